"""The paper's symbols and how each is computed, with the shared grids and hypotheses."""
