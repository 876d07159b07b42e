"""Proven run lengths of one-bit D-CUSUM with like sensors. No certificate depends on this."""
