"""The centralized CUSUM in discrete time."""
