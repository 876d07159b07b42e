"""Decides, for a one-bit Gaussian design and each K, whether Lemma 4 holds at every threshold."""

import contextlib
import math
from collections.abc import Sequence
from enum import Enum

import numpy as np
from flint import ctx
from scipy.special import betaincinv

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import SensorParameters
from dcusum.analysis.simulation.increments import generator, sensor_increments
from dcusum.proofs_numeric.balls.arithmetic import ball
from dcusum.proofs_numeric.balls.reading import exactly, walk_of
from dcusum.proofs_numeric.balls.sensor import design
from dcusum.proofs_numeric.certificates.argument import InadmissibleError
from dcusum.proofs_numeric.certificates.gaussian_burst import mean_run_length_bound
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.proofs_numeric.constants.lemma_4_start import ages_of, holds_from, is_settled

_PATHS, _STEPS, _MOST_RUNS = 24_000, 250, 600
# The chance that one simulated lower bound is too high.
_RISK = 1e-6
_UNMIXED = 1e-3
_WAIT, _WINDOW, _MOST_FOR_A_BURST = 120, 12, 100


class Region(Enum):
    PROVEN = "holds at every threshold, by proven bounds"
    SIMULATED = "holds at every threshold, by bounds and simulation"
    FAILS = "fails at some threshold"
    OPEN = "undetermined"


def sent(sensor: SensorParameters, steps: int, paths: int, seed: int) -> Array:
    """[t − 1, path]: the worth of what a fresh one-bit sensor sends at t, before the change."""
    worth, residuals = np.empty((steps, paths)), np.zeros(paths)
    sensor_increments([sensor.change], "before", generator(seed)).fill(worth.reshape(-1, 1))
    for row in worth:
        residuals += row
        ups, downs = residuals >= sensor.upper[0], residuals <= -sensor.lower[0]
        row[:] = ups * sensor.llr_up[0] - downs * sensor.llr_down[0]
        residuals *= ~(ups | downs)
    return worth


def statistic(worth: Array, count: int) -> Array:
    """[t, run]: ỹ_t from t = 0, where each run has `count` of the paths as its sensors."""
    runs = min(worth.shape[1] // count, _MOST_RUNS)
    steps = worth[:, : runs * count].reshape(len(worth), runs, count).sum(axis=2)
    decoded = np.vstack([np.zeros(runs), steps.cumsum(axis=0)])
    return np.asarray(decoded - np.minimum.accumulate(decoded))


def regions(sensor: SensorParameters, counts: Sequence[int], seed: int) -> dict[int, Region]:
    found = {count: Region.PROVEN for count in counts if is_settled(sensor, count)}
    found |= {count: Region.FAILS for count in counts if _fails(sensor, count)}
    if rest := [count for count in counts if count not in found]:
        worth = sent(sensor, _STEPS, min(_PATHS, _MOST_RUNS * max(rest)), seed)
        for count in rest:
            if _holds(sensor, count, statistic(worth, count)):
                found[count] = Region.SIMULATED
            else:
                found[count] = Region.FAILS if _fails_by_a_burst(sensor, count) else Region.OPEN
    return found


def _fails(sensor: SensorParameters, count: int) -> bool:
    # The rule changes little between multiples of Λ̄, and the lemma promises most at them.
    rise, fall = sensor.llr_up[0], sensor.llr_down[0]
    bursts = math.floor(math.log(count) / rise) + np.array([1, 2, 4])
    return any(
        log_period_ceiling(sensor, count, threshold, rise, fall) < threshold - math.log(count)
        for threshold in bursts * rise
    )


def _fails_by_a_burst(sensor: SensorParameters, count: int) -> bool:
    """The bound of the Gaussian certificates, which sees a climb over several steps."""
    if count > _MOST_FOR_A_BURST:
        return False
    with ctx.workprec(128), contextlib.suppress(InadmissibleError):
        lower, upper = (ball(exactly(side[0])) for side in (sensor.lower, sensor.upper))
        exact = design(walk_of([sensor.change]), lower, upper)
        burst = math.floor(math.log(count) / sensor.llr_up[0]) + 2
        bound = mean_run_length_bound(exact, count, burst, _WAIT, _WINDOW)
        return bool(bound < (burst * exact.up.llr[0]).exp() / count)
    return False


def _at_least(hits: Integers, runs: int) -> Array:
    """Clopper and Pearson's lower bound on a chance, from each count of hits."""
    return np.where(hits > 0, betaincinv(hits, runs + 1 - hits, _RISK), 0.0)


def _holds(sensor: SensorParameters, count: int, statistics: Array) -> bool:
    """Climbs through the thresholds until a bound for all higher ones takes over.

    E∞[S̃] rises with ν̃, so a mean of at least x at one threshold covers all up to log(K·x).
    """
    highest, runs = np.maximum.accumulate(statistics), statistics.shape[1]
    distances = count * ages_of(sensor).memory[1]
    mixed = int(np.argmax(distances < _UNMIXED))
    at_zero = statistics[mixed:] <= 0
    # The highest ỹ up to Z_n of `repair.lemma-4.mixing`.
    early = np.where(at_zero, highest[mixed:], np.inf).min(axis=0, initial=np.inf)
    try:
        takeover = holds_from(sensor, count)
    except OutOfReachError:
        takeover = math.inf
    threshold = math.log(count)
    while threshold < takeover:
        if _at_least((early < threshold).sum(), runs) - _UNMIXED >= math.sqrt(2 / count):
            break
        mean = 1 + _at_least((highest[1:] < threshold).sum(axis=1), runs).sum()
        if count * mean < 1.01 * math.exp(threshold):
            return False
        threshold = math.log(count * mean)
    return True
