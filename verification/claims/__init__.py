"""The paper's claims and our repairs, laid out like the paper; `outline.py` gives their order."""
