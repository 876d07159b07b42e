"""A change from one distribution to another, in discrete time."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.errors import InputError
from dcusum.analysis.models.consistency import check_law
from dcusum.analysis.models.distributions import (
    Distribution,
    describe,
    family_of,
    identity_of,
    is_discrete,
    moved,
    parameters_of,
    require_distribution,
)
from dcusum.analysis.models.families import GammaRatio, GammaStep, ratio_of
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON


class Change:
    """Independent observations whose law changes from `before` to `after`.

    Changes with the same families and parameters are equal.

    Parameters
    ----------
    before, after : scipy.stats distribution
        Frozen, or a random variable such as `Normal` or `Mixture`. They must have the same
        support and finite Kullback-Leibler numbers.

    Attributes
    ----------
    information_after, information_before : float
        I₀ = E₀[X] and I∞ = E∞[−X], where X is one observation's log-likelihood ratio.

    References
    ----------
    Fellouris and Moustakides (2012), Section 3.2.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> from dcusum.analysis import Change
    >>> Change(norm(0, 1), norm(1, 1)).information_after
    0.5
    """

    def __init__(self, before: Distribution, after: Distribution) -> None:
        self.before = require_distribution("the law before the change", before)
        self.after = require_distribution("the law after the change", after)
        self._identity = identity_of(self.before), identity_of(self.after)
        self._hash = hash(self._identity)
        _require_same_support(self.before, self.after)
        self._ratio = ratio_of(self.before, self.after)
        # Doubles are sparse far from zero, and the law of X does not depend on the origin.
        self._origin = _origin_of(self.before, self.after)
        self._centred = self._ratio
        if self._origin:
            self._centred = ratio_of(
                moved(self.before, self._origin), moved(self.after, self._origin)
            )
        self.information_before, self.information_after = _information(self)
        self.gaussian_shift = self._ratio.gaussian_shift
        self.overshoot_rate = self._ratio.overshoot_rate
        self.is_double_exponential = self._ratio.is_double_exponential

    def log_likelihood_ratio(self, observations: ArrayLike) -> Array:
        """log(f_after / f_before) at each observation; NaN outside the support.

        Parameters
        ----------
        observations : array_like

        Examples
        --------
        >>> from scipy.stats import norm
        >>> from dcusum.analysis import Change
        >>> Change(norm(0, 1), norm(1, 1)).log_likelihood_ratio([0, 2])
        array([-0.5,  1.5])
        """
        return self._ratio(np.asarray(observations, dtype=float))

    def increment(self, under: Any) -> Increment:
        """The law of X when the data follow `under`: "before", "after" or a distribution."""
        return _increment(self, _Truth(self._law(under)))

    def _law(self, under: Any) -> Distribution:
        if isinstance(under, str) and under in ("before", "after"):
            return self.before if under == "before" else self.after
        truth = require_distribution("the true law", under)
        if not _is_circular(self.before):
            _refuse_circular(truth)
        (low, high), (least, most) = truth.support(), self.before.support()
        slack = _support_rounding(self.before, truth)
        outside = low < least - slack or high > most + slack
        if outside or (is_discrete(self.before) and not is_discrete(truth)):
            raise InputError(
                f"the true law {describe(truth)} gives values that {describe(self.before)} "
                "cannot; choose one within the model's support"
            )
        return truth

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Change) and self._identity == other._identity

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Change, (self.before, self.after)

    def __repr__(self) -> str:
        return f"Change({describe(self.before)}, {describe(self.after)})"


def gamma_step(change: Change, under: Any) -> GammaStep | None:
    """`change.increment(under)` as a formula, if it is a shifted gamma law."""
    ratio = change._ratio
    return ratio.step(change._law(under)) if isinstance(ratio, GammaRatio) else None


class _Truth:
    """A distribution as a cache key."""

    def __init__(self, law: Distribution) -> None:
        self.law = law
        self.identity: Hashable = identity_of(law)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Truth) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


@lru_cache(maxsize=256)
def _increment(change: Change, truth: _Truth) -> Increment:
    ratio = change._centred
    if truth.identity not in change._identity:
        if is_discrete(truth.law):
            return change._ratio.increment(truth.law)
        return ratio.increment(moved(truth.law, change._origin))
    sign = 1 if truth.identity == change._identity[0] else -1
    own, other = (ratio.before, ratio.after)[::sign]
    law = ratio.increment(own)
    # A normal step is N(∓μ²/2, μ²) by its formula, and holds no computed number to check.
    if change.gaussian_shift is None:
        names = f"{describe(change.before)} and {describe(change.after)}"
        check_law(law, ratio.tails(other), sign, names)
    return law


@lru_cache(maxsize=256)
def _information(change: Change) -> tuple[float, float]:
    names = f"{describe(change.before)} and {describe(change.after)}"
    same = change._identity[0] == change._identity[1]
    numbers = (0.0, 0.0) if same else change._centred.information()
    if not np.isfinite(numbers).all():
        raise InputError(
            f"a Kullback-Leibler number between {names} is infinite, or too large for a double; "
            "choose laws with the same support and comparable tails"
        )
    if min(numbers) < 1e-14:
        doubt = "" if same else ", or too close to tell apart (information below 1e-14)"
        raise InputError(f"{names} are equal distributions{doubt}; give two that differ")
    return numbers


def _origin_of(before: Distribution, after: Distribution) -> float:
    """A continuous model's `loc` if both laws share it, or if it is many scales from zero."""
    if is_discrete(before):
        return 0.0
    loc, scale = (parameters_of(before)[name] for name in ("loc", "scale"))
    return loc if loc == parameters_of(after)["loc"] or abs(loc) > 16 * scale else 0.0


def _support_rounding(*laws: Distribution) -> float:
    """How far rounding loc + scale·end can move an end of these laws' supports."""
    sizes = [abs(x) for law in laws for x in (*law.support(), parameters_of(law)["loc"])]
    return 4 * EPSILON * float(max(size for size in sizes if size < np.inf))


def _is_circular(law: Distribution) -> bool:
    return family_of(law) == "vonmises" and parameters_of(law)["scale"] == 1


def _refuse_circular(law: Distribution) -> None:
    if family_of(law) == "vonmises":
        raise InputError(
            f"{describe(law)} is a law of angles, whose density repeats along the line; use "
            "vonmises with scale 1 both before and after the change, or else vonmises_line"
        )


def _require_same_support(before: Distribution, after: Distribution) -> None:
    if is_discrete(before) != is_discrete(after):
        raise InputError(
            f"{describe(before)} and {describe(after)} have different supports, one being "
            "discrete; give two continuous or two discrete distributions"
        )
    if not (_is_circular(before) and _is_circular(after)):
        _refuse_circular(before)
        _refuse_circular(after)
    first, second = before.support(), after.support()
    slack = _support_rounding(before, after)
    if any(a != b and abs(a - b) > slack for a, b in zip(first, second, strict=True)):
        raise InputError(
            f"{describe(before)} and {describe(after)} have different supports, "
            f"[{first[0]:.15g}, {first[1]:.15g}] and [{second[0]:.15g}, {second[1]:.15g}]; "
            "give two distributions with the same support"
        )
