"""One sensor with a large alphabet, at thresholds that are too high for the chain's bracket.

A lone sensor's messages are independent, so D-CUSUM repeats a sequential test on them. Each message
is split between its two neighbours on an even grid. The split keeps the mean that decides the
growth in the threshold, so its errors do not add up along a run as those of rounding do. The error
is an estimate, from halving the grid, and is meant for messages that lie on no coarse lattice.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_toeplitz

from dcusum.analysis.estimate import Estimate, exp
from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters

_FINEST_STEP = 0.004
_MOST_POINTS = 4000
_RESIDUALS = 129


class _Walk:
    """The messages on the grid 0, step, …, with the alarm half a step above its last point."""

    def __init__(self, values: Array, chances: Array, threshold: float, points: int) -> None:
        self.step, self.points = threshold / (points - 0.5), points
        self._chances = chances
        below, self.fractions = np.divmod(values / self.step, 1)
        self._below = below.astype(int)

    def solve(self, shares: Array, discount: float) -> tuple[Array, Array]:
        """From each point, the test's mean length and E[e^(−discount·overshoot); alarm].

        `shares` is the part of each message that goes to the upper of its two neighbours.
        """
        jumps = np.r_[self._below, self._below + 1]
        chances = np.r_[self._chances * (1 - shares), self._chances * shares]
        size = self.points
        kernel = np.bincount(np.clip(jumps, -size, size) + size, chances, 2 * size + 1)
        excess = (np.arange(size)[:, None] + jumps - size + 0.5) * self.step
        alarm = np.where(excess > 0, np.exp(-discount * np.abs(excess)), 0) @ chances
        rewards, unit = np.column_stack([np.ones(size), alarm]), np.eye(1, size - 1)[0]
        system = unit - kernel[size:1:-1], unit - kernel[size : 2 * size - 1]
        inside = solve_toeplitz(system, rewards[1:])
        lengths, alarms = np.vstack([rewards[0] + kernel[size + 1 : 2 * size] @ inside, inside]).T
        return lengths, alarms


def _on_grid(sensor: SensorParameters, threshold: float, points: int) -> Array:
    """The logarithm of the false-alarm period, two delays, and the residual of the worst."""
    before, after = (message_law(sensor, under) for under in ("before", "after"))
    falling, rising = (_Walk(law.values, law.chances, threshold, points) for law in (before, after))
    test_length = falling.solve(falling.fractions, 0)[0][0]
    # With this split E₀[e^−ℓ̃] stays 1, and the chance of a false alarm is a mean after the change.
    shares = np.expm1(-rising.step * rising.fractions) / math.expm1(-rising.step)
    false_alarm = rising.solve(shares, 1)[1][0]
    lengths, alarms = rising.solve(rising.fractions, 0)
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
    points = min(math.ceil(threshold / _FINEST_STEP), _MOST_POINTS) + 4
    fine, coarse = (_on_grid(sensor, threshold, size) for size in (points, points // 2))
    # Two grids can agree by chance, so the threshold is also taken to be uncertain by half a step.
    errors = np.abs(fine - coarse) + np.r_[threshold, fine[1:]] / points / 2
    log_period, delay, worst_delay = map(Estimate, fine[:3], errors)
    return LoneRun(exp(log_period), delay, worst_delay, float(fine[3]))
