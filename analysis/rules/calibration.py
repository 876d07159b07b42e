"""The threshold that gives a rule its false-alarm period, from the period as a function."""

import math
from collections.abc import Callable

from dcusum.analysis.errors import InputError, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.roots import lowest_meeting

_LOWEST_THRESHOLD = 1e-5


def require_target(false_alarm_period: float) -> float:
    target = require_positive("the false-alarm period", false_alarm_period)
    if target <= 1:
        raise InputError(f"the false-alarm period is {target:g}; give more than 1 step")
    return target


def threshold_meeting(
    period_at: Callable[[float], Estimate], target: float, guess: float, tolerance: float = 1e-8
) -> float:
    """The lowest threshold whose period is at least `target`, as nearly as its error can tell."""

    def excess(threshold: float) -> float:
        period = period_at(threshold)
        if threshold < _LOWEST_THRESHOLD and period.value >= target:
            raise InputError(
                f"the false-alarm period is {target:g}, but even the lowest threshold gives "
                f"{period.value:.4g}; ask for more than that"
            )
        gap, doubt = math.log(period.value / target), period.error / period.value
        if period.method == "simulate":
            return 0.0 if abs(gap) < doubt else gap
        # Aiming above the error means that the target is met whatever the true period is.
        return 0.0 if doubt <= gap <= 3 * doubt else gap - 2 * doubt

    return lowest_meeting(excess, guess, tolerance)
