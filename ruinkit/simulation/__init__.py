"""Simulated paths, and estimators of ruin."""
