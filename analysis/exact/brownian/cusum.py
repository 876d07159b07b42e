"""The centralized CUSUM on Brownian motions, in closed form.

With ψ(x) = eˣ − x − 1, the statistic started at h and stopped at ν has E∞[−u] = ψ(ν) − ψ(h) and
E₀[u] = ψ(−ν) − ψ(−h). Each formula is arranged as a sum of positive terms, so doubles keep their
relative accuracy for every threshold whose answer they can hold.
"""

import math
import sys
from collections.abc import Iterable, Sequence

from dcusum.analysis.errors import InputError, OutOfReachError, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import CusumParameters, Model, Under, laws_of

# Covers a few dozen roundings of positive terms.
ROUNDING = 32 * sys.float_info.epsilon
_LARGEST_EXPONENT = math.log(sys.float_info.max)
_SERIES_TERMS = 20  # 1/20! is 4e-19


def psi(x: float) -> float:
    """eˣ − x − 1 to a few units in the last place; infinite where it overflows."""
    if x > _LARGEST_EXPONENT:
        return math.inf
    if abs(x) >= 1:
        return math.expm1(x) - x
    series = 1.0
    for order in range(_SERIES_TERMS, 2, -1):
        series = 1 + series * x / order
    return series * x * x / 2


def psi_inverse(gamma: float) -> float:
    """The ν > 0 with ψ(ν) = γ. Newton's method descends to it, because ψ is convex."""
    threshold = math.log1p(gamma + math.sqrt(2) * math.sqrt(gamma))
    while (lower := threshold - (psi(threshold) - gamma) / math.expm1(threshold)) < threshold:
        if not lower > 0:
            break
        threshold = lower
    return threshold


def drift_sign(under: Under) -> int:
    """The sign of the drift of u: +1 after the change and −1 before it."""
    if isinstance(under, str) and under in ("before", "after"):
        return 1 if under == "after" else -1
    raise InputError(
        "a Brownian model cannot follow a third distribution; "
        "ask for its false-alarm period or its delay, or describe the model by two distributions"
    )


def information(changes: Iterable[Model]) -> float:
    """The sum of the sensors' drift²/2, which is the same before and after the change."""
    return math.fsum(change.information_after for change in changes)


def representable(value: float, relative_error: float = ROUNDING) -> Estimate:
    """`value` as an estimate, unless it has left the range of doubles."""
    if not sys.float_info.min < value < math.inf:
        raise OutOfReachError(
            "the answer lies outside the range of floating-point numbers (1e-308 to 1e308); "
            "choose a less extreme threshold or drift"
        )
    return Estimate(value, relative_error * value)


def relative_drift(changes: Sequence[Model], under: Under) -> float:
    """The drift of u over the information: from −1 before the change to +1 after it."""
    pairs = zip(changes, laws_of(under, len(changes)), strict=True)
    drift = math.fsum(drift_sign(law) * change.information_after for change, law in pairs)
    return drift / information(changes)


def run_length(parameters: CusumParameters, under: Under) -> Estimate:
    """The mean time to the alarm."""
    return run_length_with(parameters, relative_drift(parameters.changes, under))


def run_length_with(parameters: CusumParameters, drift: float) -> Estimate:
    """The same for any relative drift θ: (ψ(−θν) − ψ(−θh))/θ², over the information."""
    start, rise = parameters.head_start, parameters.threshold - parameters.head_start
    if -drift * parameters.threshold > _LARGEST_EXPONENT:
        return representable(math.inf)
    if drift:
        gained = math.exp(-drift * start) * psi(-drift * rise)
        gained = (gained - drift * rise * math.expm1(-drift * start)) / drift**2
    else:
        gained = rise * (start + rise / 2)
    # The roundings of `rise` and of the drift are magnified by the exponential.
    is_rounded = drift < 0 and (start or drift != -1)
    error = ROUNDING + (-4 * drift * sys.float_info.epsilon * rise if is_rounded else 0)
    return representable(gained / information(parameters.changes), error)


def threshold_for(changes: Iterable[Model], false_alarm_period: float) -> float:
    """The threshold whose mean time to a false alarm is `false_alarm_period`."""
    gamma = require_positive("the false-alarm period", false_alarm_period) * information(changes)
    return psi_inverse(representable(gamma).value)
