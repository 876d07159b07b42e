"""The networks whose sensors climb together, and a simulation that shows each of their steps."""

import numpy as np

from dcusum.analysis.parameters import SensorParameters
from dcusum.analysis.simulation.increments import generator, sensor_increments
from dcusum.proofs_numeric.constants.lemma_4_ages import decoded_values
from dcusum.verification.claims.symbols.alarms import log_ceiling
from dcusum.verification.claims.symbols.preamble import *

TWO_STEPS = {"model": "two steps", "fall": "100", "stray": "1e-12", "falls": "4"}
TWELVE_SENSORS = TWO_STEPS | {"rise": "0.39", "sensors": "12", "burst": "8"}
# With these data the two thresholds need not differ.
QUICK_RISES = ("double_exponential(30,4)", "double_exponential(31,3)")

CROWD = case(sensors=300, thresholds=(8, 0.5), threshold=9)
EQUAL_CROWD = case(QUICK_RISES, sensors=1000, thresholds=(0.35, 0.35), threshold=12)
# Where a bound on the false-alarm period comes close, and the exact chain can still be solved.
CLOSE_CALLS = [
    case(gaussian(0.5), sensors=5, thresholds=(6, 0.01), threshold=0.37),
    case(gaussian(2), sensors=3, thresholds=(12, 0.1), threshold=1.67),
    case(gaussian(4), thresholds=(0.1, 0.1), threshold=3.8),
    case(gaussian(0.1), thresholds=(0.01, 0.01), threshold=0.05),
    case(SKEWED[0], thresholds=(0.1, 0.1), threshold=1.7),
]
# Small rises and rare large falls: after the change a sensor speaks at nearly every step.
TALKATIVE = case(RARE_FALLS, sensors=7, thresholds=(40, 0.01), threshold=1.05)
# Between 5 and 200 sensors the chain is too large, and the ceiling too loose.
_GROWING_CROWD = ladder(
    "sensors",
    "thresholds (−8, 0.5), ν̃ = 0.03K",
    (1, 5, 200, 1000),
    lambda K: case(sensors=K, thresholds=(8, 0.5), threshold=3 * K / 100),
)
WITH_CLOSE_CALLS = extended(NETWORKS, *_GROWING_CROWD, *CLOSE_CALLS, TALKATIVE)
FOR_THE_LOWER_BOUND = reaching(
    WITH_CLOSE_CALLS,
    *ONE_MESSAGE,
    TINY_STEPS,
    # All else is so small that the term in log K counts.
    case(gaussian(0.05), sensors=8, thresholds=(0.001, 0.001), threshold=5),
    case(both_jumps(0.3, 12, 0.1, 0.003), thresholds=(0.01, 0.005), threshold=1),
)
# Large alphabets are costly to design and change little here, so they wait for the full depth.
_CHEAP = [each for each in SENSORS.quick if each.sensors[0].levels <= 16]
ONE_AT_A_TIME = replace(SENSORS, quick=_CHEAP, full=[*SENSORS.quick, *SENSORS.full])

# A crowd's run length is too skewed to simulate, so it is held between 1 and its ceiling.
log_period = quantity(
    r"\log\mathsf{E}_\infty[\tilde S]", lambda setting: between(0, log_ceiling(setting))
)
t = index("t", lambda _: (1, 2, 5, 20))


def sent(sensor: SensorParameters, steps: int, paths: int, seed: int) -> Array:
    """[t − 1, path]: the worth of what a fresh sensor sends at t, before the change."""
    edges = np.r_[-np.array(sensor.lower[::-1]), sensor.upper]
    values = np.insert(decoded_values(sensor), sensor.levels, 0.0)
    worth, residuals = np.empty((steps, paths)), np.zeros(paths)
    sensor_increments([sensor.change], "before", generator(seed)).fill(worth.reshape(-1, 1))
    for row in worth:
        residuals += row
        row[:] = values[np.searchsorted(edges, residuals)]
        residuals *= row == 0
    return worth


def statistic(worth: Array, count: int) -> Array:
    """[t, run]: ỹ_t from t = 0, where each run has `count` of the paths as its sensors."""
    runs = worth.shape[1] // count
    steps = worth[:, : runs * count].reshape(len(worth), count, runs).sum(axis=1)
    decoded = np.vstack([np.zeros(runs), steps.cumsum(axis=0)])
    return np.asarray(decoded - np.minimum.accumulate(decoded))
