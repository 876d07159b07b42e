"""Lemma 6, on the size of the messages' values."""
