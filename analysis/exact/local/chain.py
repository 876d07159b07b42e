"""One sensor's CUSUM statistic, running on past its threshold, as a finite Markov chain.

State 0 is a statistic of zero. The last state is a ceiling, far enough above the threshold that
a statistic there seldom comes back; whatever would pass it stays on it.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from dcusum.analysis.exact.cusum.run_length import level_for
from dcusum.analysis.exact.walk.kernel import Grid
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array

_SAME = 1e-10  # relative to the ceiling
_RAREST_ATOM = 1e-12
_MOST_KINKS = 100


class LocalChain(NamedTuple):
    """`matrix @ f` is the mean of f one step later. The first `below` states raise no flag."""

    matrix: Array
    below: int


def ceiling_for(increment: Increment, threshold: float, nats: float) -> float:
    """A height from which the threshold is regained with a chance of about e^−nats."""
    spread = _spread(increment)
    # With next to no drift, the limit is how far a statistic can wander before the alarm.
    scale = spread**2 / (2 * abs(increment.mean) + spread**2 / (threshold + spread))
    return threshold + nats * max(scale, min(1.0, 2 * spread))


def _spread(increment: Increment) -> float:
    if math.isfinite(increment.variance):
        return math.sqrt(increment.variance)
    return float(np.ptp(increment.ppf([0.01, 0.99]))) / 4


def polynomial_chain(increment: Increment, threshold: float, order: int) -> LocalChain:
    """Collocation with polynomials of this order, on panels cut at the threshold and at kinks.

    Far from the threshold the mean time to the alarm varies slowly, so the panels widen there.
    A higher order also raises the ceiling and follows the kinks further.
    """
    level, spread = level_for(increment, threshold), _spread(increment)
    top = ceiling_for(increment, level, 2 + 1.5 * order)
    first = min(2.5 * spread, 3.0)  # the widths are empirical
    half = _widening(level / 2, first, min(12 * spread, 4.0)) if level > first else np.zeros(1)
    edges = np.r_[
        0.0, level, half, level - half, level + _widening(top - level, first, 16 * spread)
    ]
    if increment.breakpoints.size:
        kinks = np.r_[_kinks(increment, level, top, order // 2), _jumps(increment, level)]
        needed = np.abs(edges[:, None] - kinks).min(axis=1) > first / 3
        edges = np.r_[0.0, level, top, kinks, edges[needed]]
    grid = Grid(_tabulated(increment), distinct(edges, top), order)
    points = np.r_[0.0, grid.nodes, top]
    columns = [increment.cdf(-points), grid.rows(points).toarray(), increment.sf(top - points)]
    return LocalChain(np.column_stack(columns), int(np.searchsorted(points, level)))


def _kinks(increment: Increment, level: float, top: float, steps: int) -> Array:
    """The points from which that many steps or fewer, each a breakpoint, land on 0 or `level`."""
    kinks = np.array([0.0, level])
    for _ in range(steps):
        earlier = np.subtract.outer(kinks, increment.breakpoints).ravel()
        extended = distinct(np.r_[kinks, earlier[(earlier > 0) & (earlier < top)]], top)
        if extended.size > _MOST_KINKS:
            break
        kinks = extended
    return kinks


def _jumps(increment: Increment, level: float) -> Array:
    """The points from which rising atoms land on `level`, likeliest first.

    Every order needs them all: one that lies just inside a panel is missed by all orders alike.
    """
    atoms, tilt = zip(*increment.atoms, strict=True), increment.mean < 0
    rises = [(x, math.log(p) + tilt * x) for x, p in atoms if x > 0 and p > 0]
    found, waiting = np.zeros(0), [(0.0, level)]
    while waiting and found.size < _MOST_KINKS:
        cost, point = heapq.heappop(waiting)
        if point > 0 and cost < -math.log(_RAREST_ATOM) and (abs(found - point) > _SAME).all():
            found = np.r_[found, point]
            for rise, log_share in rises:
                heapq.heappush(waiting, (cost - log_share, point - rise))
    return found


def _widening(length: float, first: float, widest: float) -> Array:
    """Edges from 0 to `length`, with panels that double from about `first` up to `widest`."""
    edges = [0.0]
    while edges[-1] < length:
        edges.append(edges[-1] + min(first + edges[-1], widest))
    return np.multiply(edges, length / edges[-1], dtype=float)


def _tabulated(increment: Increment) -> TabulatedIncrement:
    """The law as a table, which the grid integrates exactly however wide its panels are."""
    if isinstance(increment, TabulatedIncrement):
        return increment
    return TabulatedIncrement.from_tails(
        lambda x: (increment.cdf(x), increment.sf(x)), increment.mean, _spread(increment)
    )


def likely_values(increment: Increment, threshold: float, top: float, count: int) -> Array:
    """About `count` values up to `top` for a statistic with atomic steps: on a lattice, all it has.

    Otherwise they are the values that matter most to the alarm, and an even grid for the rest.
    """
    steps = [(x, math.log(p)) for x, p in zip(*increment.atoms, strict=True) if p > _RAREST_ATOM]
    tilt = 2 * increment.mean / (increment.variance or 1.0)

    def weight(value: float) -> float:
        """The log of how much likelier an alarm is, or of how much the exact value still counts."""
        return -tilt * (min(value, threshold) if tilt < 0 else max(value - threshold, 0.0))

    found: dict[int, float] = {}
    waiting = [(0.0, 0.0)]
    while waiting and len(found) < count:
        cost, value = heapq.heappop(waiting)
        key = round(value / (_SAME * top))
        if not found.keys().isdisjoint((key - 1, key, key + 1)):
            continue
        found[key] = value
        for step, log_chance in steps:
            if 0 < value + step <= top:
                rise = weight(value + step) - weight(value)
                heapq.heappush(waiting, (cost - log_chance - rise, value + step))
    values = np.array(list(found.values()))
    if len(found) < count:
        return np.sort(values)
    even = np.r_[np.linspace(0, top, count // 4), threshold]
    return distinct(np.r_[values[: count - even.size], even], top)


def rounded_chain(
    increment: Increment, threshold: float, values: Array, upward: bool
) -> tuple[LocalChain, bool]:
    """The chain that moves to the nearest of `values` in one direction, and whether it ever must.

    A higher statistic stays higher, so the two directions bracket the alarm path by path.
    """
    steps, chances = increment.atoms
    reached = np.clip(values[:, None] + steps, 0, values[-1])
    slack = 4 * _SAME * values[-1]
    ends = np.searchsorted(values, reached + slack) - 1, np.searchsorted(values, reached - slack)
    matrix = np.zeros((values.size, values.size))
    np.add.at(matrix, (np.arange(values.size)[:, None], ends[upward]), chances)
    below = int(np.searchsorted(values, level_for(increment, threshold)))
    return LocalChain(matrix, below), bool(np.any(ends[0] < ends[1]))
