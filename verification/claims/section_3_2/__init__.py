"""Section 3.2 outside its lemmas: the design of a sensor in discrete time."""
