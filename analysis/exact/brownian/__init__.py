"""CUSUM and D-CUSUM on Brownian motions."""
