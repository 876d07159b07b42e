"""Where to cut an interval into panels, so that a solution is smooth on each."""

import math
from itertools import pairwise, product

import numpy as np

from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.tabulated import distinct
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import to_legendre

_FIRST_KINKS, _MOST_KINKS = 9, 2000
_KINKS_AT_ONCE = 3  # generations
_BLIND_SHARE = 0.01  # of a panel; the outermost of 12 Gauss nodes is 0.92% from the edge


class Mesh:
    """Panels on (low, high) for a walk whose data are not smooth at the ends and at `marks`.

    If the step's law has a breakpoint b, a kink at x makes a milder one at x − b, and so on. The
    first generations are cut at once and the later ones when a panel needs it.
    """

    def __init__(
        self, increment: Increment, low: float, high: float, marks: Array, width: float, aim: float
    ) -> None:
        self.width, self.span = width, high - low
        self.kinks, self.generations = _kinks(increment, low, high, marks)
        count = max(int(np.sum(self.generations <= _KINKS_AT_ONCE)), _FIRST_KINKS)
        early = self.kinks[: min(count, 100)]
        inner = distinct(np.r_[low, high, early], self.span)
        counts = np.ceil(np.diff(inner) / width).astype(int)
        parts = (
            np.linspace(a, b, n + 1)[:-1] for (a, b), n in zip(pairwise(inner), counts, strict=True)
        )
        self.edges = np.concatenate([*parts, [high]])
        sizes = _share_of_atoms(increment) ** self.generations
        self._jumps = self.kinks[(self.generations > 0) & (sizes > aim / 100)]
        self._expose_jumps()
        if increment.breakpoints.size:
            self._grade_at_poles(increment, aim)

    def _grade_at_poles(self, increment: Increment, aim: float) -> None:
        """A pole of the step's density makes the first kinks roots; shrink the panels to them."""
        cuts: list[float] = []
        for point, side in product(increment.breakpoints, (-1, 1)):
            near, far = increment.pdf(point + side * self.width * np.array([1e-9, 1e-5]))
            if not near > 10 * far > 0:
                continue
            for generation, end in product((1, 2, 3), self.edges[[0, -1]]):
                # The grading is empirical; the two orders measure the error that it leaves.
                kink, depth = end - generation * point, int(-0.62 * math.log10(aim)) // generation
                room = side * (kink - self.edges)
                if self.edges[0] < kink < self.edges[-1] and point != 0:
                    panel = room[room > 1e-11 * self.span].min(initial=self.span)
                    cuts += list(kink - side * panel * 0.2 ** np.arange(1, depth + 1))
        self.include(np.clip(cuts, self.edges[0], self.edges[-1]))

    def refine(self, values: Array, sizes: Array, excess: float) -> bool:
        """Split the panels that fit worst; false if none can be split.

        `values` is [panel, node, column], `sizes` is [panel, column], and `excess` is the factor
        by which the error has to fall.
        """
        order = values.shape[1]
        series = np.einsum("pnc,nk->pck", values, to_legendre(order)) / sizes[..., None]
        misfits = np.abs(series[..., -4:]).sum(axis=-1)
        widths = np.diff(self.edges)
        scores = misfits.max(axis=1) * np.minimum(1, 10 * widths / self.width)
        scores[widths < 1e-11 * self.span] = 0
        bar = max(scores.max() / min(max(3 * excess, 10), 1e4), 1e-15)
        cuts: list[float] = []
        for panel in np.flatnonzero(scores > bar):
            worst = series[panel, np.argmax(misfits[panel])]
            cuts += self._cuts(self.edges[panel], self.edges[panel + 1], worst, scores[panel] / bar)
        before = self.edges.size
        self.include(np.array(cuts))
        return self.edges.size > before

    def include(self, cuts: Array) -> None:
        """Cut at these points of the interval too."""
        if cuts.size:
            self.edges = distinct(np.r_[self.edges, cuts], self.span)
            self._expose_jumps()

    def _expose_jumps(self) -> None:
        """Cut at a jump beyond a panel's last node: no order sees it, but atoms land there."""
        while self._jumps.size:
            right = np.clip(np.searchsorted(self.edges, self._jumps), 1, self.edges.size - 1)
            low, high = self.edges[right - 1], self.edges[right]
            share = np.minimum(self._jumps - low, high - self._jumps) / (high - low)
            edges = distinct(np.r_[self.edges, self._jumps[share < _BLIND_SHARE]], self.span)
            if edges.size == self.edges.size:
                return
            self.edges = edges

    def _cuts(self, left: float, right: float, series: Array, excess: float) -> list[float]:
        margin = 1e-11 * self.span
        inside = (left + margin < self.kinks) & (self.kinks < right - margin)
        if inside.any():
            chosen = inside & (self.generations < self.generations[inside].min() + _KINKS_AT_ONCE)
            return list(self.kinks[chosen][:4])
        # Slowly falling coefficients of one sign point to a singularity at the right end, and
        # alternating ones to the left end.
        signs = np.sign(series[-5:-1] * series[-4:]).sum()
        if abs(signs) < 4 or abs(series[-1]) < 0.02 * abs(series[-6]):
            return [(left + right) / 2]
        graded = (right - left) * 0.2 ** np.arange(1, 2 + math.log(excess) // math.log(15))
        return list(right - graded if signs > 0 else left + graded)


def _share_of_atoms(increment: Increment) -> float:
    """At most how much of a jump's relative size one step hands on, towards either exit."""
    values, masses = increment.atoms
    if not values.size:
        return 0.0
    tilted = masses @ np.exp(np.minimum(-np.sign(increment.mean) * values, 700))
    return min(max(float(masses.sum()), float(tilted)), 1.0)


def _kinks(increment: Increment, low: float, high: float, marks: Array) -> tuple[Array, Array]:
    """Points of (low, high) where a solution may not be smooth, by rising generation."""
    front = np.r_[low, high, marks]
    known = distinct(front[(low <= front) & (front <= high)], high - low)
    generations = np.zeros(known.size)
    # An atom hands a jump on undiminished but for its mass; a density smooths it at each step.
    for generation in range(1, 200 if increment.atoms[0].size else 24):
        front = np.subtract.outer(front, increment.breakpoints).ravel()
        merged = distinct(np.r_[known, front[(low < front) & (front < high)]], high - low)
        front = np.setdiff1d(merged, known, assume_unique=True)
        if front.size == 0 or known.size > _MOST_KINKS:
            break
        known, generations = (
            np.r_[known, front],
            np.r_[generations, np.full(front.size, generation)],
        )
    return known, generations
