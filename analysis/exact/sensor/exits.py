"""Where and when a walk from one start leaves an interval: the law of (τ, ℓ)'s two margins.

For a step with a continuous part the law comes from one solve with the reversed step, whatever
the number of points at which it is wanted. Let V(x) be the mean number of visits to [x, high).
Counting by the last step gives V(x) = 1{x ≤ start} + T(x) − T(high), where T(y) = E[V(y − X)] and
V is E[τ] below the interval and 0 above it. For y ≥ high, T(y) is P(ℓ ≥ y). The lower tail is the
mirror image.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, total
from dcusum.analysis.exact.walk.atomic import BINS, AtomicWalk, State, single
from dcusum.analysis.exact.walk.integral_equation import BOTH, FINE, Walk, estimate_of, with_error
from dcusum.analysis.models.increment import AtomicIncrement, Function, Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.brackets import crossings
from dcusum.analysis.numerics.integration import EPSILON
from dcusum.analysis.numerics.table import LOG_FLOOR
from dcusum.analysis.parameters import alarm_level

Side = Literal["up", "down"]
SIGNS: dict[Side, int] = {"down": -1, "up": 1}


@lru_cache(maxsize=128)
def exits(increment: Increment, low: float, high: float, start: float = 0.0) -> "Exits":
    """The exit from (low, high), for low ≤ 0 ≤ high. A start at an end means the limit inside."""
    kind = _AtomicExits if isinstance(increment, AtomicIncrement) else _ContinuousExits
    return kind(increment, low, high, start)


class Exits(ABC):
    """The exit time τ and position ℓ. Distances on the side "down" are those of −ℓ.

    A walk with atoms counts as reaching an edge when it reaches its `alarm_level`.
    """

    relative_error: float
    durations: Array  # E[τ] at the two resolutions

    def __init__(self, increment: Increment, low: float, high: float, start: float) -> None:
        self.increment, self.has_atoms = increment, increment.atoms[0].size > 0
        self.thresholds: dict[Side, float] = {"down": -low, "up": high}
        self.low, self.high = float(self.reached(low)), float(self.reached(high))
        self.start = float(self.inside(start))
        self._laws: dict[Side, Increment] = {}

    def inside(self, starts: ArrayLike) -> Array:
        """The starts, kept a trace off the ends if atoms could bring the walk back to one."""
        trace = 2e-11 * (self.high - self.low) * self.has_atoms
        return np.clip(floats(starts), self.low + trace, self.high - trace)

    def reached(self, edges: ArrayLike) -> Array:
        return floats(
            np.asarray(edges, dtype=float) * (alarm_level(1.0) if self.has_atoms else 1.0)
        )

    @abstractmethod
    def _beyond(self, side: Side, distances: Array) -> Array:
        """P(±ℓ ≥ distance) at the two resolutions, for distances at or past the threshold."""

    @abstractmethod
    def _conditional_law(self, side: Side) -> Increment: ...

    @abstractmethod
    def _candidates(self, side: Side, shares: Array) -> Array:
        """Edges at which the conditional tail is as near to each share as it gets."""

    @property
    def duration(self) -> Estimate:
        """E[τ]."""
        return estimate_of(self.durations, self.relative_error)

    def tail(self, side: Side, distances: ArrayLike) -> tuple[Array, Array]:
        """P(±ℓ ≥ distance) and its error."""
        edges = self.reached(np.maximum(np.ravel(distances), self.thresholds[side]))
        pair = np.zeros((2, edges.size))
        pair[:, np.isfinite(edges)] = self._beyond(side, edges[np.isfinite(edges)])
        values, errors = with_error(np.clip(pair, 0, 1), self.relative_error)
        if isinstance(self.increment, TabulatedIncrement):
            # Any step may have landed in the tail that the table cuts off.
            errors += np.isfinite(edges) * self.duration.value * math.exp(LOG_FLOOR)
        return values, errors

    def probability(self, side: Side) -> Estimate:
        """The probability of leaving on this side."""
        values, errors = self.tail(side, self.thresholds[side])
        return Estimate(values[0], errors[0])

    def cells(self, side: Side, edges: ArrayLike) -> tuple[Array, Array]:
        """P(edges[j] ≤ ±ℓ < edges[j + 1]), the last cell being unbounded, and its error."""
        ends = np.append(edges, math.inf)
        values, errors = self.tail(side, ends)
        masses = np.maximum(values[:-1] - values[1:], 0)
        # Near a pole the cells are so narrow that rounding their edges moves their masses.
        blur = 4 * EPSILON * np.abs(ends[:-1])
        moved = masses * blur / np.maximum(np.diff(ends), blur + math.ulp(0))
        return masses, errors[:-1] + errors[1:] + moved

    def law(self, side: Side) -> Increment:
        """The law of ±ℓ, given an exit on this side."""
        if side not in self._laws:
            self._laws[side] = self._conditional_law(side)
        return self._laws[side]

    def expect(self, f: Function, low: float = -math.inf, high: float = math.inf) -> Estimate:
        """E[f(ℓ); low ≤ ℓ < high]. An atom on a negative end counts as below it, as messages do."""
        low, high = self.reached([low, high])
        return total(
            self._expect_side("down", lambda distance: f(-distance), -high, -low),
            self._expect_side("up", f, low, high),
        )

    def _expect_side(self, side: Side, f: Function, near: float, far: float) -> Estimate:
        threshold = float(self.reached(self.thresholds[side]))
        chance = self.probability(side)
        if far <= max(near, threshold) or chance.value == 0:
            return Estimate(0.0)
        law = self.law(side)
        part = law.expect(f, near, far)
        if isinstance(law, AtomicIncrement):
            return chance * part
        # By parts, the tail's error counts with f at the ends of the range, however little mass
        # lies there.
        ends = np.array([end for end in (max(near, threshold), far) if end < math.inf])
        with np.errstate(all="ignore"):
            slack = np.abs(floats(f(ends))) * self.tail(side, ends)[1]
        return chance * part + Estimate(0.0, slack[np.isfinite(slack)].sum())

    def levels(self, side: Side, count: int) -> Array:
        """Edges from the threshold on that make `count` cells equally likely.

        With atoms they are the nearest attainable, and cells that would be empty are left out.
        """
        threshold = self.thresholds[side]
        chance = self.probability(side).value
        if not chance > 1e-200:
            raise OutOfReachError("one side is as good as never reached; lower the thresholds")
        if count == 1:
            return np.array([threshold])
        edges = np.r_[threshold, self._candidates(side, 1 - np.arange(1, count) / count)]
        if not self.has_atoms:
            return floats(edges)
        edges = np.unique(edges)
        kept = edges[self.cells(side, edges)[0] > 1e-7 * chance]
        return floats(np.r_[threshold, kept[1:]])


class _ContinuousExits(Exits):
    def __init__(self, increment: Increment, low: float, high: float, start: float) -> None:
        super().__init__(increment, low, high, start)
        back = increment.reflected

        def rewards(x: Array) -> Array:
            # The start is inside the interval even when it is given as one of the ends.
            below = np.where(x >= self.high, False, x <= self.start)
            return np.column_stack([below, ~below, back.cdf(self.low - x), back.sf(self.high - x)])

        self.walk = Walk(back, self.low, self.high, rewards, marks=[self.start])
        at_low, at_high = np.moveaxis(self.walk.both(np.array([self.low, self.high])), 0, -1)
        steps, below, above, leaves_low, leaves_high = range(5)
        # V(low) = E[τ] and V(high) = 0 fix E[τ] and the two exit probabilities.
        kept, lost = at_low[below] * at_high[above], at_high[below] * at_low[above]
        across = at_low[leaves_high] * at_high[steps] + at_high[leaves_low] * at_low[steps]
        self.durations = (kept - lost) / across
        self._chances: dict[Side, Array] = {
            "up": (at_high[below] + self.durations * at_high[leaves_low]) / at_high[steps],
            "down": (at_low[above] + self.durations * at_low[leaves_high]) / at_low[steps],
        }
        cancellation = float((kept[1] + lost[1]) / (kept[1] - lost[1]))
        self.relative_error = 2 * abs(cancellation) * self.walk.relative_error

    def _beyond(self, side: Side, distances: Array, orders: slice = BOTH) -> Array:
        back, points = self.walk.increment, SIGNS[side] * distances
        steps, below, above, leaves_low, leaves_high = np.moveaxis(
            self.walk.after_one_step(points, orders), 2, 0
        )
        if side == "up":
            visits, across = below, leaves_low + back.cdf(self.low - points)
        else:
            visits, across = above, leaves_high + back.sf(self.high - points)
        return np.asarray(
            visits
            + self.durations[orders, None] * across
            - self._chances[side][orders, None] * steps
        )

    def _share(self, side: Side, distances: Array) -> Array:
        return floats(
            np.clip(self._beyond(side, distances, FINE)[0] / self._chances[side][1], 0, 1)
        )

    def _outward(self, side: Side) -> Increment:
        return self.increment if side == "up" else self.increment.reflected

    def _conditional_law(self, side: Side) -> Increment:
        threshold, step = float(self.reached(self.thresholds[side])), self._outward(side)
        edges = SIGNS[side] * self.walk.grids[0].edges
        origins = (
            edges if self.has_atoms else SIGNS[side] * np.array([self.low, self.start, self.high])
        )
        if not self.has_atoms and step.breakpoints.size <= 4:
            # The visits have kinks one and two steps on; two poles even add up to a jump.
            for _ in range(2):
                onward = np.add.outer(origins, step.breakpoints).ravel()
                inside = (edges.min() < onward) & (onward < edges.max())
                origins = distinct(np.r_[origins, onward[inside]], self.high - self.low)
        kinks = np.add.outer(origins, step.breakpoints).ravel()

        def tails(distances: Array) -> tuple[Array, Array]:
            above, past = np.ones(distances.size), distances > threshold
            above[past] = self._share(side, distances[past])
            return 1 - above, above

        scale = _width(step)
        law = TabulatedIncrement.from_tails(
            tails,
            threshold,
            scale,
            breakpoints=distinct(kinks[kinks > threshold], scale),
            support=(threshold, threshold + step.support[1]),
            tolerance=max(self.relative_error / 4, 1e-13),
        )
        law.relative_error += self.relative_error
        return law

    def _candidates(self, side: Side, shares: Array) -> Array:
        threshold = self.thresholds[side]
        grid = threshold + _width(self._outward(side)) * np.r_[0, 2.0 ** np.arange(-6, 30, 0.5)]
        rank = np.searchsorted(-np.minimum.accumulate(self._share(side, grid)), -shares)
        edges = crossings(
            lambda distances: np.log(self._share(side, distances) + 1e-30),
            np.log(shares),
            grid[np.maximum(rank - 1, 0)],
            grid[np.maximum(rank, 1)],
            max(self.relative_error / 20, 1e-14),
        )
        if not self.has_atoms:
            return edges
        # An edge on an atom puts it in the outer cell, and one a trace further in the inner cell.
        options = np.array([edges, edges * (1 + 1e-6)])
        tails = self._share(side, self.reached(options.ravel())).reshape(options.shape)
        misses = np.abs(tails - shares) + (tails > 1 - 1e-7) + (tails < 1e-7)
        return np.asarray(options[np.argmin(misses, axis=0), np.arange(edges.size)])


def _width(step: Increment) -> float:
    return step.width if isinstance(step, TabulatedIncrement) else math.sqrt(step.variance)


class _AtomicExits(Exits):
    """With only atoms: from the visits of the walk rounded down, and of the walk rounded up."""

    def __init__(self, increment: Increment, low: float, high: float, start: float) -> None:
        super().__init__(increment, low, high, start)
        self._histories: list[list[State]] = []
        for upward in (False, True):
            walk = AtomicWalk(increment, self.low, self.high, BINS, upward)
            self._histories.append(
                [at for at, _, _ in walk.follow(single(self.start), 1e-17, True)]
            )
            if not walk.rounded:
                self._histories *= 2
                break
        self._rounded = walk.rounded
        self.durations = np.array([sum(at.masses.sum() for at in run) for run in self._histories])
        self.relative_error = increment.relative_error * (4 + 4 * self.durations[1])
        if walk.rounded:
            # Overshoots are not monotone in the path, so here the two roundings only estimate.
            spread = abs(self.durations[0] / self.durations[1] - 1)
            self.relative_error += 4 * spread + (self.high - self.low) / BINS
        if sum(at.masses.size for at in self._histories[0]) > 4 * BINS:
            # Exits are kept by the hundred, and long histories take far more room than their sum.
            self._visits, self._histories = self._visits, []

    @cached_property
    def _visits(self) -> list[State]:
        """The mean number of visits to each position; a rounded walk's are kept by bin."""
        merged = []
        for history in self._histories:
            positions, masses = (np.concatenate(part) for part in zip(*history, strict=True))
            resolution = (self.high - self.low) / BINS if self._rounded else 1e-12
            _, first, place = np.unique(
                positions // resolution, return_index=True, return_inverse=True
            )
            merged.append(State(positions[first], floats(np.bincount(place, masses))))
        return merged

    def _beyond(self, side: Side, distances: Array) -> Array:
        tail = self.increment.sf if side == "up" else self.increment.cdf
        return np.array(
            [
                [masses @ tail(SIGNS[side] * distance - positions) for distance in distances]
                for positions, masses in self._visits
            ]
        )

    def _conditional_law(self, side: Side) -> Increment:
        (positions, visits), (values, chances) = self._visits[1], self.increment.atoms
        threshold, least = self.reached(self.thresholds[side]), 1e-20 * self.probability(side).value
        parts = []
        for value, chance in zip(values, chances, strict=True):
            reached, mass = SIGNS[side] * (positions + value), visits * chance
            kept = (reached >= threshold) & (mass > least)
            parts.append([reached[kept], mass[kept]])
        distances, masses = np.hstack(parts)
        return AtomicIncrement(distances, masses / masses.sum(), self.relative_error)

    def _candidates(self, side: Side, shares: Array) -> Array:
        values, masses = self.law(side).atoms
        tails = np.cumsum(masses[::-1])[::-1][1:]
        if tails.size == 0:
            return np.empty(0)
        rank = np.searchsorted(-(tails[:-1] + tails[1:]) / 2, -shares)
        return values[1:][rank]
