"""Section 2, which reviews the other rules, and the figures that set D-CUSUM against them."""
