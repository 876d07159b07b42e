"""The public classes: each rule picks the solver or simulator for a question."""
