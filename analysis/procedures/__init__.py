"""The public faces of the rules: each picks the solver or simulator for a question."""
