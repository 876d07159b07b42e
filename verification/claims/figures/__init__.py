"""Figures 1 and 2, and what the paper says of them."""
