"""A law with a continuous part, known through its two tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.models.increment import NO_POINTS, Function, Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import (
    EPSILON,
    gauss_points,
    integrate_by,
    rounding_in_a_tail,
    weighted,
)
from dcusum.analysis.numerics.table import (
    LOG_FLOOR,
    ORDER,
    Table,
    Tails,
    evaluate,
    mirrored,
    piece_masses,
    tabulate,
)

_SIDEWAYS = 64 * EPSILON  # empirical: the rounding of the constant in a log-likelihood ratio
_ROUNDINGS_OF_A_LOGARITHM = 256  # empirical: the table holds the tails' logarithms


class TabulatedIncrement(Increment):
    """A law whose density may jump or have poles, and which may have atoms besides.

    `repeated`, if the family has it, gives the closed-form law of a sum of so many copies.
    """

    def __init__(
        self,
        table: Table,
        relative_error: float,
        breakpoints: Array,
        support: tuple[float, float],
        atoms: tuple[Array, Array],
    ) -> None:
        self.table, self.relative_error = table, relative_error
        self.breakpoints, self.support, self.atoms = breakpoints, support, atoms
        self.has_positive_density = support == (-math.inf, math.inf) and atoms[0].size == 0
        self.repeated: Callable[[int], Increment] | None = None

    @classmethod
    def from_tails(
        cls,
        tails: Tails,
        centre: float,
        scale: float,
        *,
        breakpoints: ArrayLike = (),
        support: tuple[float, float] = (-math.inf, math.inf),
        atoms: tuple[Array, Array] = (NO_POINTS, NO_POINTS),
        tolerance: float = 3e-14,
    ) -> TabulatedIncrement:
        """Tabulate P(X ≤ x) and P(X > x), given a point near the median and a rough width."""
        ends = [end for end in support if math.isfinite(end)]
        points = distinct(np.r_[atoms[0], ends, np.asarray(breakpoints, dtype=float)], scale)
        near = points[np.abs(points - centre) < 1e-3 * scale]
        table, error = tabulate(tails, near[0] if near.size else centre, scale, points, tolerance)
        return cls(table, error, points, support, atoms)

    def _evaluate(self, quantity: int, x: ArrayLike) -> Array:
        points = np.asarray(x, dtype=float)
        return np.reshape(evaluate(self.table, points.flatten(), quantity), points.shape)

    def cdf(self, x: ArrayLike) -> Array:
        return self._evaluate(0, x)

    def sf(self, x: ArrayLike) -> Array:
        return self._evaluate(1, x)

    def pdf(self, x: ArrayLike) -> Array:
        return self._evaluate(2, x)

    def ppf(self, probability: ArrayLike) -> Array:
        return self._bisect(np.asarray(probability, dtype=float), 56)

    def _bisect(self, target: Array, halvings: int) -> Array:
        edges = self.table.edges
        cell = np.searchsorted(np.maximum.accumulate(self.cdf(edges)), target)
        low, high = edges[np.maximum(cell - 1, 0)], edges[np.minimum(cell, edges.size - 1)]
        for _ in range(halvings):
            middle = (low + high) / 2
            reached = np.where(
                target < 0.5, self.cdf(middle) >= target, self.sf(middle) <= 1 - target
            )
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(target <= 0, self.support[0], np.where(target >= 1, self.support[1], high))

    @cached_property
    def width(self) -> float:
        """The length over which the law spreads its bulk: the deviation, were it normal."""
        for tail, deviations in ((0.1, 2.56), (1e-3, 6.2), (1e-9, 12.0)):
            low, high = self._bisect(np.array([tail, 1 - tail]), 8)
            if high - low > 1e-9:
                return float(high - low) / deviations
        return 1.0

    @cached_property
    def cell_masses(self) -> Array:
        """The masses at the Gauss nodes of each of the table's cells."""
        return piece_masses(self.table, self.table.edges[:-1], self.table.edges[1:])

    def measure(self, cuts: Array = NO_POINTS) -> tuple[Array, Array]:
        """Points and masses that integrate a function which is smooth between the `cuts`."""
        edges = self.table.edges
        pieces = np.unique(np.r_[edges, np.clip(cuts, edges[0], edges[-1])])
        points, masses = self._rule(pieces[:-1], pieces[1:])
        return np.r_[edges, points.ravel()], np.r_[self.table.jumps, masses.ravel()]

    @cached_property
    def longest_useful_rise(self) -> float:
        """The size beyond which upward steps no longer matter, even to a rare climb.

        A walk that climbs against its drift does so by steps weighted with e^{θx}, where
        E[e^{θX}] = 1. Under that weight, what lies beyond has a mass below 1e-21.
        """
        points, masses = self.measure()
        logs = np.log(np.maximum(np.abs(masses), 1e-300))
        tilts = np.r_[0.0, 1.3 ** np.arange(-30, 20) / self.width]
        moments = np.exp(np.clip(logs + tilts[:, None] * points, -100, 50)).sum(axis=1)
        tilt = tilts[min(np.argmin(moments) + np.sum(moments[np.argmin(moments) :] < 1), 50)]
        return float(points[logs + tilt * points > math.log(1e-23)].max(initial=0.0))

    def expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> Estimate:
        edges, jumps = self.table.edges, self.table.jumps
        cuts = np.unique(np.clip(edges, low, max(low, high)))
        inside = (low <= edges) & (edges < high)
        at_edges = weighted(f, edges[inside], jumps[inside])
        smooth = integrate_by(f, self._rule, cuts[:-1], cuts[1:])
        points, masses = self._rule(cuts[:-1], cuts[1:])
        terms = np.abs(weighted(f, points, masses))
        sizes = terms.sum(axis=1)
        # What the outermost cells of a tail that was cut off still add, the rest may add again.
        far = np.abs(cuts[:-1] - edges[self.table.middle]) > 1e15 * self.width
        size, remote = sizes.sum() + np.abs(at_edges).sum(), sizes[far].sum()
        error = 8 * self.relative_error * size + (remote if remote < 1e-3 * size else math.inf)
        error += self.relative_error * self._by_parts(f, cuts, points)
        error += _ROUNDINGS_OF_A_LOGARITHM * rounding_in_a_tail(size)
        for end in (0, -1) if sizes.size else ():
            is_floor = cuts[end] == edges[end] and 0 < jumps[end] < math.exp(LOG_FLOOR + 50)
            if is_floor and sizes[end] > EPSILON * size:
                error += _beyond_the_floor(terms[end] if end else terms[end, ::-1])
        error = (error if size else 0.0) + self._at_the_ends(f, low, high, size)
        return Estimate(smooth.value + at_edges.sum(), smooth.error + error)

    def _at_the_ends(self, f: Function, low: float, high: float, size: float) -> float:
        """What rounding moves across an end of the range, or a cut-off tail hides beyond it."""
        edges, jumps = self.table.edges, self.table.jumps
        for end, is_beyond in ((0, high <= edges[0]), (-1, low > edges[-1])):
            if is_beyond and low < high and 0 < jumps[end] < math.exp(LOG_FLOOR + 100):
                return float(abs(weighted(f, edges[[end]], jumps[[end]])[0]))
        ends = np.array([x for x in (low, high) if edges[0] < x < edges[-1]])
        if not ends.size:
            return 0.0
        moved = weighted(f, ends, self.pdf(ends) * _SIDEWAYS * (1 + np.abs(ends)))
        # At a pole the density says nothing of the mass nearby.
        return float(np.fmin(np.abs(moved).sum(), 1e-9 * size))

    def _by_parts(self, f: Function, cuts: Array, points: Array) -> float:
        """∫ tail·|df|, with the ends. Between two modes a mass is a small step in a large tail."""
        if points.size == 0:
            return 0.0
        tails = np.minimum(self.cdf(cuts[:-1]), self.sf(cuts[1:]))[:, None]
        ends = weighted(f, points[:, [0, -1]], np.repeat(tails, 2, axis=1))
        with np.errstate(invalid="ignore"):
            found = np.abs(np.diff(ends)).sum() + abs(ends[0, 0]) + abs(ends[-1, 1])
        return float(np.nan_to_num(found, nan=math.inf, posinf=math.inf))

    def _rule(self, left: Array, right: Array) -> tuple[Array, Array]:
        return gauss_points(left, right, ORDER)[0], piece_masses(self.table, left, right)

    @cached_property
    def reflected(self) -> TabulatedIncrement:
        mirror = TabulatedIncrement(
            mirrored(self.table),
            self.relative_error,
            -self.breakpoints[::-1],
            (-self.support[1], -self.support[0]),
            (-self.atoms[0][::-1], self.atoms[1][::-1]),
        )
        mirror.reflected = self
        return mirror


def _beyond_the_floor(terms: Array) -> float:
    """What an f that outgrows the table may add past the last cell, whose terms run outward."""
    inner, outer = (float(half.sum()) for half in np.split(terms, 2))
    return 2 * outer * outer / (inner - outer) if outer < inner else math.inf


def distinct(points: Array, scale: float) -> Array:
    """The points in order; of those that differ only by rounding, the one listed first."""
    if points.size == 0:
        return points
    order = np.argsort(points, kind="stable")
    gaps = np.diff(points[order], prepend=-np.inf)
    starts = np.flatnonzero(gaps > 1e-12 * (scale + np.abs(points[order])))
    return points[np.minimum.reduceat(order, starts)]
