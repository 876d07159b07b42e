"""The crowds of sensors in which several statements on false alarms fail."""

TWO_STEPS = {"model": "two steps", "fall": "100", "stray": "1e-12", "falls": "4"}
TWELVE_SENSORS = TWO_STEPS | {"rise": "0.39", "sensors": "12", "burst": "8"}
GAUSSIAN_CROWD = {"model": "gaussian", "upper": "0.001"}
