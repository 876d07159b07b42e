"""Section 3 up to Theorem 1: the messages, and continuous time."""
