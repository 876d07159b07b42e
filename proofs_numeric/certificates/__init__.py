"""Certificates of refuted claims: their file format, and the arguments that recompute them."""
