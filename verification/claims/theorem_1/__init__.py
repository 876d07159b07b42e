"""Theorem 1, the loss in continuous time."""
