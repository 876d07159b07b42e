"""`results.json`, and the recorded baseline that a rerun must reproduce."""
