"""Ruin probabilities: closed forms, the general solvers, bounds and approximations."""
