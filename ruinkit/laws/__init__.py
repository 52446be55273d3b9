"""Probability laws: the families, and what is built from them."""
