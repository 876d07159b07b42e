"""The lowest threshold of D-CUSUM that meets a false-alarm period, and the steps of that period."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dcusum.analysis import progress
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum.plan import LEAST_ACCURACY, MEMORY_LIMIT, Plan, plan_for
from dcusum.analysis.exact.dcusum.run_length import run_length
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, SensorParameters

# Off a lattice, the number of likely values of the statistic that are tried as thresholds.
_CANDIDATES = 2048
# A period that was computed for a step and given back as the target must meet itself.
_TIE = 1e-9
# Relatively: far enough past a value of the statistic that printing the threshold does not undo it.
_PAST_JUMP = 1e-7
# How often the range of one period is cut to a quarter before it is given up.
_NARROWINGS = 4


@dataclass(frozen=True)
class _Periods:
    """The false-alarm period of these sensors, as a function of the threshold."""

    sensors: tuple[SensorParameters, ...]
    accuracy: float | None
    memory_limit: float

    def plan(self, threshold: float) -> Plan:
        rule = DCusumParameters(self.sensors, float(threshold))
        return plan_for(rule, "before", self.memory_limit)

    def at(self, threshold: float, roughly: bool = False) -> Estimate:
        progress.report(f"threshold {threshold:.6g}")
        rule = DCusumParameters(self.sensors, float(threshold))
        accuracy = LEAST_ACCURACY if roughly else self.accuracy
        return run_length(rule, "before", accuracy, self.memory_limit)

    def agree(self, first: float, second: float) -> bool:
        gap = self.at(first) - self.at(second)
        return abs(gap.value) <= gap.error


def threshold_for(
    sensors: Sequence[SensorParameters],
    false_alarm_period: float,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> float:
    """The threshold of the lowest step of the period that reaches this one.

    On a lattice it is the top of that step, a value of the statistic. Off it the steps are dense.
    The statistic's likeliest values are tried first, and then the thresholds between two of them.
    """
    periods = _Periods(tuple(sensors), accuracy, memory_limit)
    guess = max(math.log(false_alarm_period) - 1, min(min(s.llr_up) for s in sensors))
    on_lattice = periods.plan(guess).step is not None

    def surplus(threshold: float) -> float:
        """The log of the period over the target; found closely only where its sign is in doubt."""
        period = periods.at(threshold, roughly=not on_lattice)
        if abs(period.value - false_alarm_period) <= 2 * period.error:
            period = periods.at(threshold)
        return math.log(period.value / false_alarm_period) + _TIE

    top = guess + max(max(s.llr_up) for s in sensors)
    while True:
        candidates = periods.plan(top).likely_values(_CANDIDATES)
        found = _first_meeting(candidates, surplus, guess)
        if found < len(candidates):
            break
        guess, top = top, 2 * top
    high = float(candidates[found])
    if on_lattice:
        return high

    # The period jumps just after a value of the statistic, so the likeliest place is past `low`.
    low = float(candidates[found - 1]) if found else _PAST_JUMP * high
    trial = low * (1 + _PAST_JUMP)
    best = high
    while trial < best and best - low > 2 * _PAST_JUMP * best:
        reached = periods.at(best)
        if reached.value - 2 * reached.error <= false_alarm_period:
            break
        low, best = (low, trial) if surplus(trial) >= 0 else (trial, best)
        trial = (low + best) / 2
    return high if periods.agree(best, high) else best


def same_period_between(
    parameters: DCusumParameters, memory_limit: float = MEMORY_LIMIT
) -> tuple[float, float] | None:
    """Off a lattice: thresholds around this one whose periods its error cannot tell apart.

    The period never falls as the threshold rises, so it is enough to compare the two ends.
    """
    periods, threshold = _Periods(parameters.sensors, None, memory_limit), parameters.threshold
    reach = max(max(sensor.llr_up) for sensor in parameters.sensors)
    values = np.append(0.0, periods.plan(threshold + reach).likely_values(_CANDIDATES))
    above = min(int(np.searchsorted(values, threshold * (1 - _TIE))), len(values) - 1)

    def end(farthest: float) -> float:
        for _ in range(_NARROWINGS):
            if periods.agree(farthest, threshold):
                return farthest
            farthest = threshold + (farthest - threshold) / 4
        return threshold

    low = end(min(float(values[above - 1]) + _PAST_JUMP * threshold, threshold))
    high = end(max(float(values[above]), threshold))
    return (low * (1 - _PAST_JUMP / 2), high) if high - low > _PAST_JUMP * high else None


def _first_meeting(candidates: Array, surplus: Callable[[float], float], guess: float) -> int:
    """The first index with a surplus of at least 0. The surplus rises with a slope of about 1."""
    low, high = -1, len(candidates)
    stalled = 0
    while high - low > 1:
        width = high - low
        index = int(np.clip(np.searchsorted(candidates, guess), low + 1, high - 1))
        if stalled >= 3:
            index = (low + high) // 2
        gap = surplus(candidates[index])
        low, high = (low, index) if gap >= 0 else (index, high)
        stalled = stalled + 1 if high - low > width / 2 + 1 else 0
        guess = candidates[index] - gap
        if low >= 0 and high < len(candidates) and not candidates[low] < guess < candidates[high]:
            stalled = 3
    return high
