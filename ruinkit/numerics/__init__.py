"""Quadrature, Laplace inversion, lattices and roots. Nothing here knows of insurance."""
