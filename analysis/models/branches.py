"""The law of g(ξ) for a continuous ξ, by inverting g on each stretch where it is monotone."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.density_tails import tails_of
from dcusum.analysis.models.distributions import Distribution, describe, log_density, parameters_of
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.brackets import crossings, extremes
from dcusum.analysis.numerics.integration import gauss_points, to_legendre

_LEAST_ATOM = 1e-9
_FLAT_BY_ROUNDING = 1e-5  # the share of a law on which a stationary point can look flat
_MOST_BRANCHES = 200


def probe_points(models: Sequence[Distribution], truth: Distribution, density: int) -> Array:
    """Points across the truth's support: dense in every law's bulk, geometric in the tails."""
    low, high = truth.support()
    first, centre, third = truth.ppf([0.25, 0.5, 0.75])
    exponents = np.r_[np.arange(0, 12, 0.5 / density), np.arange(12, 690, 8 / density)]
    outward = (third - first) * np.expm1(exponents)
    parts = [centre - outward, centre + outward]
    parts += [end + (centre - end) * np.exp(-exponents) for end in (low, high) if np.isfinite(end)]
    for law in (*models, truth):
        parts.append(np.linspace(law.ppf(0.01), law.ppf(0.99), 4 * density))
        parts.append(_landmarks(law))
    points = np.unique(np.concatenate(parts))
    points = points[(low < points) & (points < high)]
    logs = log_density(truth, points)
    likely = np.flatnonzero(
        np.minimum(logs + 30, logs + np.log(np.abs(points - centre) + 1)) > -650
    )
    return np.asarray(points[max(likely[0] - 1, 0) : likely[-1] + 2])


def _landmarks(law: Distribution) -> Array:
    """Where a density is most often not smooth."""
    return np.array([parameters_of(law)["loc"], *law.support()], dtype=float)


class Branches:
    """The stretches on which g rises, falls or is flat, found on a grid and then located.

    `ratio` returns g and its rounding error. A wiggle narrower than the grid would be missed.
    """

    def __init__(
        self,
        ratio: Callable[[Array], tuple[Array, Array]],
        models: Sequence[Distribution],
        truth: Distribution,
    ) -> None:
        self.ratio, self.truth = ratio, truth
        points = probes = probe_points(models, truth, 32)
        values, rounding = ratio(points)
        with np.errstate(invalid="ignore"):
            sound = np.isfinite(values) & (rounding < 1e-6 * np.maximum(np.abs(values), 1))
        points, values, rounding = points[sound], values[sound], rounding[sound]
        if points.size < 16:
            raise _lost_to_rounding(truth)
        self.corners = _corners((*models, truth), points)
        self._truth_tails = tails_of(truth, np.r_[probes, self.corners])
        spaced = np.diff(points, prepend=-np.inf) > 1e-9 * np.minimum(
            np.abs(points), np.abs(points - truth.support()[1])
        )
        points, values, rounding = points[spaced], values[spaced], rounding[spaced]
        self.points = np.unique(np.r_[points, self.corners])
        self.values, rounding = ratio(self.points)
        self.joints = self._locate_joints(rounding)

    def _g(self, points: Array) -> Array:
        return self.ratio(points)[0]

    def _locate_joints(self, rounding: Array) -> list[int]:
        """Indices of the points that separate the stretches, moved onto the turning points."""
        steps = np.diff(self.values)
        slope = np.where(np.abs(steps) <= rounding[1:] + rounding[:-1], 0, np.sign(steps))
        masses = self._mass(self.points[:-1], self.points[1:])
        # A flat run of no weight is rounding at work, and joins the stretch before it.
        runs = np.r_[0, np.flatnonzero(np.diff(slope)) + 1, slope.size]
        narrow = _FLAT_BY_ROUNDING * np.diff(self.truth.ppf([0.25, 0.75]))[0]
        for start, stop in pairwise(runs):
            is_narrow = self.points[stop] - self.points[start] < narrow
            least = _FLAT_BY_ROUNDING if is_narrow else _LEAST_ATOM
            if slope[start] == 0 and masses[start:stop].sum() < least:
                slope[start:stop] = np.nan
        known = np.flatnonzero(~np.isnan(slope))
        if known.size == 0:
            raise _lost_to_rounding(self.truth)
        slope = slope[
            known[np.maximum(np.searchsorted(known, np.arange(slope.size), "right") - 1, 0)]
        ]
        joints = np.flatnonzero(np.diff(slope)) + 1
        if joints.size > _MOST_BRANCHES:
            raise OutOfReachError(
                f"the likelihood ratio turns more than {_MOST_BRANCHES} times under "
                f"{describe(self.truth)}; use `method='simulate'`"
            )
        turns = joints[(slope[joints] * slope[joints - 1] < 0)]
        turns = turns[~np.isin(self.points[turns], self.corners)]
        if turns.size:
            self.points[turns] = extremes(
                self._g, slope[turns], self.points[np.add.outer(turns, [-1, 0, 1])]
            )
            self.values[turns] = self._g(self.points[turns])
        self.slopes = slope[np.r_[0, joints]]
        return [0, *joints.tolist(), slope.size]

    def _mass(self, left: Array, right: Array) -> Array:
        """P(left < ξ ≤ right), from the nearer tail."""
        below, above = self._truth_tails(np.array([left, right]))
        return floats(
            np.maximum(np.where(above[0] < 0.5, above[0] - above[1], below[1] - below[0]), 0)
        )

    def _stretches(self) -> list[tuple[float, float, float, Array, Array]]:
        """Each stretch's slope, its two ends, and its points and values of g in rising order."""
        ends = np.r_[-np.inf, self.points[self.joints[1:-1]], np.inf]
        stretches = []
        for k, (start, stop) in enumerate(pairwise(self.joints)):
            step = -1 if self.slopes[k] < 0 else 1
            points, values = (a[start : stop + 1][::step] for a in (self.points, self.values))
            if self.slopes[k] == 0:
                values = np.full(1, values[np.argmax(log_density(self.truth, points))])
            stretches.append(
                (self.slopes[k], ends[k], ends[k + 1], points, np.maximum.accumulate(values))
            )
        return stretches

    def _tails(self, levels: Array) -> tuple[Array, Array]:
        below, above = np.zeros(levels.size), np.zeros(levels.size)
        for slope, left, right, points, values in self._stretches():
            rank = np.searchsorted(values, levels, side="right")
            crossing = np.where((rank == 0) == (slope >= 0), left, right)
            inside = (rank > 0) & (rank < values.size)
            if inside.any():
                ends = points[rank[inside] - 1], points[rank[inside]]
                crossing[inside] = crossings(self._g, levels[inside], *ends, 2e-16)
            first = self._mass(np.full(levels.size, left), crossing)
            second = self._mass(crossing, np.full(levels.size, right))
            below += first if slope >= 0 else second
            above += second if slope >= 0 else first
        return below, above

    def _pauses(self, scale: float) -> Array:
        """The points at which g stands still without turning, which gives the density a pole."""
        start, first, third, stop = self.truth.ppf([1e-6, 0.25, 0.75, 1 - 1e-6])
        step = 1e-4 * (third - first)

        def slope(x: Array) -> Array:
            return floats(
                (self._g(x + step) - self._g(x - step)) * (third - first) / (step * scale)
            )

        points = self.points[(start + step < self.points) & (self.points < stop - step)][::2]
        slopes = slope(points)
        inner = np.abs(slopes[1:-1])
        slow = (inner < 0.1) & (inner < np.abs(slopes[:-2])) & (inner < np.abs(slopes[2:]))
        index = 1 + np.flatnonzero(slow & (slopes[:-2] * slopes[2:] > 1e-16))
        if index.size == 0:
            return np.empty(0)
        found = extremes(slope, np.sign(slopes[index + 1]), points[index[:, None] + [-1, 0, 1]])
        return floats(found[np.abs(slope(found)) < 1e-5])

    def _limit(self, end: int, scale: float) -> float:
        """g at an end of the support (0 or −1); infinite if it is still moving there."""
        inner = self.values[8 if end == 0 else -9]
        change = float(self.values[end] - inner)
        return math.copysign(math.inf, change) if abs(change) > 1e-4 * scale else self.values[end]

    def increment(self) -> Increment:
        flats = [
            (values[0], self._mass(np.array(left), np.array(right)))
            for slope, left, right, _, values in self._stretches()
            if slope == 0
        ]
        atomic = AtomicIncrement(*zip(*flats, strict=True)) if flats else None
        if atomic is not None and atomic.atoms[1].sum() > 1 - 1e-13:
            return atomic
        sample = self._g(self.truth.ppf(np.arange(0.5, 64) / 64))
        sample = sample[np.isfinite(sample)]
        scale = float(np.std(sample))
        if scale < 1e-9:
            scale = min(float(np.ptp(self.values)), 1.0)
        marks = np.r_[
            self.values[self.joints[1:-1]],
            self._g(np.r_[self.corners, self._pauses(scale)]),
            self._limit(0, scale),
            self._limit(-1, scale),
        ]
        marks = marks if atomic is None else np.r_[atomic.atoms[0], marks]
        finite = distinct(marks[np.isfinite(marks)], scale)
        reach = np.r_[finite, marks[np.isinf(marks)]]
        return TabulatedIncrement.from_tails(
            self._tails,
            float(np.median(sample)),
            scale,
            breakpoints=finite,
            support=(float(reach.min()), float(reach.max())),
            atoms=Increment.atoms if atomic is None else atomic.atoms,
            tolerance=1e-13 * max(1.0, 0.2 / scale),
        )


def _lost_to_rounding(truth: Distribution) -> OutOfReachError:
    return OutOfReachError(
        f"the likelihood ratio is lost to rounding where {describe(truth)} lies; "
        "choose laws that overlap more"
    )


def _corners(laws: Sequence[Distribution], points: Array) -> Array:
    """The points inside the grid at which a density is not smooth.

    An interval is halved for as long as no polynomial fits some log density on it.
    """
    landmarks = np.concatenate([_landmarks(law) for law in laws])
    start, stop = laws[-1].ppf([1e-7, 1 - 1e-7])
    width = float(np.diff(laws[-1].ppf([0.25, 0.75]))[0])
    cuts = points[(start < points) & (points < stop)][3::7]
    # Overlapping intervals, so that no corner hides at an end of every one.
    left, right = cuts[:-2], cuts[2:]
    found: list[float] = []
    while 0 < left.size < 2000:
        nodes = gauss_points(left, right, 12)[0]
        nodes_and_ends = np.column_stack([nodes, left, right])
        logs = np.nan_to_num([log_density(law, nodes_and_ends) for law in laws], neginf=-1e3)
        series = logs[..., :12] @ to_legendre(12)
        at_ends = np.stack([series @ (-1.0) ** np.arange(12), series.sum(axis=-1)], axis=-1)
        misfit = np.abs(at_ends - logs[..., 12:]).sum(axis=-1)
        blur = np.ptp(logs, axis=-1) * np.abs(left) / (right - left)
        rough = (misfit > 1e-13 * (np.abs(logs).max(axis=-1) + 10 + blur)).any(axis=0)
        ends = laws[-1].support()
        room = np.minimum(np.minimum(left - ends[0], ends[1] - right), width)
        tiny = right - left < 1e-5 * room
        found += ((left + right) / 2)[rough & tiny].tolist()
        left, right = left[rough & ~tiny], right[rough & ~tiny]
        cuts = left[:, None] + (right - left)[:, None] * np.array(
            [0, 0.2, 0.27, 0.47, 0.53, 0.73, 0.8, 1]
        )
        left, right = cuts[:, [0, 1, 3, 5]].ravel(), cuts[:, [2, 4, 6, 7]].ravel()
    corners: list[float] = []
    for guess in sorted(found):
        if not corners or guess - corners[-1] > 1e-4 * width:
            near = landmarks[np.abs(landmarks - guess) < 2e-5 * width]
            corners.append(near[0] if near.size else _sharpen(laws, guess, 2e-5 * width))
    return np.array(corners)


def _sharpen(laws: Sequence[Distribution], guess: float, radius: float) -> float:
    """Close in on a corner by following the largest second difference of the log densities."""
    for _ in range(9):
        grid = guess + radius * np.linspace(-1, 1, 41)
        logs = np.nan_to_num([log_density(law, grid) for law in laws], neginf=-1e3)
        bend = np.abs(np.diff(logs, 2)).sum(axis=0)
        if bend.max() < 1e-15:
            break
        guess, radius = float(grid[1 + np.argmax(bend)]), radius / 12
    return guess
