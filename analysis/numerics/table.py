"""A distribution function stored as piecewise polynomials, for compiled code to integrate against.

Each cell holds the logarithm of the nearer tail, so small probabilities keep their relative
accuracy. Whatever the function jumps by between two cells is a mass at their common edge: an atom,
the core of a pole, or rounding. The table is thereby a measure of total mass one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcusum.analysis.compiled import jit, jit_unordered
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON, gauss_points, gauss_rule, to_legendre

ORDER = 16
LOG_FLOOR = -500.0  # tails below this are cut off
_NODES, _WEIGHTS = gauss_rule(ORDER)
TO_POWERS = np.array(
    [
        np.pad(np.polynomial.legendre.leg2poly(unit[: k + 1]), (0, ORDER - 1 - k))
        for k, unit in enumerate(np.eye(ORDER))
    ]
)
_WIDEST_LOG_RANGE = 16.0  # one Gauss rule still integrates the exponential of this
_CROWD, _MOST_CELLS = 150, 3000

Tails = Callable[[Array], tuple[Array, Array]]


class Table(NamedTuple):
    """`powers[c]` is log P(X ≤ x) on cell c < `middle`, and log P(X > x) on the others.

    The polynomial's variable runs from −1 to 1 across the cell. `jumps` are the masses at `edges`.
    """

    edges: Array
    powers: Array
    jumps: Array
    middle: int


def tabulate(
    tails: Tails, centre: float, scale: float, breakpoints: Array, tolerance: float
) -> tuple[Table, float]:
    """Tabulate `tails`, which gives P(X ≤ x) and P(X > x); return its relative error too.

    `centre` is a point near the median, and `scale` the law's rough width.
    """
    edges = _first_edges(tails, centre, scale, breakpoints)
    left, right, patience = edges[:-1], edges[1:], np.full(edges.size - 1, 3)
    lefts, kept, error = [], [], 0.0
    while left.size:
        points = gauss_points(left, right, ORDER)[0]
        below, above = (tail.reshape(points.shape) for tail in tails(points.ravel()))
        tail = np.where((right <= centre)[:, None], below, above)
        logs = np.log(np.maximum(tail, math.exp(LOG_FLOOR - 100)))
        level = logs[:, ORDER // 2]
        series = (logs - level[:, None]) @ to_legendre(ORDER)
        series[:, 0] += level
        misfit, spread = np.abs(series[:, -2:]).sum(axis=1), np.ptp(logs, axis=1)
        # Rounding x moves the curve sideways, which no polynomial can follow.
        blur = 16 * EPSILON * (np.maximum(np.abs(left), np.abs(right)) + scale) / (right - left)
        allowed = tolerance * (1 + np.abs(level) / 8) + blur * spread
        fits = (misfit <= allowed) & (spread <= _WIDEST_LOG_RANGE)
        peak = tail.max(axis=1)
        # A tail computed as 1 − cdf is noise below 1e-16, and halving does not help.
        patience = patience - ((misfit * peak < 1e-15) & ((spread <= 16) | (misfit > 1e-3)))
        if left.size > _CROWD:
            # So many misfits at once are the model's own rounding; the error counts them.
            patience[(misfit * peak < 1e-8) & (spread <= _WIDEST_LOG_RANGE)] = -1
        hopeless = (blur > 1e-2) | (patience < 0) | (logs.max(axis=1) < LOG_FLOOR)
        flat = (hopeless & ~fits & ((misfit > 1e-3) | (spread > 16))) | (blur > 1e-2)
        series[flat] = level[flat, None] * np.eye(ORDER)[0]
        done = fits | hopeless
        share = np.minimum(1, (right - left) / scale)
        error += float((np.where(flat, np.minimum(spread, 1), misfit) * peak * share)[done].sum())
        lefts.append(left[done])
        kept.append(series[done])
        left, right, patience = _split(left[~done], right[~done], patience[~done], breakpoints)
        if left.size + sum(map(len, lefts)) > _MOST_CELLS:
            raise OutOfReachError(
                "the law of the log-likelihood ratio is too rough to tabulate; "
                "use `method='simulate'`"
            )
    order = np.argsort(np.concatenate(lefts))
    edges = np.append(np.concatenate(lefts)[order], edges[-1])
    powers = np.concatenate(kept)[order] @ TO_POWERS
    alive = np.flatnonzero(powers[:, 0] > LOG_FLOOR)
    if alive.size:
        edges, powers = edges[alive[0] : alive[-1] + 2], powers[alive[0] : alive[-1] + 1]
    middle = int(np.searchsorted(edges[1:], centre, side="right"))
    table = _with_jumps(edges, powers, middle)
    # A kink between a cell's outermost node and its edge shows only as a jump at that edge.
    widths = np.diff(edges)
    slivers = (1 + _NODES[0]) / 2 * np.minimum(np.maximum(widths[:-1], widths[1:]) / scale, 1)
    error += float((np.abs(table.jumps[1:-1]) * slivers)[~np.isin(edges[1:-1], breakpoints)].sum())
    return table, error + 8 * EPSILON


def _first_edges(tails: Tails, centre: float, scale: float, breakpoints: Array) -> Array:
    """Cells that double in width away from the centre, until the tails vanish."""
    reach = scale * 2.0 ** np.arange(-1, 60)
    edges = np.unique(np.r_[centre - reach, centre + reach])
    if breakpoints.size:
        edges = edges[np.abs(edges[:, None] - breakpoints).min(axis=1) > 1e-3 * scale]
    edges = np.unique(np.r_[edges, centre, breakpoints])
    below, above = tails((edges[:-1] + edges[1:]) / 2)
    # Each tail is judged alone, since a narrow bulk far from the centre can lie between two probes.
    rising, falling = (np.flatnonzero(tail > math.exp(LOG_FLOOR)) for tail in (below, above))
    middle = int(np.searchsorted(edges, centre))
    first, last = rising.min(initial=middle), falling.max(initial=middle - 1) + 1
    return edges[max(first - 1, 0) : last + 2]


def _split(
    left: Array, right: Array, patience: Array, breakpoints: Array
) -> tuple[Array, Array, Array]:
    """Halve each cell; at a breakpoint, halve the near part several times over."""
    fractions = np.full((left.size, 8), 0.5)
    graded = 0.5 ** np.arange(1, 9)
    at_left, at_right = np.isin(left, breakpoints), np.isin(right, breakpoints)
    fractions[at_left & ~at_right] = graded[::-1]
    fractions[at_right & ~at_left] = 1 - graded
    cuts = np.column_stack([left, left[:, None] + (right - left)[:, None] * fractions, right])
    proper = cuts[:, 1:] > cuts[:, :-1]
    return cuts[:, :-1][proper], cuts[:, 1:][proper], np.repeat(patience, proper.sum(axis=1))


def _with_jumps(edges: Array, powers: Array, middle: int) -> Table:
    sign = np.where(np.arange(len(powers)) < middle, 1.0, -1.0)
    starts = sign * np.exp(powers @ (-1.0) ** np.arange(ORDER))
    ends = sign * np.exp(powers.sum(axis=1))
    jumps = np.r_[starts, 0.0] - np.r_[0.0, ends]
    jumps[middle] += 1
    return Table(edges, np.ascontiguousarray(powers), jumps, middle)


def mirrored(table: Table) -> Table:
    """The table of −X."""
    powers = table.powers[::-1] * (-1.0) ** np.arange(ORDER)
    middle = len(powers) - table.middle
    return Table(-table.edges[::-1], np.ascontiguousarray(powers), table.jumps[::-1].copy(), middle)


@jit
def cell_of(edges: Array, x: float) -> int:
    """The c with edges[c] ≤ x < edges[c + 1]; −1 or the number of cells outside."""
    low, high = -1, edges.size
    while high - low > 1:
        half = (low + high) // 2
        if edges[half] <= x:
            low = half
        else:
            high = half
    return low


@jit
def evaluate(table: Table, points: Array, quantity: int) -> Array:
    """P(X ≤ x), P(X > x) or the density, for `quantity` 0, 1 or 2."""
    edges, powers, _, middle = table
    result, cell = np.empty(points.size), -1
    for i in range(points.size):
        if not (0 <= cell < len(powers) and edges[cell] <= points[i] < edges[cell + 1]):
            cell = cell_of(edges, points[i])
        tail = density = 0.0
        if 0 <= cell < len(powers):
            width = edges[cell + 1] - edges[cell]
            t = 2 * (points[i] - edges[cell]) / width - 1
            # Even and odd powers apart, so that the processor can overlap the two.
            even = odd = slope = 0.0
            for k in range(ORDER - 2, -1, -2):
                even, odd = even * (t * t) + powers[cell, k], odd * (t * t) + powers[cell, k + 1]
            if even + t * odd > LOG_FLOOR - 50:
                tail = math.exp(even + t * odd)
            if quantity == 2:
                for k in range(ORDER - 1, 0, -1):
                    slope = slope * t + k * powers[cell, k]
                density = abs(2 * tail * slope / width)
        result[i] = density if quantity == 2 else tail if quantity == (cell >= middle) else 1 - tail
    return result


@jit_unordered
def piece_rule(
    powers: Array, cell: int, sign: float, start: float, half: float, masses: Array
) -> None:
    """The masses at the Gauss nodes of a piece of one cell; they add up to its probability.

    In the cell's variable the piece runs from `start` to start + 2·half. `sign` is 1 where the
    table holds P(X ≤ x) and −1 elsewhere. `masses` has room for twice ORDER numbers.
    """
    near = far = 0.0
    for k in range(ORDER - 1, -1, -1):
        near, far = near * start + powers[cell, k], far * (start + 2 * half) + powers[cell, k]
    missing = sign * (math.exp(far) - math.exp(near))
    for q in range(ORDER):
        t, value, slope = start + half * (1 + _NODES[q]), 0.0, 0.0
        for k in range(ORDER - 1, -1, -1):
            slope = slope * t + value
            value = value * t + powers[cell, k]
        masses[q], masses[ORDER + q] = slope * sign * half * _WEIGHTS[q], value
    for q in range(ORDER):
        masses[q] *= math.exp(masses[ORDER + q])
        missing -= masses[q]
    for q in range(ORDER):
        masses[q] += missing * _WEIGHTS[q] / 2


@jit
def piece_masses(table: Table, left: Array, right: Array) -> Array:
    """`piece_rule` for many pieces, one row each."""
    edges, powers, _, middle = table
    masses, work = np.empty((left.size, ORDER)), np.empty(2 * ORDER)
    for i in range(left.size):
        cell = min(cell_of(edges, left[i]), len(powers) - 1)
        width = edges[cell + 1] - edges[cell]
        start, half = 2 * (left[i] - edges[cell]) / width - 1, (right[i] - left[i]) / width
        piece_rule(powers, cell, 1.0 if cell < middle else -1.0, start, half, work)
        for q in range(ORDER):
            masses[i, q] = work[q]
    return masses
