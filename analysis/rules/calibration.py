"""The threshold that gives a rule its false-alarm period, from the period as a function."""

import math
from collections.abc import Callable

from dcusum.analysis import progress
from dcusum.analysis.errors import InputError, OutOfReachError, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.roots import lowest_meeting

_LOWEST_THRESHOLD = 1e-5
# A rough estimate decides if it is this many of its errors from the target.
_ROUGH_DOUBTS = 4
# In nats: a search ends once it has placed a jump, or the limit of its reach, this closely.
_NARROWEST, _UNREACHABLE_WIDTH = 2e-3, 1.0
_LONGEST_STRIDE = 2.0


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
            raise _too_low(target, period.value)
        gap, doubt = _log_ratio(period, target)
        # Aiming above the error means that the target is met whatever the true period is.
        return 0.0 if doubt <= gap <= 3 * doubt else gap - 2 * doubt

    return lowest_meeting(excess, guess, tolerance)


def simulated_threshold(
    period_at: Callable[[float, bool], Estimate],
    same_rule: Callable[[float], tuple[float, float] | None],
    target: float,
    guess: float,
) -> float:
    """The lowest threshold whose simulated period is at least `target`, to within its error.

    `period_at(threshold, closely)` is asked for a rough estimate first, and for a close one only
    where that leaves doubt. `same_rule` gives the thresholds that one estimate speaks for; the
    top of such a range is returned.
    """
    failing, meeting = 0.0, math.inf
    found: float | OutOfReachError = math.inf
    threshold, previous, stalled = guess, None, 0
    while True:
        progress.report(f"threshold {threshold:.4g}")
        bottom, top = same_rule(threshold) or (threshold, threshold)
        width = meeting - failing
        try:
            gap, doubt = _log_ratio(period_at(threshold, False), target)
            if abs(gap) < _ROUGH_DOUBTS * doubt:
                gap, doubt = _log_ratio(period_at(threshold, True), target)
                if 0 <= gap <= 2 * doubt:
                    return top
        except OutOfReachError as refusal:
            # Too long to simulate counts as too long, but cannot be the answer.
            meeting, found = bottom, refusal
            if meeting - failing <= max(_UNREACHABLE_WIDTH * bool(failing), _LOWEST_THRESHOLD):
                raise
            threshold = (failing + meeting) / 2 if failing else _LOWEST_THRESHOLD
            continue
        if gap < 0:
            failing = top
        else:
            meeting, found = bottom, top
            if bottom == top and threshold <= _LOWEST_THRESHOLD:
                raise _too_low(target, target * math.exp(gap))
        if meeting - failing <= (_NARROWEST * min(meeting, 1) if failing else 0):
            if isinstance(found, OutOfReachError):
                raise found
            return found

        slope = 1.0
        if previous and abs(gap - previous[1]) > 4 * doubt and top != previous[0]:
            slope = min(max((gap - previous[1]) / (top - previous[0]), 0.25), 20.0)
        previous = top, gap
        # Long strides upwards would make the trials needlessly dear.
        threshold = top + min((doubt - gap) / slope, _LONGEST_STRIDE + top / 2)
        stalled = stalled + 1 if meeting - failing > width / 2 else 0
        if not failing and threshold < meeting / 8:
            threshold = min(_LOWEST_THRESHOLD, meeting) if meeting < 0.5 else meeting / 8
        elif meeting < math.inf and (stalled >= 2 or not failing < threshold <= meeting):
            threshold = (failing + meeting) / 2
        threshold = max(threshold, failing * (1 + 1e-8))


def _log_ratio(period: Estimate, target: float) -> tuple[float, float]:
    return math.log(period.value / target), period.error / period.value


def _too_low(target: float, lowest_period: float) -> InputError:
    return InputError(
        f"the false-alarm period is {target:g}, but even the lowest threshold gives "
        f"{lowest_period:.4g}; ask for more than that"
    )
