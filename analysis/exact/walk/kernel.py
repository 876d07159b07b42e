"""One step of a random walk inside an interval, as a matrix on Gauss nodes in panels.

Row i holds weights with Σ_j row[j]·f(node_j) ≈ E[f(x_i + X); x_i + X in the interval]. A Gaussian
step uses the Gauss rule itself (Nyström). Any other step integrates each panel's interpolating
polynomial against the step's table, so the step's own jumps, poles and atoms cost no accuracy.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from dcusum.analysis.compiled import jit, jit_unordered
from dcusum.analysis.models.increment import GaussianIncrement, Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.numerics.integration import gauss_points, gauss_rule, to_legendre
from dcusum.analysis.numerics.table import ORDER, Table, cell_of, piece_rule

_PIECE_NODES = gauss_rule(ORDER)[0]
# Legendre's: P_{k+1} = [0, k]·t·P_k − [1, k]·P_{k−1}.
_RECURRENCE = np.array([[(2 * k + 1) / (k + 1), k / (k + 1)] for k in range(64)]).T.copy()
_NEGLIGIBLE_JUMP = 10.0  # deviations; the density there is 1e-22 of its peak
_IMPOSSIBLE_JUMP = 39.0  # the density underflows
_MOMENTS_AT_ONCE = 4096  # rows changed in place, to spare a second copy of a large matrix


class _Rows(NamedTuple):
    """A matrix whose row i fills the columns first[i]:stop[i]. The entries go row after row."""

    entries: Array
    first: Integers
    stop: Integers


class Grid:
    """`order` Gauss nodes in each panel between consecutive `edges`."""

    def __init__(self, increment: Increment, edges: Array, order: int) -> None:
        self.increment, self.edges, self.order = increment, edges, order
        nodes, weights = gauss_points(edges[:-1], edges[1:], order)
        self.nodes, self._weights = nodes.ravel(), weights.ravel()

    def rows(self, starts: Array) -> sparse.csr_array:
        """The weights for one step from each start, inside the interval or not."""
        return self._sparse(self._from(starts))

    def step(self, starts: Array, values: Array) -> Array:
        """`rows(starts) @ values`, without building the matrix."""
        return _product(*self._from(starts), np.ascontiguousarray(values.T))

    @property
    def matrix(self) -> sparse.csr_array:
        """The step from the nodes themselves, without jumps too long to matter: a band."""
        return _recent_matrix(self)

    def _from(self, starts: Array) -> _Rows:
        step = self.increment
        if isinstance(step, TabulatedIncrement):
            return self._assemble(starts, step.table.edges[0], step.table.edges[-1])
        reach = _IMPOSSIBLE_JUMP * math.sqrt(step.variance)
        return self._assemble(starts, step.mean - reach, step.mean + reach)

    def _band(self) -> _Rows:
        step = self.increment
        if isinstance(step, TabulatedIncrement):
            rise, fall = step.longest_useful_rise, step.reflected.longest_useful_rise
        else:
            # A rare exit is reached by steps whose mean is the mirror image of the usual one.
            rise = fall = abs(step.mean) + _NEGLIGIBLE_JUMP * math.sqrt(step.variance)
        return self._assemble(self.nodes, -fall, rise)

    def _assemble(self, starts: Array, least: float, most: float) -> _Rows:
        step, starts = self.increment, np.ascontiguousarray(starts, dtype=float)
        if isinstance(step, TabulatedIncrement):
            first = np.searchsorted(self.edges[1:], starts + least - 1e-9)
            stop = np.maximum(np.searchsorted(self.edges[:-1], starts + most + 1e-9), first)
            moments = _legendre_moments(
                step.table, step.cell_masses, self.edges, self.order, starts, first, stop
            )
            for row in range(0, len(moments), _MOMENTS_AT_ONCE):
                block = moments[row : row + _MOMENTS_AT_ONCE]
                block[:] = block @ to_legendre(self.order).T
            return _Rows(moments.ravel(), first * self.order, stop * self.order)
        first, stop = np.searchsorted(self.nodes, [starts + least, starts + most])
        normal = float(step.mean), math.sqrt(step.variance)
        entries = _normal_rows(self.nodes, self._weights, starts, normal, first, stop)
        return _Rows(entries, first, stop)

    def _sparse(self, rows: _Rows) -> sparse.csr_array:
        entries, first, stop = rows
        pointers = np.concatenate([[0], np.cumsum(stop - first)])
        columns = np.arange(pointers[-1]) + np.repeat(first - pointers[:-1], stop - first)
        return sparse.csr_array((entries, columns, pointers), shape=(first.size, self.nodes.size))

    def solve(self, sources: Array) -> Array:
        """The f with f = sources + matrix·f, one column for each column of `sources`.

        The transpose is factored: it is dominant by columns, so rows are seldom exchanged and a
        solution that spans many orders of magnitude keeps its small entries.
        """
        size, rows = self.nodes.size, self._band()
        filled = np.flatnonzero(rows.stop > rows.first)
        below = int((rows.stop[filled] - 1 - filled).max(initial=0))
        above = int((filled - rows.first[filled]).max(initial=0))
        if 2 * below + above >= size:
            system = np.zeros((size, size))
            _subtract_from_identity(*rows, system, 0, 1)
            factors, pivots, _ = lapack.dgetrf(system.T, overwrite_a=True)
            return np.asarray(lapack.dgetrs(factors, pivots, sources, trans=1)[0], dtype=float)
        band = np.zeros((size, 2 * below + above + 1))
        _subtract_from_identity(*rows, band, below + above, 0)
        factors, pivots, _ = lapack.dgbtrf(band.T, below, above, overwrite_ab=True)
        return np.asarray(lapack.dgbtrs(factors, below, above, sources, pivots, trans=1)[0], float)


@lru_cache(maxsize=2)
def _recent_matrix(grid: Grid) -> sparse.csr_array:
    """Solved walks are kept by the hundred, and a matrix can take 100 MB, so a grid holds none."""
    return grid._sparse(grid._band())


@jit
def _subtract_from_identity(
    entries: Array, first: Integers, stop: Integers, system: Array, diagonal: int, slant: int
) -> None:
    """Into zeros, whose row i has its diagonal entry in the column `diagonal` + `slant`·i."""
    place = 0
    for i in range(first.size):
        middle = diagonal + slant * i
        for j in range(first[i], stop[i]):
            system[i, middle + j - i] = -entries[place]
            place += 1
        system[i, middle] += 1


@jit_unordered
def _product(entries: Array, first: Integers, stop: Integers, columns: Array) -> Array:
    result, place = np.empty((first.size, len(columns))), 0
    for i in range(first.size):
        row = entries[place : place + stop[i] - first[i]]
        for column in range(len(columns)):
            # Slices spare the test for a negative index, which would stop vectorising.
            values, total = columns[column, first[i] : stop[i]], 0.0
            for j in range(row.size):
                total += row[j] * values[j]
            result[i, column] = total
        place += stop[i] - first[i]
    return result


@jit
def _normal_rows(
    nodes: Array,
    weights: Array,
    starts: Array,
    step: tuple[float, float],
    first: Integers,
    stop: Integers,
) -> Array:
    """The weighted normal density from each start at the nodes of its row, row after row."""
    (mean, deviation), count = step, 0
    for i in range(starts.size):
        count += stop[i] - first[i]
    values, place, height = np.empty(count), 0, 1 / (deviation * math.sqrt(2 * math.pi))
    for i in range(starts.size):
        for j in range(first[i], stop[i]):
            standard = (nodes[j] - starts[i] - mean) / deviation
            values[place] = math.exp(-standard * standard / 2) * height * weights[j]
            place += 1
    return values


@jit_unordered
def _legendre_moments(
    table: Table,
    whole: Array,
    edges: Array,
    order: int,
    starts: Array,
    first: Integers,
    stop: Integers,
) -> Array:
    """E[P_k(position of x + X in the panel); x + X in the panel], for each start and panel."""
    cuts, powers, jumps, middle = table
    count, cells = 0, len(powers)
    for i in range(starts.size):
        count += stop[i] - first[i]
    moments, work = np.zeros((count, order)), np.empty(2 * ORDER)
    # The points and masses that fall in one panel: each cell's Gauss nodes, and the jumps.
    room = (cells + 2) * (ORDER + 1)
    t, term, previous = np.zeros(room), np.zeros(room), np.zeros(room)
    row = 0
    for i in range(starts.size):
        for panel in range(first[i], stop[i]):
            low, high = edges[panel] - starts[i], edges[panel + 1] - starts[i]
            stretch = 2 / (edges[panel + 1] - edges[panel])
            cell, used = cell_of(cuts, low), 0
            while cell < cells and (cell < 0 or cuts[cell] < high):
                end = cuts[cell + 1]
                if cell >= 0:
                    left, right, width = max(low, cuts[cell]), min(high, end), end - cuts[cell]
                    if right - left == width:
                        for q in range(ORDER):
                            work[q] = whole[cell, q]
                    else:
                        start, half = 2 * (left - cuts[cell]) / width - 1, (right - left) / width
                        piece_rule(powers, cell, 1.0 if cell < middle else -1.0, start, half, work)
                    for q in range(ORDER):
                        offset = left - low + (right - left) * (1 + _PIECE_NODES[q]) / 2
                        t[used + q], term[used + q] = offset * stretch - 1, work[q]
                    used += ORDER
                if end <= high:
                    t[used], term[used] = (end - low) * stretch - 1, jumps[cell + 1]
                    used += 1
                cell += 1
            for k in range(order):
                grow, keep, moment = _RECURRENCE[0, k], _RECURRENCE[1, k], 0.0
                for q in range(used):
                    current = term[q]
                    moment += current
                    term[q], previous[q] = grow * t[q] * current - keep * previous[q], current
                moments[row, k] = moment
            row += 1
    return moments


def panel_width(increment: Increment) -> float:
    """The widest panel that still couples to its neighbours and resolves e^x."""
    if isinstance(increment, GaussianIncrement):
        return increment.deviation * min(
            10.0, 150 * increment.deviation / abs(increment.mean or 1e-9)
        )
    assert isinstance(increment, TabulatedIncrement)
    return min(10 * increment.width, max(4.0, math.sqrt(increment.width)))
