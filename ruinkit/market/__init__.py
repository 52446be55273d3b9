"""Price models, their calibration, and the Revenues-at-Risk of a hedged producer."""
