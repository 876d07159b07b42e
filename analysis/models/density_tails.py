"""A distribution's two tails from its density, for the families whose own are not accurate enough.

scipy computes some distribution functions by a truncated series or a loose quadrature, and some
upper tails as 1 − cdf. Their errors would pass unseen into the law of the log-likelihood ratio.
"""

import warnings

import numpy as np
from scipy import stats

from dcusum.analysis.models.distributions import Distribution, log_density
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.integration import gauss_points
from dcusum.analysis.numerics.table import Tails

_ORDER = 8
_WIDEST_LOG_RANGE = 1.5  # one rule integrates the exponential of this to rounding
_MASS_DEFECT = 2e-14
_CHECKED_TAILS = np.r_[np.linspace(0.5, 0.02, 9), 10.0 ** -np.array([2, 3, 5, 8, 12, 20, 50, 150])]


def tails_of(law: Distribution, points: Array) -> Tails:
    """P(ξ ≤ x) and P(ξ > x): scipy's, unless the density's integral shows them to be wrong.

    `points` span the law and include the corners of its density. The integral is believed only
    if it comes to one.
    """

    def given(x: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return floats(law.cdf(x)), floats(law.sf(x))

    integral = _Integral(law, points)
    if not abs(integral.masses.sum() - 1) < _MASS_DEFECT:
        return given
    by_quadrature = type(law.dist)._cdf is vars(stats.rv_continuous)["_cdf"]
    return integral if by_quadrature or integral.contradicts(given) else given


class _Integral:
    """The density summed from each end, on cells over which its logarithm changes little."""

    def __init__(self, law: Distribution, points: Array) -> None:
        self.law, self.ends = law, np.array([end for end in law.support() if np.isfinite(end)])
        points = np.unique(np.r_[points, self.ends])
        logs = np.nan_to_num(log_density(law, points)).clip(-750, 750)
        parts = np.maximum(np.ceil(np.abs(np.diff(logs)) / _WIDEST_LOG_RANGE), 1)
        places = np.r_[0, np.cumsum(parts)]
        self.cuts = np.unique(np.interp(np.arange(places[-1] + 1), places, points))
        self.masses = self._between(self.cuts[:-1], self.cuts[1:])
        wide = self.masses.astype(np.longdouble)
        self.below = floats(np.r_[0, np.cumsum(wide)])
        self.above = floats(np.r_[np.cumsum(wide[::-1])[::-1], 0])

    def _between(self, left: Array, right: Array) -> Array:
        points, weights = gauss_points(left, right, _ORDER)
        with np.errstate(all="ignore"):
            masses = (weights * np.exp(log_density(self.law, points))).sum(axis=1)
        return np.where(right > left, masses, 0.0)

    def __call__(self, x: Array) -> tuple[Array, Array]:
        at = np.ravel(x).clip(self.cuts[0], self.cuts[-1])
        cell = np.searchsorted(self.cuts[1:-1], at)
        lower = self.below[cell] < 0.5
        tail = np.where(lower, self.below[cell], self.above[cell + 1]) + self._between(
            np.where(lower, self.cuts[cell], at), np.where(lower, at, self.cuts[cell + 1])
        )
        below, above = np.where(lower, tail, 1 - tail), np.where(lower, 1 - tail, tail)
        return below.reshape(np.shape(x)), above.reshape(np.shape(x))

    def contradicts(self, tails: Tails) -> bool:
        """Whether `tails` differ from the integral by more than rounding explains."""
        places = (
            np.searchsorted(self.below, _CHECKED_TAILS),
            np.searchsorted(-self.above, -_CHECKED_TAILS) - 1,
        )
        for side, (own, place) in enumerate(zip((self.below, self.above), places, strict=True)):
            # Near a finite end, rounding x blurs both.
            x = self.cuts[place]
            clear = (np.abs(x[:, None] - self.ends) >= 1e-2 * np.abs(self.ends)).all(axis=1)
            mine, theirs = own[place][clear], tails(x[clear])[side]
            if not np.all(np.abs(theirs - mine) <= 2e-14 * (1 - np.log(mine)) * mine):
                return True
        return False
