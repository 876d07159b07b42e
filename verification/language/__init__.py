"""What a claim is written in."""
