"""A random walk until it leaves an interval."""
