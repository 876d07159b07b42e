"""One sensor with a large alphabet, at thresholds that are too high for the chain's bracket.

A lone sensor's messages are independent, so D-CUSUM repeats a sequential test on them. Each message
is split between its two neighbours on an even grid. The split keeps the mean that decides the
growth in the threshold, so its errors do not add up along a run as those of rounding do. The error
is an estimate, from halving the grid, and is meant for messages that lie on no coarse lattice.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy.linalg import solve_toeplitz

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, exp
from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import SensorParameters

_FINEST_STEP = 0.004
_MOST_POINTS = 4000
_RESIDUALS = 129
_HIGHEST_THRESHOLD = 600


class _Walk:
    """The messages on the grid 0, step, …, with the alarm half a step above its last point."""

    def __init__(self, values: Array, chances: Array, threshold: float, points: int) -> None:
        self.step, self.points = threshold / (points - 0.5), points
        self._chances = chances
        below, self.fractions = np.divmod(values / self.step, 1)
        self._below = below.astype(int)

    def lengths(self) -> Array:
        """From each point, the test's mean length."""
        return self._totals(self._split(self.fractions), np.ones(self.points))

    def alarms(self, shares: Array, discount: float) -> Array:
        """From each point, E[e^(−discount·overshoot); alarm].

        `shares` is the part of each message that goes to the upper of its two neighbours.
        """
        jumps, chances = split = self._split(shares)
        size, decay = self.points, math.exp(-discount * self.step)
        # A jump raises the alarm from within that many points of it, and overshoots by the rest.
        reach, rising = np.minimum(jumps, size), jumps > 0
        weights = chances * np.exp(-discount * self.step * (jumps - reach + 0.5))
        by_reach = np.bincount(size - reach[rising], weights[rising], size)
        at_once = accumulate(by_reach.tolist(), lambda beyond, own: decay * beyond + own)
        return self._totals(split, np.fromiter(at_once, float))

    def _split(self, shares: Array) -> tuple[Integers, Array]:
        jumps = np.r_[self._below, self._below + 1]
        return jumps, np.r_[self._chances * (1 - shares), self._chances * shares]

    def _totals(self, split: tuple[Integers, Array], rewards: Array) -> Array:
        (jumps, chances), size = split, self.points
        kernel = np.bincount(np.clip(jumps, -size, size) + size, chances, 2 * size + 1)
        unit = np.eye(1, size - 1)[0]
        system = unit - kernel[size:1:-1], unit - kernel[size : 2 * size - 1]
        inside = solve_toeplitz(system, rewards[1:])
        return np.append(rewards[0] + kernel[size + 1 : 2 * size] @ inside, inside)


def _on_grid(sensor: SensorParameters, threshold: float, points: int) -> Array:
    """The logarithm of the false-alarm period, two delays, and the residual of the worst."""
    before, after = (message_law(sensor, under) for under in ("before", "after"))
    falling, rising = (_Walk(law.values, law.chances, threshold, points) for law in (before, after))
    test_length = falling.lengths()[0]
    # With this split E₀[e^−ℓ̃] stays 1, and the chance of a false alarm is a mean after the change.
    shares = np.expm1(-rising.step * rising.fractions) / math.expm1(-rising.step)
    false_alarm = rising.alarms(shares, 1)[0]
    lengths, alarms = rising.lengths(), rising.alarms(rising.fractions, 0)
    messages = lengths + (1 - alarms) * lengths[0] / alarms[0]
    then = np.interp(after.values, rising.step * np.arange(points), messages)
    residuals = np.linspace(-sensor.lower[0], sensor.upper[0], _RESIDUALS)
    later = after.exit_law.message_tables(residuals)[0] @ (then * (after.values < threshold))
    delays = after.exit_law.periods(residuals)[0] + after.period * later
    log_period = threshold + math.log(before.period * test_length / false_alarm)
    at_zero = after.period * messages[0]
    return np.array([log_period, at_zero, delays.max(), residuals[delays.argmax()]])


@dataclass(frozen=True)
class LoneRun:
    """Mean run lengths in time steps, and the residual from which the delay is longest."""

    false_alarm_period: Estimate
    delay: Estimate
    worst_delay: Estimate
    worst_residual: float


@lru_cache(maxsize=64)
def lone_run(sensor: SensorParameters, threshold: float) -> LoneRun:
    if threshold > _HIGHEST_THRESHOLD:
        raise OutOfReachError("the run length is too large for a double; lower the threshold")
    points = min(math.ceil(threshold / _FINEST_STEP), _MOST_POINTS) + 4
    fine, coarse = (_on_grid(sensor, threshold, size) for size in (points, points // 2))
    # Two grids can agree by chance, so the threshold is also taken to be uncertain by half a step.
    errors = np.abs(fine - coarse) + np.r_[threshold, fine[1:]] / points / 2
    log_period, delay, worst_delay = map(Estimate, fine[:3], errors)
    return LoneRun(exp(log_period), delay, worst_delay, float(fine[3]))
