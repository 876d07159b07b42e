"""One step of a random walk inside an interval, as a matrix on Gauss nodes in panels.

Row i holds weights with Σ_j row[j]·f(node_j) ≈ E[f(x_i + X); x_i + X in the interval]. A Gaussian
step uses the Gauss rule itself (Nyström). Any other step integrates each panel's interpolating
polynomial against the step's table, so the step's own jumps, poles and atoms cost no accuracy.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from dcusum.analysis.compiled import jit
from dcusum.analysis.models.distributions import Array
from dcusum.analysis.models.increment import GaussianIncrement, Increment
from dcusum.analysis.models.integration import gauss_points, gauss_rule, to_legendre
from dcusum.analysis.models.table import ORDER, Table, cell_of, piece_rule
from dcusum.analysis.models.tabulated import TabulatedIncrement

_PIECE_NODES = gauss_rule(ORDER)[0]
_NEGLIGIBLE_JUMP = 10.0  # deviations; the density there is 1e-22 of its peak
_IMPOSSIBLE_JUMP = 39.0  # the density underflows


class Grid:
    """`order` Gauss nodes in each panel between consecutive `edges`."""

    def __init__(self, increment: Increment, edges: Array, order: int) -> None:
        self.increment, self.edges, self.order = increment, edges, order
        nodes, weights = gauss_points(edges[:-1], edges[1:], order)
        self.nodes, self._weights = nodes.ravel(), weights.ravel()

    def rows(self, starts: Array) -> sparse.csr_array:
        """The weights for one step from each start, inside the interval or not."""
        step = self.increment
        if isinstance(step, TabulatedIncrement):
            return self._assemble(starts, step.table.edges[0], step.table.edges[-1])
        reach = _IMPOSSIBLE_JUMP * math.sqrt(step.variance)
        return self._assemble(starts, step.mean - reach, step.mean + reach)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The step from the nodes themselves, without jumps too long to matter: a band."""
        step = self.increment
        if isinstance(step, TabulatedIncrement):
            rise, fall = step.longest_useful_rise, step.reflected.longest_useful_rise
        else:
            # A rare exit is reached by steps whose mean is the mirror image of the usual one.
            rise = fall = abs(step.mean) + _NEGLIGIBLE_JUMP * math.sqrt(step.variance)
        return self._assemble(self.nodes, -fall, rise)

    def _assemble(self, starts: Array, least: float, most: float) -> sparse.csr_array:
        step = self.increment
        if isinstance(step, TabulatedIncrement):
            first = np.searchsorted(self.edges[1:], starts + least - 1e-9)
            stop = np.maximum(np.searchsorted(self.edges[:-1], starts + most + 1e-9), first)
            pointers, columns = _layout(first * self.order, stop * self.order)
            moments = _legendre_moments(step.table, self.edges, self.order, starts, first, stop)
            values = (moments @ to_legendre(self.order).T).ravel()
        else:
            first, stop = np.searchsorted(self.nodes, [starts + least, starts + most])
            pointers, columns = _layout(first, stop)
            distance = self.nodes[columns] - np.repeat(starts, stop - first)
            values = step.pdf(distance) * self._weights[columns]
        return sparse.csr_array((values, columns, pointers), shape=(starts.size, self.nodes.size))

    def solve(self, sources: Array) -> Array:
        """The f with f = sources + matrix·f, one column for each column of `sources`.

        The transpose is factored: it is dominant by columns, so rows are seldom exchanged and a
        solution that spans many orders of magnitude keeps its small entries.
        """
        size, matrix = self.nodes.size, self.matrix
        counts = np.diff(matrix.indptr)
        filled = np.flatnonzero(counts)
        first = matrix.indices[matrix.indptr[filled]] - filled
        below, above = int((first + counts[filled] - 1).max(initial=0)), -int(first.min(initial=0))
        if 2 * below + above >= size:
            factors, pivots, _ = lapack.dgetrf(
                (np.eye(size) - matrix.toarray()).T, overwrite_a=True
            )
            return np.asarray(lapack.dgetrs(factors, pivots, sources, trans=1)[0], dtype=float)
        band = np.zeros((size, 2 * below + above + 1))
        rows = np.repeat(np.arange(size), counts)
        band[rows, below + above + matrix.indices - rows] = -matrix.data
        band[:, below + above] += 1
        factors, pivots, _ = lapack.dgbtrf(band.T, below, above, overwrite_ab=True)
        return np.asarray(lapack.dgbtrs(factors, below, above, sources, pivots, trans=1)[0], float)


Indices = np.typing.NDArray[np.intp]


def _layout(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Row pointers and column indices of a sparse matrix whose row i fills first[i]:stop[i]."""
    pointers = np.concatenate([[0], np.cumsum(stop - first)])
    return pointers, np.arange(pointers[-1]) + np.repeat(first - pointers[:-1], stop - first)


@jit
def _legendre_moments(
    table: Table, edges: Array, order: int, starts: Array, first: Indices, stop: Indices
) -> Array:
    """E[P_k(position of x + X in the panel); x + X in the panel], for each start and panel."""
    count = 0
    for i in range(starts.size):
        count += stop[i] - first[i]
    moments, cells = np.zeros((count, order)), len(table.powers)
    work, whole = np.empty((4, ORDER + 2)), np.empty((cells, ORDER))
    for cell in range(cells):
        piece_rule(table, cell, table.edges[cell], table.edges[cell + 1], work)
        for q in range(ORDER):
            whole[cell, q] = work[0, q]
    # A piece's Gauss nodes, and one more point for the jump at its right end.
    t, term, previous = np.zeros(ORDER + 1), np.zeros(ORDER + 1), np.zeros(ORDER + 1)
    sums = np.empty((order, ORDER + 1))
    row = 0
    for i in range(starts.size):
        for panel in range(first[i], stop[i]):
            low, high = edges[panel] - starts[i], edges[panel + 1] - starts[i]
            stretch = 2 / (edges[panel + 1] - edges[panel])
            sums.fill(0.0)
            cell = cell_of(table.edges, low)
            while cell < cells and (cell < 0 or table.edges[cell] < high):
                end = table.edges[cell + 1]
                left, right = max(low, table.edges[max(cell, 0)]), min(high, end)
                uncut = cell >= 0 and right == end and left == table.edges[cell]
                if cell >= 0 and not uncut:
                    piece_rule(table, cell, left, right, work)
                for q in range(ORDER):
                    term[q] = 0.0 if cell < 0 else whole[cell, q] if uncut else work[0, q]
                    offset = left - low + (right - left) * (1 + _PIECE_NODES[q]) / 2
                    t[q] = min(max(offset * stretch - 1, -1.0), 1.0)
                term[ORDER] = table.jumps[cell + 1] if end <= high else 0.0
                t[ORDER] = min((right - low) * stretch - 1, 1.0)
                for k in range(order):
                    grow, keep = (2 * k + 1) / (k + 1), k / (k + 1)
                    for q in range(ORDER + 1):
                        current = term[q]
                        sums[k, q] += current
                        term[q] = grow * t[q] * current - keep * previous[q]
                        previous[q] = current
                cell += 1
            for k in range(order):
                for q in range(ORDER + 1):
                    moments[row, k] += sums[k, q]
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
