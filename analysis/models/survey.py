"""A continuous law and a log-likelihood ratio g, mapped over the law's whole support.

The support is cut into segments wherever a density has a corner, a jump, a zero or a pole. Only
densities are used: scipy computes many distribution functions by a loose quadrature or as 1 − cdf.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.cells import LOG_UNLIKELY, Cells, fit_cells
from dcusum.analysis.models.distributions import (
    Distribution,
    bins_of,
    bulk_of,
    describe,
    log_density,
    parameters_of,
    parts_of,
)
from dcusum.analysis.models.remainder import Remainder, remainder_beyond
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import gauss_rule
from dcusum.analysis.numerics.table import ORDER

_AT_NODES = legendre.legvander(gauss_rule(ORDER)[0], ORDER - 1).T
# First edges, in interquartile ranges from a median. None is round, so none falls on a corner.
_ANCHORS = 0.0137131 + np.array([-12, -5, -2, -0.6, 0, 0.6, 2, 5, 12])
_BULK = np.expm1(np.arange(0.0937131, 2, 0.17))
_STRIDE = 0.4713171  # between edges on the way to an end, in the logarithm of the distance
# At this relative distance from a pole, rounding x costs as much as taking a power law does.
_NEAREST = 1e-8
_SMALLEST, _LARGEST = 1e-290, 1e290
_WORST_MASS_DEFECT = 1e-4
# So many widths out, only a power tail has mass, and a step in its density is underflow.
_REMOTE = 1e15


class Segment(NamedTuple):
    """Cells on which all is smooth, and what lies beyond each end that they do not reach."""

    cells: Cells
    remainders: tuple[Remainder | None, Remainder | None]


class Survey:
    """`ratio` returns g and its rounding error, for the two `models`; the data follow `truth`.

    Attributes:
        segments: those on which the truth has mass, in order.
        total: the integral of the density.
        mean: E[g], possibly infinite.
        misfits: the mean error of the fitted log density, and of the fitted ratio.
    """

    @np.errstate(all="ignore")  # poles and vanishing densities are expected, and looked for
    def __init__(
        self,
        ratio: Callable[[Array], tuple[Array, Array]],
        models: Sequence[Distribution],
        truth: Distribution,
    ) -> None:
        self._ratio, self.truth = ratio, truth
        self._laws = [part for law in dict.fromkeys([*models, truth]) for part in parts_of(law)]
        self._centre, self._width = bulk_of(truth)
        self._low, self._high = map(float, truth.support())
        self._origins = [abs(parameters_of(law)["loc"]) for law in self._laws]
        marks = self._inside([[parameters_of(law)["loc"], *law.support()] for law in self._laws])
        singular = [x for x in marks if self._is_singular(x, 1) or self._is_singular(x, -1)]
        breaks = self._inside([singular, *map(bins_of, self._laws)])
        self._map(breaks)
        if corners := self._corners(breaks, marks):
            self._origins.append(min(self._width, max(map(abs, corners))))
            self._map(self._inside([breaks, corners]))
        self._add_up()
        if not (abs(self.total - 1) < _WORST_MASS_DEFECT and self._lost < 1e-13):
            raise self._refusal(models)

    def _inside(self, points: Sequence[Sequence[float] | Array]) -> Array:
        joined = np.unique(np.concatenate(points))
        return np.asarray(joined[(self._low < joined) & (joined < self._high)], dtype=float)

    def _sample(self, points: Array) -> tuple[Array, Array, Array]:
        return log_density(self.truth, points), *self._ratio(points)

    def _nearest(self, end: float) -> float:
        """The least distance from `end` at which the densities keep half their digits."""
        return _NEAREST * max(abs(end), *self._origins)

    def _is_singular(self, end: float, inward: int) -> bool:
        """Whether the log density or the ratio fails to settle towards this point."""
        distance = self._nearest(end) or 1e-30 * self._width
        values = self._sample(end + inward * distance * np.array([1, 1e-3]))[:2]
        with np.errstate(invalid="ignore"):
            return not np.abs(np.diff(values)).max() < 1e-3

    def _map(self, breaks: Array) -> None:
        ends = [self._low, *breaks.tolist(), self._high]
        bulks = [middle + width * _ANCHORS for middle, width in map(bulk_of, self._laws)]
        shared = self._inside([*bulks, self._centre + self._width * np.r_[-_BULK, _BULK]])
        edges, are_open = [], []
        for low, high in pairwise(ends):
            (first, open_low), (last, open_high) = (
                self._approach(low, high),
                self._approach(high, low),
            )
            points = np.unique(np.r_[first, shared, last])
            edges.append(points[(first[-1] <= points) & (points <= last[-1])])
            are_open.append((open_low, open_high))
        cells, self._lost = fit_cells(
            self._sample,
            np.concatenate([points[:-1] for points in edges]),
            np.concatenate([points[1:] for points in edges]),
        )
        self._largest_ratio = float(np.abs(cells.series[:, 1, 0]).max(initial=0))
        self.segments: list[Segment] = []
        starts = pairwise(np.searchsorted(cells.left, ends))
        for span, (start, stop), is_open in zip(pairwise(ends), starts, are_open, strict=True):
            if start < stop:
                self.segments.append(self._segment(cells.only(slice(start, stop)), span, is_open))

    def _approach(self, end: float, other: float) -> tuple[Array, bool]:
        """Edges towards one end of a segment, and whether they stop short of it."""
        side = 1 if end > other else -1
        if math.isinf(end):
            origin = self._origin(end, other)
            exponents = np.arange(math.log(self._width), math.log(_LARGEST), _STRIDE)
            return self._while_likely(origin, origin + side * np.exp(exponents)), True
        if not self._is_singular(end, -side):
            return np.array([end]), False
        farthest = min(abs(other - end) / 2.1371, abs(self._centre - end) + 8.1371 * self._width)
        nearest = min(max(self._nearest(end), _SMALLEST), farthest / 100)
        exponents = np.arange(math.log(farthest), math.log(nearest), -_STRIDE)
        return self._while_likely(end, end - side * np.exp(exponents)), True

    def _origin(self, end: float, other: float) -> float:
        """The point from which distances towards `end` are measured."""
        if math.isfinite(end):
            return end
        return max(self._centre, other) if end > 0 else min(self._centre, other)

    def _while_likely(self, origin: float, points: Array) -> Array:
        """The points up to the first of no weight. Some densities hang or fail far beyond it."""
        # A mixture can have a further part beyond an empty stretch.
        side = 1 if points[-1] > points[0] else -1
        farthest = max(side * bulk_of(part)[0] for part in parts_of(self.truth))
        for count in (12, 24, 64, points.size):
            some = points[:count]
            likely = log_density(self.truth, some) + np.log(np.abs(some - origin)) > LOG_UNLIKELY
            likely |= side * some < farthest
            if not likely[-1]:
                break
        return some[: np.flatnonzero(likely).max(initial=0) + 2]

    def _is_remote(self, points: Array) -> np.ndarray:
        return np.abs(points - self._centre) > _REMOTE * self._width

    def _segment(
        self, cells: Cells, span: tuple[float, float], is_open: tuple[bool, bool]
    ) -> Segment:
        # Towards an open end a density may cancel, or be the logarithm of a vanishing double.
        size = np.maximum(np.abs(cells.series[:, :, 1]), 1)
        remote = self._is_remote(cells.left)
        allowed = np.where(remote | (cells.series[:, 0, 0] < -600), 1e-11, 1e-7)[:, None] * size
        is_clean = (cells.misfits < allowed).all(axis=1)
        # Each stair of an underflowing density fits well, so stop at the first remote misfit.
        for end, side in enumerate((-1, 1)):
            spoilt = remote & ~is_clean & (side * (cells.left - self._centre) > 0)
            is_clean &= ~(np.logical_or.accumulate(spoilt[::side])[::side] & is_open[end])
        clean = np.flatnonzero(is_clean)
        if clean.size:
            cells = cells.only(
                slice(clean[0] if is_open[0] else 0, clean[-1] + 1 if is_open[1] else None)
            )

        def beyond(side: int) -> Remainder | None:
            if not is_open[side]:
                return None
            end, last = span[side], float(cells.right[-1] if side else cells.left[0])
            origin, outward = self._origin(end, span[1 - side]), 1 if math.isinf(end) else -1
            return remainder_beyond(self._sample, last, origin, outward, cells.noise[-side])

        return Segment(cells, (beyond(0), beyond(1)))

    def _corners(self, breaks: Array, marks: Array) -> list[float]:
        """The new points on which the cells closed in, moved onto a mark if one is that near."""
        known, corners = np.r_[self._low, breaks, self._high], []
        for segment in self.segments:
            for point, width in zip(*segment.cells.corners(), strict=True):
                reach = 200 * width + 1e-12 * abs(point)
                if np.abs(known - point).min() > reach and not self._is_remote(point):
                    near = marks[np.abs(marks - point) < reach]
                    corners.append(float(near[0]) if near.size else self._sharpen(point, 4 * width))
        return corners

    def _sharpen(self, guess: float, radius: float) -> float:
        """Close in on a corner, for as long as one second difference stands out."""
        for _ in range(5):
            grid = guess + radius * np.linspace(-1, 1, 41)
            values = np.nan_to_num(self._sample(grid)[:2], posinf=1e3, neginf=-1e3)
            bends = np.abs(np.diff(values, 2)).sum(axis=0)
            if bends.max() < 4 * np.median(bends) + 1e-15:
                break
            guess, radius = float(grid[1 + np.argmax(bends)]), radius / 12
        return guess

    def _add_up(self) -> None:
        sums, moment = np.zeros(3), 0.0
        for cells, remainders in self.segments:
            logs, ratios = np.moveaxis(cells.series @ _AT_NODES, 1, 0)
            halves = np.log((cells.right - cells.left) / 2)[:, None]
            masses = np.exp(logs + halves) * gauss_rule(ORDER)[1]
            sums += [masses.sum(), *masses.sum(axis=1) @ cells.misfits]
            moment += float((masses * ratios).sum())
            for remainder in filter(None, remainders):
                sums[0] += remainder.mass
                moment += remainder.moment
        self.total, self.misfits = float(sums[0]), sums[1:]
        self.mean = moment / self.total if self.total else math.nan
        # What overflows far out in a power tail has been made up by its remainder.
        powers = [r for _, ends in self.segments for r in filter(None, ends) if r.decay < 20]
        if powers and abs(self.total - 1) < 1e-9:
            self._lost = 0.0

    def _refusal(self, models: Sequence[Distribution]) -> Exception:
        names, truth = " and ".join(map(describe, models)), describe(self.truth)
        if self._lost < 1e-13:
            return InputError(
                f"the density of {truth} integrates to {self.total:.6g}, not to 1, as far as "
                "doubles can follow it; check the density, or choose a less extreme law"
            )
        if self._largest_ratio > 400:
            return OutOfReachError(
                f"one of the densities of {names} underflows where {truth} has mass; "
                "choose laws that overlap more"
            )
        return InputError(
            f"one of the densities of {names} is zero, or underflows, where {truth} has mass, so "
            "that the log-likelihood ratio is infinite; choose laws with the same support"
        )
