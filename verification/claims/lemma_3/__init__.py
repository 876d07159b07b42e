"""Lemma 3, on the information that a message loses, with the second half of Appendix D."""
