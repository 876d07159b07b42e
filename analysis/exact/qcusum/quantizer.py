"""The thresholds Γ_j of (2.9) that keep the most information, Σ P₀(z=j) log(P₀(z=j)/P∞(z=j)).

Dynamic programming finds the best choice among a few hundred candidates, so a poor local maximum
is avoided. Newton's method then solves the condition that every maximum meets:

    e^{Γ_j} = (e^{Λ_{j+1}} − e^{Λ_j}) / (Λ_{j+1} − Λ_j),

where Λ_j is the log-likelihood ratio of cell j. No maximum puts a threshold on an atom.
"""

import functools

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel, ndtr

from dcusum.analysis.compiled import jit
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import Quantizer, Under

_NEGLIGIBLE_TAIL = 1e-10
_MOST_ITERATIONS = 200
_SETTLED = 1e-11
_NUDGE = 1e-6


@functools.lru_cache(maxsize=256)
def _sum_over(increment: Increment, steps: int) -> Increment:
    return sum_of([increment] * steps)


def block_law(change: Change, under: Under, steps: int) -> Increment:
    """The law of one sensor's log-likelihood ratio over that many steps."""
    return _sum_over(change.increment(under), steps)


def cell_probabilities(law: Increment, edges: Array) -> Array:
    """The mass between neighbouring edges, each taken from the nearer tail."""
    below = np.concatenate([[0.0], law.cdf(edges), [1.0]])
    above = np.concatenate([[1.0], law.sf(edges), [0.0]])
    return np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0.0)


@functools.lru_cache(maxsize=64)
def best_quantizer(change: Change, period: int, alphabet: int) -> Quantizer:
    """The most informative quantizer. It has fewer cells if the sum takes fewer values."""
    before, after = (block_law(change, under, period) for under in ("before", "after"))
    edges = _candidates(before, after, 256 + 4 * alphabet)
    if not len(edges):
        raise OutOfReachError(
            "the two laws are too far apart over one period to quantize in double precision; "
            "shorten the period or use `bits=math.inf`"
        )
    if len(edges) >= alphabet:
        masses = cell_probabilities(after, edges), cell_probabilities(before, edges)
        edges = _refined(before, after, edges[_best_cuts(*masses, alphabet)])
    return quantizer_at(before, after, edges)


def quantizer_at(before: Increment, after: Increment, edges: Array) -> Quantizer:
    """The quantizer with these edges, for a sum that has these laws."""
    return Quantizer(tuple(edges.tolist()), tuple(_cell_llr(before, after, edges).tolist()))


def _candidates(before: Increment, after: Increment, count: int) -> Array:
    """Edges that cover both laws, part all atoms, and leave mass in every cell."""
    scores = np.linspace(-6, 6, 25)
    finer = np.linspace(-6, 6, count // 2)
    atoms = np.unique(after.atoms[0])
    spread = [np.interp(finer, scores, law.ppf(ndtr(scores))) for law in (before, after)]
    edges = np.unique(np.concatenate([*spread, (atoms[1:] + atoms[:-1]) / 2]))
    margin = 1e-9 * (1 + np.abs(edges))
    edges = edges[np.searchsorted(atoms, edges - margin) == np.searchsorted(atoms, edges + margin)]
    edges = edges[(before.cdf(edges) > _NEGLIGIBLE_TAIL) & (after.sf(edges) > _NEGLIGIBLE_TAIL)]
    edges = edges[(after.cdf(edges) > 0) & (before.sf(edges) > 0)]
    masses = cell_probabilities(before, edges)[:-1], cell_probabilities(after, edges)[:-1]
    return np.asarray(edges[(np.minimum(*masses) > 0) & (np.maximum(*masses) > 1e-13)])


@jit
def _best_cuts(after: Array, before: Array, cells: int) -> Integers:
    """The indices of the last piece of each cell but the top one, in the best grouping.

    The best last cut moves right as pieces or cells are added (Knuth), so each layer is linear.
    """
    pieces = len(after)
    after_below, before_above = np.zeros(pieces + 1), np.zeros(pieces + 1)
    for i in range(pieces):
        after_below[i + 1] = after_below[i] + after[i]
        before_above[pieces - 1 - i] = before_above[pieces - i] + before[pieces - 1 - i]
    cut = np.zeros((cells + 1, pieces + 2), np.int32)
    best = np.full(pieces + 1, -np.inf)
    best[0] = 0.0
    for layer in range(1, cells + 1):
        extended = np.full(pieces + 1, -np.inf)
        cut[layer, pieces + 1] = pieces
        for end in range(pieces, layer - 1, -1):
            last = min(cut[layer, end + 1], end - 1)
            cut[layer, end] = first = min(max(cut[layer - 1, end], layer - 1), last)
            for start in range(first, last + 1):
                p = max(after_below[end] - after_below[start], after[start])
                q = max(before_above[start] - before_above[end], before[start])
                information = best[start] + p * np.log(p / q)
                if information > extended[end]:
                    extended[end], cut[layer, end] = information, start
        best = extended
    chosen = np.zeros(cells - 1, np.int64)
    end = pieces
    for layer in range(cells, 1, -1):
        end = cut[layer, end]
        chosen[layer - 2] = end - 1
    return chosen


def _cell_llr(before: Increment, after: Increment, edges: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(cell_probabilities(after, edges)) - np.log(cell_probabilities(before, edges))


def _refined(before: Increment, after: Increment, edges: Array) -> Array:
    def information(edges: Array) -> float:
        llr = _cell_llr(before, after, edges)
        usable = np.all(np.diff(edges) > 0) and np.all(np.isfinite(llr))
        return float(cell_probabilities(after, edges) @ llr) if usable else -np.inf

    def pull(edges: Array) -> Array:
        """Lloyd's step, to where the condition puts each edge. It never loses information."""
        llr = _cell_llr(before, after, edges)
        return np.asarray(llr[1:] + np.log(exprel(-np.diff(llr))) - edges)

    index = np.arange(len(edges))
    for _ in range(_MOST_ITERATIONS):
        step = pull(edges)
        width = float(np.min(np.diff(_cell_llr(before, after, edges))))
        # Each edge feels only its neighbours, so three nudges give the tridiagonal Jacobian.
        bands = np.zeros((3, len(edges)))
        for colour in range(3):
            moved = index % 3 == colour
            slope = np.pad(pull(edges + _NUDGE * width * moved) - step, 1) / (_NUDGE * width)
            for band in range(3):
                bands[band, moved] = slope[index[moved] + band]
        newton = edges - solve_banded((1, 1), bands, step, check_finite=False)
        reached = information(edges)
        floor = reached * (1 - 1e-14)
        better = next((e for e in (newton, edges + step) if information(e) >= floor), edges)
        distance, edges = np.max(np.abs(better - edges)), better
        if distance < _SETTLED * width or information(edges) <= reached:
            break
    return edges
