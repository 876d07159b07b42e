"""Lemma 2, on a message's log-likelihood ratio, with the first half of Appendix D."""
