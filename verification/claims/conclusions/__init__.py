"""What the paper draws from its two theorems."""
