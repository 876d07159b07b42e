"""A sensor that watches a Brownian motion: its exits, its period, and thresholds for a period.

There is no overshoot, so the thresholds are the messages' log-likelihood ratios.
"""

import math
from collections.abc import Callable

from dcusum.analysis.errors import require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian.cusum import drift_sign, psi, representable
from dcusum.analysis.numerics.roots import positive_root
from dcusum.analysis.parameters import Model, SensorParameters, Under


def exit_probabilities(lower: float, upper: float) -> tuple[float, float]:
    """P₀ of leaving (−lower, upper) downwards and upwards. Before the change, swap both pairs."""
    whole = math.expm1(-lower - upper)
    return math.exp(-lower) * math.expm1(-upper) / whole, math.expm1(-lower) / whole


def tilt_excess(x: float) -> float:
    """|x/(1 − e⁻ˣ) − 1| for x ≠ 0, without cancellation or overflow."""
    if x < -1:
        return 1 - x * math.exp(x) / math.expm1(x)
    return psi(-x) / abs(math.expm1(-x))


def mean_llr(lower: float, upper: float) -> float:
    """s(lower, upper) = E₀[ℓ], written with positive terms only. E∞[−ℓ] is s(upper, lower)."""
    _, up = exit_probabilities(lower, upper)
    return up * -math.expm1(-upper) * (tilt_excess(upper) + tilt_excess(-lower))


def period(sensor: SensorParameters, under: Under) -> Estimate:
    """The mean time between messages, by Wald's identity."""
    thresholds = (sensor.lower[0], sensor.upper[0])[:: drift_sign(under)]
    return representable(mean_llr(*thresholds) / sensor.change.information_after)


def thresholds_for(
    change: Model, period: float, period_before: float | None = None
) -> tuple[float, float]:
    """(lower, upper) for a mean time `period` between messages after the change.

    Without `period_before` the thresholds are equal, and the period is the same before it.
    """
    after = require_positive("the period", period) * change.information_after
    if period_before is None or period_before == period:
        width = _root(lambda width: mean_llr(width, width), after)
        return width, width
    before = require_positive("the period before the change", period_before)
    return thresholds_for_information(after, before * change.information_before)


def thresholds_for_information(after: float, before: float) -> tuple[float, float]:
    """The solution (x, y) of s(x, y) = after and s(y, x) = before.

    s increases in y, so the first equation gives y for each x. Along that curve s(y, x) rises from
    0 to ∞, so a solution exists for every positive pair and bisection finds it.
    """

    def upper_for(lower: float) -> float:
        return _root(lambda upper: mean_llr(lower, upper), after)

    lower = _root(lambda lower: mean_llr(upper_for(lower), lower), before)
    return lower, upper_for(lower)


def _root(increasing: Callable[[float], float], target: float) -> float:
    """The positive x at which `increasing` equals `target`, to about 1e-15."""
    return positive_root(lambda x: increasing(x) / target - 1, 1.0, 1e-15)
