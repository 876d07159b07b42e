"""Search of a box for the smallest margin: Hypothesis explores, scipy refines, rounding shrinks."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies
from scipy.optimize import minimize
from scipy.stats import qmc

from dcusum.proofs_numeric.search.driving import drive, evenly

Point = dict[str, Any]
# A margin is negative at a violation, and None where it could not be computed.
Margin = Callable[[Point], float | None]

_DIGITS = 4
_EXPLORING_SHARE = 0.6
_STEPS_PER_SIDE = 1000


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, spread evenly or evenly in their logarithm."""

    low: float
    high: float
    log: bool = False
    integer: bool = False

    def at(self, fraction: float) -> float:
        fraction = min(max(fraction, 0.0), 1.0)
        if self.log:
            value = self.low * math.pow(self.high / self.low, fraction)
        else:
            value = self.low + fraction * (self.high - self.low)
        return round(value) if self.integer else float(f"{value:.{_DIGITS}g}")

    def simpler(self, value: float) -> list[float]:
        """Values to try in place of `value`, the simplest first."""
        if self.integer:
            smaller = [self.low, value // 2, value * 3 // 4, value - 1]
            return [int(each) for each in smaller if self.low <= each < value]
        rounded = [1.0, *(float(f"{value:.{digits}g}") for digits in range(1, _DIGITS))]
        rounded = rounded[: rounded.index(value)] if value in rounded else rounded
        return [each for each in rounded if self.low <= each <= self.high]


class Choice:
    """One of several options, the simplest first."""

    def __init__(self, *options: Any) -> None:
        self.options = options

    def at(self, fraction: float) -> Any:
        return self.options[min(int(max(fraction, 0) * len(self.options)), len(self.options) - 1)]

    def simpler(self, value: Any) -> list[Any]:
        return list(self.options[: self.options.index(value)])


Parameter = Range | Choice


@dataclass(frozen=True)
class Found:
    """The point with the smallest margin, or a simple violation if there is any."""

    point: Point
    margin: float
    evaluations: int


class _Explorer:
    def __init__(self, margin: Margin, box: Mapping[str, Parameter]) -> None:
        self._margin = margin
        self._box = box
        self.margins: dict[tuple[Any, ...], float] = {}
        self.best: tuple[float, list[float]] = (math.inf, [])

    def point_at(self, fractions: list[float]) -> Point:
        return {name: self._box[name].at(f) for name, f in zip(self._box, fractions, strict=True)}

    def margin_of(self, point: Point) -> float:
        key = tuple(point.values())
        if key not in self.margins:
            margin = self._margin(point)
            self.margins[key] = math.inf if margin is None or math.isnan(margin) else margin
        return self.margins[key]

    def visit(self, fractions: list[float]) -> float:
        margin = self.margin_of(self.point_at(fractions))
        if margin < self.best[0]:
            self.best = (margin, fractions)
        return margin


class _EnoughError(Exception):
    """Leaves an optimizer once a violation is in hand."""


def smallest_margin(
    margin: Margin, box: Mapping[str, Parameter], *, evaluations: int, seed: int
) -> Found | None:
    """Search `box` with about that many evaluations; None if no point could be evaluated.

    This is a heuristic: it may miss the smallest margin, and it proves nothing about the box.
    """
    explorer = _Explorer(margin, box)
    _explore(explorer, len(box), math.ceil(_EXPLORING_SHARE * evaluations), seed)
    if not explorer.best[1]:
        return None
    if explorer.best[0] >= 0:
        _refine(explorer, box, evaluations - len(explorer.margins))
    point = explorer.point_at(explorer.best[1])
    if explorer.best[0] < 0:
        point = _shrink(explorer, box, point)
    return Found(point, explorer.margin_of(point), len(explorer.margins))


def _explore(explorer: _Explorer, dimension: int, examples: int, seed: int) -> None:
    def explore(fractions: tuple[float, ...]) -> None:
        if explorer.best[0] >= 0:
            margin = explorer.visit(list(fractions))
            if math.isfinite(margin):
                hypothesis.target(-margin)

    # Hypothesis climbs early into one basin, so an even design covers the box first.
    for fractions in qmc.Halton(dimension, rng=seed).random(examples // 2):
        if explorer.best[0] >= 0:
            explorer.visit(fractions.tolist())
    points = strategies.tuples(*[evenly(0, 1)] * dimension)
    drive(explore, points, examples=examples - examples // 2, seed=seed)


def _refine(explorer: _Explorer, box: Mapping[str, Parameter], evaluations: int) -> None:
    start = np.array(explorer.best[1])
    free = [index for index, parameter in enumerate(box.values()) if isinstance(parameter, Range)]
    if not free or evaluations <= len(free):
        return

    def objective(moved: Any) -> float:
        fractions = start.copy()
        fractions[free] = moved
        margin = explorer.visit(fractions.tolist())
        if margin < 0:
            raise _EnoughError
        return min(margin, 1e300)

    inward = np.where(start[free] < 0.5, 0.2, -0.2)
    simplex = np.vstack([start[free], start[free] + np.diag(inward)])
    with contextlib.suppress(_EnoughError):
        minimize(
            objective,
            start[free],
            method="Nelder-Mead",
            bounds=[(0, 1)] * len(free),
            options={
                "maxfev": evaluations,
                "initial_simplex": simplex,
                "xatol": 1 / _STEPS_PER_SIDE,
            },
        )


def _shrink(explorer: _Explorer, box: Mapping[str, Parameter], point: Point) -> Point:
    """Swap in simpler values, one parameter at a time, for as long as the violation stays."""
    while True:
        candidates = (
            point | {name: value} for name in box for value in box[name].simpler(point[name])
        )
        simpler = next((each for each in candidates if explorer.margin_of(each) < 0), None)
        if simpler is None:
            return point
        point = simpler
