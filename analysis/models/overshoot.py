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
    """The change whose overshoots are exactly exponential.

    The density before it is ∝ e^{rate·x} for x < 0 and e^{−(rate + 1)·x} for x > 0, and after it
    the mirror image. An observation is its own log-likelihood ratio. The upward overshoot after the
    change and the downward one before it are exponential, whatever the thresholds.

    Parameters
    ----------
    rate : float
        The rate of those overshoots.

    References
    ----------
    This model is ours. It refutes (3.9) of Fellouris and Moustakides (2012).

    Examples
    --------
    >>> from dcusum.analysis import exponential_overshoot
    >>> print(exponential_overshoot(2).log_likelihood_ratio(0.7))
    0.7
    """
    rate = require_positive("the rate", rate)
    return Change(double_exponential(rate, rate + 1), double_exponential(rate + 1, rate))
