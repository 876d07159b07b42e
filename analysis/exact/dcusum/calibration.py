"""The lowest threshold of D-CUSUM that meets a false-alarm period."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dcusum.analysis.exact.dcusum.plan import LEAST_ACCURACY, MEMORY_LIMIT, plan_for
from dcusum.analysis.exact.dcusum.run_length import run_length
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, SensorParameters

# Off a lattice, the number of likely values of the statistic that are tried as thresholds.
_CANDIDATES = 2048
# A period that was computed for a step and given back as the target must meet itself.
_TIE = 1e-9


def threshold_for(
    sensors: Sequence[SensorParameters],
    false_alarm_period: float,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> float:
    """The lowest value of the statistic that, as the threshold, gives at least this period.

    The period is a step function of the threshold. On a lattice every step is a candidate. Off it
    the steps are dense, and the candidates are the statistic's likeliest values.
    """

    def rule(threshold: float) -> DCusumParameters:
        return DCusumParameters(tuple(sensors), float(threshold))

    guess = max(math.log(false_alarm_period) - 1, min(min(s.llr_up) for s in sensors))
    on_lattice = plan_for(rule(guess), "before", memory_limit).step is not None

    def surplus(threshold: float) -> float:
        """The log of the period over the target; found closely only where its sign is in doubt."""
        first_look = accuracy if on_lattice else LEAST_ACCURACY
        period = run_length(rule(threshold), "before", first_look, memory_limit)
        if abs(period.value - false_alarm_period) <= 2 * period.error:
            period = run_length(rule(threshold), "before", accuracy, memory_limit)
        return math.log(period.value / false_alarm_period) + _TIE

    top = guess + max(max(s.llr_up) for s in sensors)
    while True:
        plan = plan_for(rule(top), "before", memory_limit)
        candidates = plan.likely_values(_CANDIDATES)
        found = _first_meeting(candidates, surplus, guess)
        if found < len(candidates):
            return float(candidates[found])
        guess, top = top, 2 * top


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
