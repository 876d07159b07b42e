"""Lemma 8, on what the fusion center has and has not seen at its alarm."""
