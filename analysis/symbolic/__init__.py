"""Closed forms, derived with sympy."""
