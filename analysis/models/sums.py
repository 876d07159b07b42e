"""Sums of independent increments: in closed form where the family has one, else by convolution."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, reduce

import numpy as np
from scipy import special

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.increment import AtomicIncrement, GaussianIncrement, Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import gauss_points
from dcusum.analysis.numerics.table import ORDER, piece_masses

_MOST_PAIRS = 20_000_000
_MOST_BREAKPOINTS = 200


def sum_of(increments: Iterable[Increment]) -> Increment:
    """The law of the sum; an object that occurs several times stands for independent copies."""
    return _add_all(tuple(increments))


@lru_cache(maxsize=128)
def _add_all(increments: tuple[Increment, ...]) -> Increment:
    groups = [_repeat(increment, count) for increment, count in Counter(increments).items()]
    # Like kinds first, as they add in closed form.
    return reduce(_add, sorted(groups, key=lambda law: type(law).__name__))


@lru_cache(maxsize=128)
def _repeat(increment: Increment, count: int) -> Increment:
    if count == 1:
        return increment
    if isinstance(increment, GaussianIncrement):
        return GaussianIncrement(count * increment.mean, math.sqrt(count) * increment.deviation)
    if isinstance(increment, TabulatedIncrement) and increment.repeated:
        return increment.repeated(count)
    if count % 2:
        return _add(increment, _repeat(increment, count - 1))
    return _add(_repeat(increment, count // 2), _repeat(increment, count // 2))


def _add(first: Increment, second: Increment) -> Increment:
    if isinstance(first, GaussianIncrement) and isinstance(second, GaussianIncrement):
        deviation = math.hypot(first.deviation, second.deviation)
        return GaussianIncrement(first.mean + second.mean, deviation)
    if isinstance(first, AtomicIncrement) and isinstance(second, AtomicIncrement):
        return _add_atoms(first, second)
    if isinstance(second, AtomicIncrement):
        first, second = second, first
    return _convolve(first if isinstance(first, AtomicIncrement) else _tabulated(first), second)


def _add_atoms(first: Increment, second: Increment) -> AtomicIncrement:
    if first.atoms[0].size * second.atoms[0].size > _MOST_PAIRS:
        raise OutOfReachError(
            "the sum over the sensors has too many values; use `method='simulate'`"
        )
    masses = np.multiply.outer(first.atoms[1], second.atoms[1])
    likely = masses > 1e-220
    return AtomicIncrement(
        np.add.outer(first.atoms[0], second.atoms[0])[likely],
        masses[likely],
        first.relative_error + second.relative_error,
    )


def _tabulated(law: Increment) -> TabulatedIncrement:
    if isinstance(law, TabulatedIncrement):
        return law
    deviation = math.sqrt(law.variance)

    def tails(x: Array) -> tuple[Array, Array]:
        return special.ndtr((x - law.mean) / deviation), special.ndtr((law.mean - x) / deviation)

    return TabulatedIncrement.from_tails(tails, law.mean, deviation)


def _convolve(first: Increment, other: Increment) -> TabulatedIncrement:
    """P(X + Y ≤ x) = E[P(Y ≤ x − X)], integrated between the cell edges of both tables."""
    second = _tabulated(other)
    centre = float(first.ppf(0.5) + second.ppf(0.5))

    def tails(levels: Array) -> tuple[Array, Array]:
        if not isinstance(first, TabulatedIncrement):
            shifted = levels[:, None] - first.atoms[0]
            return second.cdf(shifted) @ first.atoms[1], second.sf(shifted) @ first.atoms[1]
        # Only the tail away from the centre is tabulated, so only it must be accurate.
        left, tail = levels < centre, np.empty(levels.size)
        tail[left] = _lower_tail(first, second, levels[left])
        tail[~left] = _lower_tail(first.reflected, second.reflected, -levels[~left])
        return np.where(left, tail, 1 - tail), np.where(left, 1 - tail, tail)

    spread = first.width if isinstance(first, TabulatedIncrement) else math.sqrt(first.variance)
    scale = math.hypot(spread, second.width)
    breakpoints = distinct(np.add.outer(first.breakpoints, second.breakpoints).ravel(), scale)
    if breakpoints.size > _MOST_BREAKPOINTS:
        raise OutOfReachError(
            "the sum over the sensors has too many kinks; use `method='simulate'`"
        )
    has_atoms = first.atoms[0].size and second.atoms[0].size
    inherited = first.relative_error + second.relative_error
    law = TabulatedIncrement.from_tails(
        tails,
        centre,
        scale,
        breakpoints=breakpoints,
        support=(first.support[0] + second.support[0], first.support[1] + second.support[1]),
        atoms=_add_atoms(first, second).atoms if has_atoms else Increment.atoms,
        tolerance=max(1e-12, 4 * inherited),
    )
    law.relative_error += inherited
    return law


def _lower_tail(first: TabulatedIncrement, second: TabulatedIncrement, levels: Array) -> Array:
    """P(X + Y ≤ level). Pieces whose crude bound is negligible beside the largest are skipped."""
    edges, jumps = first.table.edges, first.table.jumps
    mirror = np.clip(levels[:, None] - second.table.edges, edges[0], edges[-1])
    cuts = np.sort(np.hstack([np.broadcast_to(edges, (levels.size, edges.size)), mirror]), axis=1)
    own, other = first.cdf(cuts), second.cdf(levels[:, None] - cuts)
    bounds = np.minimum(own[:, 1:], first.sf(cuts[:, :-1])) * other[:, :-1] * (np.diff(cuts) > 0)
    row, piece = np.nonzero(bounds > 1e-17 * (own * other).max(axis=1, keepdims=True))
    left, right = cuts[row, piece], cuts[row, piece + 1]
    points = gauss_points(left, right, ORDER)[0]
    terms = piece_masses(first.table, left, right) * second.cdf(levels[row, None] - points)
    at_edges = second.cdf(levels[:, None] - edges) @ jumps
    return np.asarray(np.bincount(row, terms.sum(axis=1), levels.size) + at_edges)
