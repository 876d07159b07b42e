"""Adaptive Gauss-Legendre quadrature on arrays, with an error estimate."""

import math
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array

EPSILON = sys.float_info.epsilon
_MOST_PIECES = 4000


@cache
def gauss_rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [−1, 1], polished in extended precision."""
    nodes: Any = legendre.leggauss(order)[0].astype(np.longdouble)
    for _ in range(2):
        previous, value = np.ones_like(nodes), nodes
        for k in range(1, order):
            previous, value = value, ((2 * k + 1) * nodes * value - k * previous) / (k + 1)
        slope = order * (previous - nodes * value) / (1 - nodes**2)
        nodes = nodes - value / slope
    return nodes.astype(float), (2 / ((1 - nodes**2) * slope**2)).astype(float)


@cache
def to_legendre(order: int) -> Array:
    """The matrix that takes values at the Gauss nodes to Legendre coefficients, from the right."""
    return np.asarray(np.linalg.inv(legendre.legvander(gauss_rule(order)[0], order - 1)).T.copy())


def gauss_points(left: Array, right: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights, one row for each interval."""
    nodes, weights = gauss_rule(order)
    half = (right - left)[:, None] / 2
    return left[:, None] + half * (1 + nodes), half * weights


def integrate(
    f: Callable[[Array], ArrayLike], density: Callable[[Array], Array], cuts: Array
) -> Estimate:
    """∫ f·density over the span of `cuts`, halving the pieces on which two rules disagree."""

    def rule(left: Array, right: Array) -> tuple[Array, Array]:
        points, weights = gauss_points(left, right, 16)
        return points, weights * density(points)

    return integrate_by(f, rule, cuts[:-1], cuts[1:])


def integrate_by(
    f: Callable[[Array], ArrayLike],
    rule: Callable[[Array, Array], tuple[Array, Array]],
    left: Array,
    right: Array,
) -> Estimate:
    """∫ f over the intervals, where `rule` gives a measure's points and masses on any interval.

    The error is the change that halving made, summed over the pieces, plus rounding.
    """
    value = error = size = 0.0
    for rounds_left in range(50, -1, -1):
        if left.size == 0:
            break
        middle = (left + right) / 2
        points, masses = rule(np.r_[left, left, middle], np.r_[right, middle, right])
        terms = weighted(f, points, masses).reshape(3, left.size, -1)
        whole, halves = terms[0].sum(axis=1), terms[1:].sum(axis=(0, 2))
        if not np.isfinite(halves).all():
            return Estimate(math.inf, math.inf)
        change, sizes = np.abs(whole - halves), np.abs(terms[1:]).sum(axis=(0, 2))
        again = change > 1e-14 * (size + sizes.sum())
        if rounds_left == 0 or again.sum() > _MOST_PIECES:
            again[:] = False
        value += halves[~again].sum()
        error += 4 * change[~again].sum()
        size += sizes[~again].sum()
        left, right = np.r_[left[again], middle[again]], np.r_[middle[again], right[again]]
    return Estimate(value, error + 64 * EPSILON * size + 4 * rounding_in_a_tail(size))


def rounding_in_a_tail(size: float) -> float:
    """What one rounding of its logarithm does to a small number."""
    return -EPSILON * size * math.log(size) if 0 < size < 1 else 0.0


def weighted(f: Callable[[Array], ArrayLike], points: Array, masses: Array) -> Array:
    """f(points)·masses, where f may overflow at points that have next to no mass."""
    with np.errstate(all="ignore"):
        terms = (np.asarray(f(points.ravel()), dtype=float) * masses.ravel()).reshape(masses.shape)
    return np.where(~np.isfinite(terms) & (np.abs(masses) < 1e-150), 0.0, terms)
