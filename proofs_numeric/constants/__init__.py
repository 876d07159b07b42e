"""Explicit constants for the Θ(·) terms of the paper, one file per topic."""
