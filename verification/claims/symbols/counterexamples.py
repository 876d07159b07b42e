"""The sensors of several counterexamples, as the parameters of a certificate."""

UNIT_SHIFT = {"model": "gaussian", "shift": "1"}
PAPERS_SENSOR = UNIT_SHIFT | {"period": "3"}
LOPSIDED_SENSOR = UNIT_SHIFT | {"lower": "3", "upper": "0.5"}
EXPONENTIAL_SENSOR = {"model": "exponential overshoot", "rate": "1", "lower": "1", "upper": "1"}
