"""A model whose overshoots are exactly exponential, so that a sensor has closed forms."""

import math

from scipy import stats

from dcusum.analysis.errors import require_positive
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import Distribution


def double_exponential(left_rate: float, right_rate: float) -> Distribution:
    """The law with density ∝ e^{left_rate·x} for x < 0 and e^{−right_rate·x} for x > 0."""
    left = require_positive("the left rate", left_rate)
    right = require_positive("the right rate", right_rate)
    return stats.laplace_asymmetric(math.sqrt(right / left), scale=1 / math.sqrt(left * right))


def exponential_overshoot(rate: float = 1.0) -> Change:
    """The change from double_exponential(rate, rate + 1) to its mirror image.

    An observation is its own log-likelihood ratio. The upward overshoot after the change and the
    downward overshoot before it are both exponential with this rate, whatever the thresholds.
    """
    rate = require_positive("the rate", rate)
    return Change(double_exponential(rate, rate + 1), double_exponential(rate + 1, rate))
