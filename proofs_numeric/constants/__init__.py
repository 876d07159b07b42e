"""Explicit constants for the paper's Θ(·) terms, named for the result that they serve."""
