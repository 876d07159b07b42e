"""Integral equations and Markov chains: no sampling, and a stated error."""
