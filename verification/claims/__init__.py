"""The claims of the paper and our repairs: one module for each result and its proof."""
