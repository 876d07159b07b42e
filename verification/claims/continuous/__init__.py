"""Continuous time: Section 3.1, Appendix A and the correlated sensors of Section 4."""
