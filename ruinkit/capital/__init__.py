"""From a measure of risk to the capital or the premium that meets it."""
