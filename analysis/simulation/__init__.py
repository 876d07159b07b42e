"""Monte Carlo estimates. Shares only models and parameters with `exact`."""
