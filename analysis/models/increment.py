"""The law of a random walk's step X, and its two simplest kinds."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array, Integers, floats
from dcusum.analysis.numerics.integration import EPSILON, integrate

Function = Callable[[Array], ArrayLike]
NO_POINTS: Array = np.empty(0)


class Increment(ABC):
    """The law of X. Every method takes arrays, and small tails have small relative errors.

    Attributes:
        atoms: the values that have a mass of their own, ascending, and those masses.
        breakpoints: where the distribution function is not smooth.
        support: the least and greatest value, possibly infinite.
        has_positive_density: whether X has no atoms and a positive density on the whole line.
        relative_error: of `cdf` and `sf`, where they are not negligible.
    """

    atoms: tuple[Array, Array] = (NO_POINTS, NO_POINTS)
    breakpoints: Array = NO_POINTS
    support: tuple[float, float] = (-math.inf, math.inf)
    has_positive_density = False
    relative_error = 4 * EPSILON

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Array:
        """P(X > x)."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> Array:
        """The density of the continuous part."""

    @abstractmethod
    def ppf(self, probability: ArrayLike) -> Array:
        """The least x with P(X ≤ x) ≥ probability."""

    @abstractmethod
    def expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> Estimate:
        """E[f(X); low ≤ X < high], for an `f` that takes arrays."""

    @property
    @abstractmethod
    def reflected(self) -> Increment:
        """The law of −X."""

    @cached_property
    def mean(self) -> float:
        return self.expect(lambda x: x).value

    @cached_property
    def variance(self) -> float:
        """Infinite if there is none."""
        moment = self.expect(lambda x: (x - self.mean) ** 2)
        return moment.value if math.isfinite(moment.error) else math.inf

    def tails(self, x: Array) -> tuple[Array, Array]:
        """P(X ≤ x) and P(X > x)."""
        return self.cdf(x), self.sf(x)

    def between(self, low: ArrayLike, high: ArrayLike) -> Array:
        """P(low < X ≤ high), from the tail in which the difference does not cancel."""
        beyond = self.sf(low)
        return np.where(beyond < 0.5, beyond - self.sf(high), self.cdf(high) - self.cdf(low))


class GaussianIncrement(Increment):
    """A normal law."""

    has_positive_density = True

    def __init__(self, mean: float, deviation: float) -> None:
        self.mean, self.deviation, self.variance = mean, deviation, deviation**2

    def _standard(self, x: ArrayLike) -> Array:
        return floats((np.asarray(x, dtype=float) - self.mean) / self.deviation)

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(special.ndtr(self._standard(x)))

    def sf(self, x: ArrayLike) -> Array:
        return np.asarray(special.ndtr(-self._standard(x)))

    def pdf(self, x: ArrayLike) -> Array:
        return np.exp(-(self._standard(x) ** 2) / 2) / (self.deviation * math.sqrt(2 * math.pi))

    def ppf(self, probability: ArrayLike) -> Array:
        return floats(
            self.mean + self.deviation * special.ndtri(np.asarray(probability, dtype=float))
        )

    def expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> Estimate:
        cuts = self.mean + self.deviation * np.arange(-38.0, 39.0, 2.0)
        return integrate(f, self.pdf, np.unique(np.clip(cuts, low, max(low, high))))

    @cached_property
    def reflected(self) -> GaussianIncrement:
        return GaussianIncrement(-self.mean, self.deviation)


class AtomicIncrement(Increment):
    """A law on finitely many values. Values that differ only by rounding are merged."""

    def __init__(self, values: ArrayLike, masses: ArrayLike, relative_error: float = 1e-14) -> None:
        points, weights = np.ravel(values).astype(float), np.ravel(masses).astype(float)
        order = np.argsort(points)
        order = order[weights[order] > 0]
        points, weights = points[order], weights[order]
        distinct = np.diff(points, prepend=-np.inf) > 1e-12 * np.maximum(np.abs(points), 1)
        firsts = np.flatnonzero(distinct)
        merged = np.add.reduceat(weights, firsts)
        # Within a group the likeliest value has been rounded least.
        likeliest = np.lexsort((-weights, np.cumsum(distinct)))[firsts]
        self.atoms = points[likeliest], merged
        self.breakpoints = self.atoms[0]
        self.support = float(points[0]), float(points[-1])
        self.relative_error = relative_error
        self._below = np.concatenate([[0.0], np.cumsum(merged)])
        self._above = np.concatenate([np.cumsum(merged[::-1])[::-1], [0.0]])

    def _rank(self, x: ArrayLike) -> Integers:
        return np.asarray(np.searchsorted(self.atoms[0], np.asarray(x, dtype=float), side="right"))

    def cdf(self, x: ArrayLike) -> Array:
        return self._below[self._rank(x)]

    def sf(self, x: ArrayLike) -> Array:
        return self._above[self._rank(x)]

    def pdf(self, x: ArrayLike) -> Array:
        return np.zeros(np.shape(x))

    def ppf(self, probability: ArrayLike) -> Array:
        return self.atoms[0][np.searchsorted(self._below[1:-1], np.asarray(probability, float))]

    def expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> Estimate:
        values, masses = self.atoms
        inside = (low <= values) & (values < high)
        terms = np.asarray(f(values[inside])) * masses[inside]
        return Estimate(terms.sum(), (self.relative_error + 1e-14) * np.abs(terms).sum())

    @cached_property
    def reflected(self) -> AtomicIncrement:
        return AtomicIncrement(-self.atoms[0], self.atoms[1], self.relative_error)
