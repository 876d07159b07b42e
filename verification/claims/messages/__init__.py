"""What a sensor's messages carry in discrete time: Lemmas 2, 3 and 6, and Table 1."""
