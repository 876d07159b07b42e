"""The log-likelihood ratio of any two distributions, and its law under a third."""

import math
import warnings
from collections.abc import Hashable

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.branches import Branches
from dcusum.analysis.models.distributions import (
    Distribution,
    describe,
    identity_of,
    is_discrete,
    log_density,
)
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.survey import Survey
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.table import Tails

_FEW_VALUES, _MOST_VALUES = 4**7, 4**10


class Ratio:
    """g = log(f_after / f_before), from the densities alone. Families with formulas extend it."""

    gaussian_shift: float | None = None
    overshoot_rate: float | None = None
    is_double_exponential = False  # the law of g, under both measures

    def __init__(self, before: Distribution, after: Distribution) -> None:
        self.before, self.after = before, after
        self._surveys: dict[Hashable, Survey] = {}

    def __call__(self, observations: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return log_density(self.after, observations) - log_density(self.before, observations)

    def with_rounding(self, observations: Array) -> tuple[Array, Array]:
        """g and a bound on its rounding error."""
        logs = np.array([log_density(law, observations) for law in (self.before, self.after)])
        with np.errstate(all="ignore"):
            return logs[1] - logs[0], 8 * EPSILON * (np.abs(logs).sum(axis=0) + 4)

    def _survey(self, truth: Distribution) -> Survey:
        key = identity_of(truth)
        if key in self._surveys:
            return self._surveys[key]
        survey = Survey(self.with_rounding, (self.before, self.after), truth)
        if key in map(identity_of, (self.before, self.after)):
            self._surveys[key] = survey
        return survey

    def tails(self, truth: Distribution) -> Tails:
        """The two tails of `increment(truth)`, where possible without tabulating it."""
        if is_discrete(truth):
            return self.increment(truth).tails
        return Branches(self._survey(truth)).tails

    def increment(self, truth: Distribution) -> Increment:
        """The law of g(ξ) when ξ follows `truth`."""
        if not is_discrete(truth):
            return Branches(self._survey(truth)).increment()
        reach = _reach_of(truth)
        if is_discrete(self.before) and _edge_mass(truth, reach) >= 1e-220:
            # A rare exit under one law is made of the values that are usual under the other.
            reach = max(reach, _reach_of(self.before), _reach_of(self.after))
        values, masses = _likely_values(truth, reach)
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
        return self._discrete_mean(law) if is_discrete(law) else self._survey(law).mean

    def _discrete_mean(self, law: Distribution) -> float:
        """A sum over the values; far from the median, over a sample of them with their spacing."""
        few = [reach for reach in (64, 1024, _FEW_VALUES) if _edge_mass(law, reach) < 1e-30]
        if few:
            values, masses = _likely_values(law, few[0])
        else:
            far = np.round(_FEW_VALUES * np.exp(np.arange(0, 200, 2e-3)))
            offsets = np.r_[-far[::-1], np.arange(1 - _FEW_VALUES, _FEW_VALUES), far]
            values = np.unique(np.clip(_median(law) + offsets, *law.support()))
            spacing = np.diff(values, prepend=values[0] - 1, append=values[-1] + 1)
            masses = np.exp(log_density(law, values)) * (spacing[:-1] + spacing[1:]) / 2
        likely = masses > 1e-30
        if not abs(masses[likely].sum() - 1) < 1e-5:
            raise OutOfReachError(
                f"the probabilities of {describe(law)} cannot be summed to 1 in doubles, and come "
                f"to {masses[likely].sum():.6g}; check them, or use a continuous approximation"
            )
        terms = masses[likely] * self(values[likely])
        remote = np.abs(values[likely] - np.median(values[masses == masses.max()])) > 1e25
        if np.abs(terms[remote]).sum() > 1e-3 * np.abs(terms).sum():
            return math.inf
        return float(terms.sum() / masses[likely].sum())


def _is_listed(law: Distribution) -> bool:
    return hasattr(law.dist, "xk")


def _median(law: Distribution) -> float:
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        median = float(law.median())
    return median if math.isfinite(median) else float(np.round(law.mean()))


def _edge_mass(law: Distribution, reach: int) -> float:
    """The larger mass at `reach` from the median, where the support goes on beyond it."""
    if _is_listed(law):
        return 0.0
    (least, most), edges = law.support(), _median(law) + np.array([-reach, reach])
    logs = log_density(law, edges[(least < edges) & (edges < most)])
    return math.exp(logs.max(initial=-math.inf))


def _reach_of(law: Distribution) -> int:
    """How far from the median the values must go; of a power tail, all but 1e-11 of the mass."""
    for reach in (1 << bits for bits in range(6, _MOST_VALUES.bit_length(), 2)):
        edge = _edge_mass(law, reach)
        negligible = 1e-11 if reach == _MOST_VALUES else 1e-13
        if edge < 1e-220 or (reach >= _FEW_VALUES and edge * reach < negligible):
            return reach
    raise OutOfReachError(
        f"{describe(law)} spreads over more than {_MOST_VALUES} values; "
        "use `method='simulate'` or a continuous approximation of it"
    )


def _likely_values(law: Distribution, reach: int) -> tuple[Array, Array]:
    """A discrete law's values within `reach` of its median, and their masses."""
    if _is_listed(law):
        values = np.asarray(law.dist.xk, dtype=float) + law.support()[0] - law.dist.xk[0]
        return values, np.asarray(law.dist.pk, dtype=float)
    (least, most), centre = law.support(), _median(law)
    values = centre + np.arange(max(least - centre, -reach), min(most - centre, reach) + 1)
    masses = np.asarray(law.pmf(values), dtype=float)
    return values[masses > 1e-220], masses[masses > 1e-220]
