"""Explicit constants, ball-arithmetic certificates and counterexample search."""
