"""Section 4: correlated sensors."""
