"""The log-likelihood ratio of any two distributions, and its law under a third."""

import math

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.branches import Branches, probe_points
from dcusum.analysis.models.distributions import (
    Array,
    Distribution,
    describe,
    is_discrete,
    log_density,
)
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.integration import EPSILON, gauss_points, integrate

_MOST_VALUES = 2**20


class Ratio:
    """g = log(f_after / f_before), from the densities alone. Families with formulas extend it."""

    gaussian_shift: float | None = None
    overshoot_rate: float | None = None

    def __init__(self, before: Distribution, after: Distribution) -> None:
        self.before, self.after = before, after

    def __call__(self, observations: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return log_density(self.after, observations) - log_density(self.before, observations)

    def with_rounding(self, observations: Array) -> tuple[Array, Array]:
        """g and a bound on its rounding error, which is infinite where a density underflows."""
        logs = np.array([log_density(law, observations) for law in (self.before, self.after)])
        # Some families take the logarithm of a density, which is garbled just before it vanishes.
        garbled = (~np.isfinite(logs) | ((logs > -746) & (logs < -700))).any(axis=0)
        with np.errstate(all="ignore"):
            rounding = 8 * EPSILON * (np.abs(logs).sum(axis=0) + 4)
            return logs[1] - logs[0], np.where(garbled, np.inf, rounding)

    def increment(self, truth: Distribution) -> Increment:
        """The law of g(ξ) when ξ follows `truth`."""
        if not is_discrete(truth):
            return Branches(self.with_rounding, (self.before, self.after), truth).increment()
        values, masses = _likely_values(truth, 1e-13)
        ratios = self(values)
        known = np.isfinite(ratios)
        if masses[~known].sum() > 1e-30:
            raise InputError(
                f"{describe(truth)} gives values at which the likelihood ratio is zero, infinite "
                "or undefined; choose laws with the same support"
            )
        total = masses[known].sum()
        return AtomicIncrement(ratios[known], masses[known] / total, 1e-14 + abs(1 - total))

    def information(self) -> tuple[float, float]:
        """I∞ and I₀; infinite if the integral does not settle in a tail."""
        return -self._mean(self.before), self._mean(self.after)

    def _mean(self, law: Distribution) -> float:
        if is_discrete(law):
            values, masses = _likely_values(law, 1e-9)
            likely = masses > 1e-30
            return float(masses[likely] @ self(values[likely]))

        def density(points: Array) -> Array:
            return np.exp(log_density(law, points))

        def finite_ratio(points: Array) -> Array:
            return np.nan_to_num(self(points), nan=0.0, posinf=0.0, neginf=0.0)

        cuts = probe_points((self.before, self.after), law, 2)
        known = np.flatnonzero(np.isfinite(self(cuts)))
        if known.size < 2:
            return math.inf
        cuts = cuts[known[0] : known[-1] + 1]
        points, weights = gauss_points(cuts[:-1], cuts[1:], 4)
        masses, ratios = weights * density(points), self(points)
        lost = masses[~np.isfinite(ratios)].sum() + law.cdf(cuts[0]) + law.sf(cuts[-1])
        sizes = np.abs(masses * finite_ratio(points)).sum(axis=1)
        if lost > 1e-3 or sizes[[0, 1, -2, -1]].sum() > 1e-5 * max(sizes.sum(), 1e-9):
            return math.inf
        # Towards a finite end the doubles run out first; what lies beyond has about the last g.
        beyond = np.array([law.cdf(cuts[0]), law.sf(cuts[-1])]) @ self(cuts[[0, -1]])
        return integrate(finite_ratio, density, cuts).value + float(beyond)


def _likely_values(law: Distribution, negligible: float) -> tuple[Array, Array]:
    """A discrete law's values and their masses; of a power tail, all but a `negligible` mass."""
    if hasattr(law.dist, "xk"):
        values = np.asarray(law.dist.xk, dtype=float) + law.support()[0] - law.dist.xk[0]
        return values, np.asarray(law.dist.pk, dtype=float)
    (least, most), centre, reach = law.support(), float(law.median()), 64
    while True:
        values = np.arange(max(least, centre - reach), min(most, centre + reach) + 1, dtype=float)
        masses = np.asarray(law.pmf(values), dtype=float)
        edge = max(masses[0] * (values[0] > least), masses[-1] * (values[-1] < most))
        if edge < 1e-220 or (reach >= _MOST_VALUES // 64 and edge * reach < negligible):
            return values[masses > 1e-220], masses[masses > 1e-220]
        if reach >= _MOST_VALUES:
            raise OutOfReachError(
                f"{describe(law)} spreads over more than {_MOST_VALUES} values; "
                "use --method simulate or a continuous approximation of it"
            )
        reach *= 4
