"""Lemma 1, the lower bound on the centralized CUSUM's delay, with Appendix B."""
