"""The values at which the fusion center's statistic is kept, and its moves between them.

A higher statistic never delays the alarm, whatever the sensors send. So rounding it up after each
message gives a run that is never longer, and rounding it down a run that is never shorter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from dcusum.analysis.numerics.arrays import Array, Integers

Rounding = Literal["up", "down"]

# Message values this close, relatively, are equal but for the error of their design.
_SAME_VALUE = 1e-9
# Sums of messages this close, relatively, are equal but for the order of addition.
_SAME_SUM = 1e-13
_FINEST_LATTICE = 24
# With more distinct messages than this, no sum of them is much likelier than its neighbours.
_MOST_MESSAGES_FOR_LIKELY_POINTS = 20


class RoughWalk(NamedTuple):
    """A rough picture of the statistic: a random walk on the messages' values."""

    values: Array
    chances: Array
    messages_per_step: float


def align(values: Array) -> tuple[Array, float | None]:
    """The message values with near-equal sizes made equal, and their common step if any."""
    sizes = np.abs(values)
    reference = values[values > 0].min()
    divisions = 1
    for size in sizes:
        ratio = Fraction(size / reference).limit_denominator(_FINEST_LATTICE)
        divisions = math.lcm(divisions, ratio.denominator)
        if divisions > _FINEST_LATTICE or not math.isclose(
            ratio, size / reference, rel_tol=_SAME_VALUE
        ):
            ordered = np.sort(sizes)
            distinct = ordered[np.diff(ordered, prepend=-1.0) > _SAME_VALUE * ordered]
            return np.sign(values) * distinct[np.searchsorted(distinct, sizes, "right") - 1], None
    step = float(reference / divisions)
    return np.round(values / step) * step, step


def lattice_points(step: float, level: float, depth: float) -> Array:
    """The multiples of `step` that cover [−depth, level + depth]."""
    return step * np.arange(-math.ceil(depth / step), math.ceil((level + depth) / step) + 1.0)


def is_evenly_spaced(values: Array) -> bool:
    """Whether `likely_points` gives an even grid, whose bracket shrinks as 1/size."""
    return len(np.unique(values)) > _MOST_MESSAGES_FOR_LIKELY_POINTS


def likely_points(walk: RoughWalk, level: float, depth: float, size: int) -> Array:
    """About `size` points of [−depth, level + depth], placed where the statistic is most often.

    An excursion from 0 has few messages, so a few exact sums carry nearly all the probability and
    need no rounding. They are found by following the walk. The choice affects only the width
    of the bracket.
    """
    coarse_step = np.abs(walk.values).min() / 2
    if is_evenly_spaced(walk.values):
        points = lattice_points(min((level + 2 * depth) / size, coarse_step), level, depth)
    else:
        points = _visited(walk, level, depth, size)
        coarse = lattice_points(coarse_step, level, depth)
        nearest = np.searchsorted(points, coarse - coarse_step / 2)
        bare = nearest == np.searchsorted(points, coarse + coarse_step / 2)
        points = np.concatenate([points, coarse[bare]])
    # With a point on each side of the level, rounding alone never decides an alarm.
    edge = [level - 4 * _SAME_SUM * (level + depth), level]
    points = np.concatenate([points[np.abs(points) > _SAME_SUM * (level + depth)], [0.0], edge])
    return np.sort(points)


def _visited(walk: RoughWalk, level: float, depth: float, size: int) -> Array:
    resolution = _SAME_SUM * (level + depth)
    values, chances, messages_per_step = walk
    reach = np.abs(values).max()
    # The statistic stays outside [0, ν) only until the step's messages are all in.
    persistence = messages_per_step / (messages_per_step + 1.5)  # empirical

    def prune(points: Array, weights: Array) -> tuple[Array, Array]:
        """Merge equal points; keep the heaviest of all, and the heaviest of each narrow cell."""
        order = np.argsort(points, kind="stable")
        firsts = np.flatnonzero(np.diff(points[order], prepend=-np.inf) > resolution)
        points, weights = points[order[firsts]], np.add.reduceat(weights[order], firsts)
        if len(points) <= size:
            return points, weights
        inside = np.clip(points, 0, level)
        warped = inside + reach * np.tanh((points - inside) / reach)
        cells = np.floor(warped * size / (2 * (level + 2 * reach)))
        firsts = np.flatnonzero(np.diff(cells, prepend=-np.inf))
        cell_best = np.repeat(
            np.maximum.reduceat(weights, firsts), np.diff(firsts, append=len(cells))
        )
        keep = weights == cell_best
        keep[np.argpartition(weights, -(size * 3 // 4))[-(size * 3 // 4) :]] = True
        return points[keep], weights[keep]

    points, weights = np.zeros(1), np.ones(1)
    seen, visits = points, weights
    while weights.sum() > (0.01 / size if len(seen) > size / 2 else _SAME_SUM):
        points = np.add.outer(values, points).ravel()
        weights = np.multiply.outer(chances, weights).ravel()
        weights[(points < -resolution) | (points >= level)] *= persistence
        within = (points >= -depth - reach) & (points <= level + depth + reach)
        if not within.any():
            break
        points, weights = prune(points[within], weights[within])
        seen, visits = prune(np.concatenate([seen, points]), np.concatenate([visits, weights]))
    return seen


@dataclass(frozen=True)
class Route:
    """How the messages that one group of like sensors sends in a step move the statistic.

    Stage m holds the values that are possible after m of them. `moves[m][z]` takes stage m to
    stage m + 1 on message z. `exits[m]` takes stage m to the next group's stage 0 or, after the
    last group, to the chain's levels, where the index one past the end is the alarm.
    """

    moves: list[Integers]
    exits: list[Integers]


def routes(
    points: Array, level: float, groups: Sequence[tuple[Array, int]], rounding: Rounding
) -> tuple[Array, list[Route]]:
    """The chain's levels, and a route for each group of (message values, number of sensors)."""
    slack = _SAME_SUM * (points[-1] - points[0])
    levels = points[(points >= 0) & (points < level)]
    padded = np.concatenate([[-np.inf], points, [np.inf]])
    rise = sum(sensors * max(values.max(), 0) for values, sensors in groups)
    fall = sum(sensors * max(-values.min(), 0) for values, sensors in groups)
    found = []
    entry = levels
    for index, (values, sensors) in enumerate(groups):
        stages, moves = [entry], []
        for _ in range(sensors):
            rise, fall = rise - max(values.max(), 0), fall - max(-values.min(), 0)
            sums = np.add.outer(values, stages[-1])
            if rounding == "up":
                rounded = padded[np.searchsorted(padded, sums - slack, "left")]
            else:
                rounded = padded[np.searchsorted(padded, sums + slack, "right") - 1]
            # What the remaining sensors cannot undo is settled now.
            rounded[sums + rise <= slack] = -np.inf
            rounded[sums - fall >= level] = np.inf
            stage, move = np.unique(rounded, return_inverse=True)
            stages.append(stage)
            moves.append(move.reshape(sums.shape))
        entry = np.unique(np.concatenate(stages)) if index + 1 < len(groups) else levels
        found.append(Route(moves, [np.searchsorted(entry, stage) for stage in stages]))
    return levels, found
