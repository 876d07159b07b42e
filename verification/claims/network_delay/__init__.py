"""Theorem 2, Lemmas 7 and 8, and the optimality of D-CUSUM in discrete time."""
