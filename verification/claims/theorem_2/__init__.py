"""Theorem 2, the loss in discrete time."""
