"""The law of g(ξ) for a continuous ξ, by inverting g on each stretch where it is monotone."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from dcusum.analysis.compiled import jit
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.cells import Cells
from dcusum.analysis.models.distributions import describe
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.remainder import Remainder
from dcusum.analysis.models.survey import Segment, Survey
from dcusum.analysis.models.tabulated import TabulatedIncrement, distinct
from dcusum.analysis.numerics.arrays import Array, Integers, floats
from dcusum.analysis.numerics.integration import gauss_rule
from dcusum.analysis.numerics.table import ORDER, TO_POWERS, cell_of

_PIECES = np.linspace(-1, 1, 9)  # of a cell; one short Gauss rule integrates each to rounding
_NODES, _WEIGHTS = gauss_rule(8)
_MOST_TURNS = 200


class _Stretch(NamedTuple):
    """Pieces of cells, in the order in which g rises. `spans` are in the cell's own variable.

    `values`, `below` and `above` are g and the mass on either side, at the pieces' ends.
    """

    ratios: Array
    logs: Array
    cells: Integers
    spans: Array
    values: Array
    below: Array
    above: Array


class Branches:
    """The stretches on which g rises or falls, and the segments on which it is flat."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._stretches: list[_Stretch] = []
        self._remainders: list[Remainder] = []
        self._flats: list[tuple[float, float]] = []
        self._marks: list[float] = []  # the values of g at which its law is not smooth
        self._inflections: list[tuple[float, float]] = []  # g, and its slope per unit of mass
        for segment in survey.segments:
            self._add(segment)
        if len(self._stretches) > _MOST_TURNS + len(survey.segments):
            raise OutOfReachError(
                f"the likelihood ratio turns more than {_MOST_TURNS} times under "
                f"{describe(survey.truth)}, or a density is too noisy to tell; "
                "use `method='simulate'`"
            )

    def _add(self, segment: Segment) -> None:
        cells, total = segment.cells, self._survey.total
        logs, ratios = np.ascontiguousarray(np.moveaxis(cells.series @ TO_POWERS, 1, 0))
        logs[:, 0] += np.log((cells.right - cells.left) / (2 * total))
        index, spans = _monotone_pieces(ratios, cells.noise)
        masses, values = _masses(logs, index, spans), _evaluate(ratios, index, spans)
        steps = values[:, 1] - values[:, 0]
        slopes = np.where(np.abs(steps) > cells.noise[index], np.sign(steps), 0)
        moving = np.flatnonzero(slopes)
        if moving.size == 0:
            beyond = sum(remainder.mass for remainder in filter(None, segment.remainders)) / total
            self._flats.append((cells.series[index[masses.argmax()], 1, 0], masses.sum() + beyond))
            return
        self._add_inflections(cells, logs, ratios)
        # Between corners g is flat everywhere or nowhere, so a flat piece here is only rounding.
        latest = np.maximum(np.searchsorted(moving, np.arange(slopes.size), "right") - 1, 0)
        slopes = slopes[moving[latest]]
        for side, settled in enumerate((values[: moving[0]], values[moving[-1] + 1 :])):
            remainder = segment.remainders[side]
            if remainder and len(settled) > 16:
                # g has reached its limit, about which the far values scatter more and more.
                limit, rising = float(np.median(settled)), (slopes[-side] > 0) == side
                settled[:] = np.minimum(settled, limit) if rising else np.maximum(settled, limit)
                settled[-side, side], remainder = limit, Remainder(remainder.mass, limit)
            if remainder:
                self._remainders.append(remainder._replace(mass=remainder.mass / total))
            self._marks.append(remainder.limit if remainder else values[-side, side])
        turns = np.diff(slopes) != 0
        gaps = (np.diff(index) > 0) & (cells.right[index[:-1]] != cells.left[index[1:]])
        self._marks += values[1:, 0][turns].tolist()
        for start, stop in pairwise([0, *(np.flatnonzero(turns | gaps) + 1), slopes.size]):
            order = int(slopes[start])
            own, ends = (a[start:stop][::order, ::order] for a in (spans, values))
            wide = masses[start:stop][::order].astype(np.longdouble)
            self._stretches.append(
                _Stretch(
                    ratios,
                    logs,
                    index[start:stop][::order].copy(),
                    own.copy(),
                    np.maximum.accumulate(np.r_[ends[0, 0], ends[:, 1]]),
                    floats(np.r_[0, np.cumsum(wide)]),
                    floats(np.r_[np.cumsum(wide[::-1])[::-1], 0]),
                )
            )

    def _add_inflections(self, cells: Cells, logs: Array, ratios: Array) -> None:
        """Where g stands still without turning, its law has a pole."""
        slopes = _derivative(ratios)
        index, places = _roots(_derivative(slopes), 1e5 * cells.noise)
        value, slope, log = (
            _evaluate(p, index, places[:, None])[:, 0] for p in (ratios, slopes, logs)
        )
        likely = log > -20
        self._inflections += zip(value[likely], np.abs(slope / np.exp(log))[likely], strict=True)

    def tails(self, levels: Array) -> tuple[Array, Array]:
        """P(g ≤ level) and P(g > level)."""
        sides = np.zeros((2, levels.size))
        for stretch in self._stretches:
            _add_tails(stretch, levels, sides)
        for part in self._remainders + [Remainder(mass, value) for value, mass in self._flats]:
            if part.mass:
                sides += part.tails(levels)
        return sides[0], sides[1]

    def _centre_and_scale(self) -> tuple[float, float]:
        values = np.concatenate(
            [s.values[1:] for s in self._stretches] + [[v for v, _ in self._flats]]
        )
        masses = np.concatenate(
            [np.diff(s.below) for s in self._stretches] + [[m for _, m in self._flats]]
        )
        order = np.argsort(values)
        shares = np.cumsum(masses[order]) / masses.sum()
        sample = values[order][np.searchsorted(shares, np.arange(0.5, 64) / 64)]
        scale = float(np.std(sample))
        return float(sample[32]), scale if scale > 1e-9 else min(float(np.ptp(values)), 1.0)

    def increment(self) -> Increment:
        log_misfit, ratio_misfit = self._survey.misfits
        error = abs(self._survey.total - 1) + log_misfit
        atoms = Increment.atoms
        if self._flats:
            values, masses = np.transpose(self._flats)
            atomic = AtomicIncrement(values, masses, 1e-14 + error)
            atoms = atomic.atoms
            if not self._stretches:
                return atomic
        centre, scale = self._centre_and_scale()
        pauses = [value for value, slope in self._inflections if slope < 1e-5 * scale]
        marks = np.r_[atoms[0], self._marks, pauses]
        finite = distinct(marks[np.isfinite(marks)], scale)
        reach = np.r_[finite, marks[np.isinf(marks)]]
        law = TabulatedIncrement.from_tails(
            self.tails,
            centre,
            scale,
            breakpoints=finite,
            support=(float(reach.min()), float(reach.max())),
            atoms=atoms,
            tolerance=max(1e-13 * max(1.0, 0.2 / scale), 8 * (log_misfit + ratio_misfit / scale)),
        )
        law.relative_error += error + ratio_misfit / scale
        return law


def _derivative(powers: Array) -> Array:
    return floats(np.c_[polynomial.polyder(powers, axis=1), np.zeros(len(powers))])


def _monotone_pieces(ratios: Array, noise: Array) -> tuple[Integers, Array]:
    """Each piece's cell, and its two ends in that cell's variable."""
    turning, turns = _roots(_derivative(ratios), noise)
    index = np.r_[np.repeat(np.arange(len(ratios)), _PIECES.size), turning]
    places = np.r_[np.tile(_PIECES, len(ratios)), turns]
    order = np.lexsort((places, index))
    index, places = index[order], places[order]
    within = np.diff(index) == 0
    return index[1:][within], np.c_[places[:-1], places[1:]][within]


def _roots(powers: Array, noise: Array) -> tuple[Integers, Array]:
    """The cells in which a polynomial clearly changes sign on a piece, and where it does."""
    values = powers @ polynomial.polyvander(_PIECES, ORDER - 1).T
    changes = (values[:, :-1] < 0) != (values[:, 1:] < 0)
    index, piece = np.nonzero(changes & (np.abs(np.diff(values)) > noise[:, None]))
    ends = np.where(values[index, piece] < 0, [piece, piece + 1], [piece + 1, piece])
    places = [
        _solve(powers[cell], 0.0, *span) for cell, span in zip(index, _PIECES[ends.T], strict=True)
    ]
    return index, floats(places)


@jit
def _value(powers: Array, t: float) -> float:
    value = 0.0
    for k in range(ORDER - 1, -1, -1):
        value = value * t + powers[k]
    return value


@jit
def _evaluate(powers: Array, cells: Integers, places: Array) -> Array:
    values = np.empty(places.shape)
    for i in range(cells.size):
        for j in range(places.shape[1]):
            values[i, j] = _value(powers[cells[i]], places[i, j])
    return values


@jit
def _mass(logs: Array, start: float, stop: float) -> float:
    half, mass = (stop - start) / 2, 0.0
    for q in range(_NODES.size):
        mass += _WEIGHTS[q] * math.exp(_value(logs, start + half * (1 + _NODES[q])))
    return abs(half) * mass


@jit
def _masses(logs: Array, cells: Integers, spans: Array) -> Array:
    masses = np.empty(cells.size)
    for i in range(cells.size):
        masses[i] = _mass(logs[cells[i]], spans[i, 0], spans[i, 1])
    return masses


@jit
def _solve(powers: Array, level: float, under: float, over: float) -> float:
    """Where the polynomial meets `level`, by Newton's steps kept within the bracket."""
    t = (under + over) / 2
    for _ in range(60):
        # The constant comes last, so that a small variation about it keeps its digits.
        value = slope = 0.0
        for k in range(ORDER - 1, 0, -1):
            slope = slope * t + k * powers[k]
            value = value * t + powers[k]
        value = value * t + (powers[0] - level)
        under, over = (under, t) if value > 0 else (t, over)
        following = t - value / slope if slope else math.inf
        if abs(following - t) < 1e-15:
            return following
        t = following if (following - under) * (following - over) < 0 else (under + over) / 2
    return t


@jit
def _add_tails(stretch: _Stretch, levels: Array, sides: Array) -> None:
    ratios, logs, cells, spans, values, below, above = stretch
    for i in range(levels.size):
        piece = cell_of(values, levels[i])
        if piece < 0:
            sides[1, i] += above[0]
        elif piece >= cells.size:
            sides[0, i] += below[-1]
        else:
            cell, start, stop = cells[piece], spans[piece, 0], spans[piece, 1]
            t = _solve(ratios[cell], levels[i], start, stop)
            sides[0, i] += below[piece] + _mass(logs[cell], start, t)
            sides[1, i] += above[piece + 1] + _mass(logs[cell], t, stop)
