"""A log density and a log-likelihood ratio as polynomials, on cells that are split until they fit.

A cell can fail to fit for three reasons, told apart by how its four parts fare. If it was too wide,
all fit far better. If it holds a corner, one still fails. If the density is noisy, none is better.
The tolerances are empirical; whatever misfit they let pass is measured and enters the error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON, gauss_rule, to_legendre
from dcusum.analysis.numerics.table import LOG_FLOOR, ORDER

# The log density, the ratio g, and a bound on g's rounding error, at some points.
Sample = Callable[[Array], tuple[Array, Array, Array]]

LOG_UNLIKELY = LOG_FLOOR - 60
_ENDS = np.array([-1, 1]) * (1 - 1e-9)  # checked too, since a corner can hide beyond the nodes
_PLACES = (1 + np.r_[gauss_rule(ORDER)[0], _ENDS]) / 2
_AT_ENDS = legendre.legvander(_ENDS, ORDER - 1).T
_PARTS = np.array([0, 0.2371937, 0.4927411, 0.7583179, 1])  # uneven, to miss any round number
_WIDEST_LOG_RANGE = 12.0
_LARGEST_RATIO = 1e100
_MOST_ROUNDS, _MOST_CELLS = 300, 30_000
_CORNER_DEPTH = 6


class Cells(NamedTuple):
    """In `series` and `misfits`, index 0 of the second axis is the log density and 1 the ratio.

    `series` are Legendre coefficients. `noise` is how far the ratio may be off, and `depth` counts
    the splits that were made for a corner's sake.
    """

    left: Array
    right: Array
    series: Array
    misfits: Array
    noise: Array
    depth: Array

    def only(self, index: np.ndarray | slice) -> "Cells":
        return Cells(*(field[index] for field in self))

    def corners(self) -> tuple[Array, Array]:
        """The middle and the width of the last cell in each run that closed in on a point."""
        deep = np.flatnonzero(self.depth >= _CORNER_DEPTH)
        runs = np.split(deep, np.flatnonzero(np.diff(deep) > 1) + 1) if deep.size else []
        roughness = self.misfits.max(axis=1)
        found = self.only(
            np.array([run[np.lexsort((roughness[run], self.depth[run]))[-1]] for run in runs], int)
        )
        return (found.left + found.right) / 2, found.right - found.left


def fit_cells(sample: Sample, left: Array, right: Array) -> tuple[Cells, float]:
    """The cells in order, less the unlikely ones; and the mass on which the ratio is not finite."""
    parent_excess, depth = np.full(left.size, np.inf), np.zeros(left.size)
    kept, lost, count = [], 0.0, 0
    for round_ in range(_MOST_ROUNDS):
        width = right - left
        logs, ratios, rounding = sample(left[:, None] + width[:, None] * _PLACES)
        log_mass = np.where(np.isfinite(logs), logs, -np.inf).max(axis=1) + np.log(width)
        mass = np.exp(np.minimum(log_mass, 0))
        sound = np.isfinite(logs) & (np.abs(ratios) < _LARGEST_RATIO)
        whole = np.asarray(sound.all(axis=1))
        values = np.where(whole[:, None, None], np.stack([logs, ratios], axis=1), 0.0)
        series, misfits = _fit(values)
        spreads = np.ptp(values, axis=2)
        # Rounding x moves the curve sideways, which no polynomial can follow.
        blur = 4 * EPSILON * np.maximum(np.abs(left), np.abs(right)) / width
        own = 8 * EPSILON * (np.abs(values[:, 0]).max(axis=1) + 4)
        allowed = np.c_[own, np.where(whole, rounding.max(axis=1), 1)] + blur[:, None] * spreads
        excess = np.where(whole, (misfits / allowed).max(axis=1), np.inf)
        misfit = (misfits / np.maximum(spreads, 1)).max(axis=1)

        noisy = _is_noise(excess, parent_excess) if round_ else np.zeros(left.size, bool)
        garbled = noisy & (mass < 1e-13) & (round_ >= 3)
        if round_ <= 2:
            # What misfits so faintly is a seam in the density's algorithm, and no corner.
            depth[whole & (misfit < 1e-9)] = -np.inf
        seam = (depth == -np.inf) & (misfit * mass < 1e-16) & (round_ >= 2)
        fits = (excess <= 1) | (noisy & (misfit < 1e-5)) | garbled | seam
        last = (blur > 0.02) | (round_ == _MOST_ROUNDS - 1)
        done = whole & ((fits & (spreads[:, 0] <= _WIDEST_LOG_RANGE)) | last)
        dropped = (log_mass < LOG_UNLIKELY) | ~sound.any(axis=1) | (garbled & (misfit > 1e-3))
        dropped |= ~whole & (last | ((mass < 1e-20) & (round_ >= 3)))
        lost += float(mass[dropped & ~whole].sum())
        # A cell of a few doubles holds no mass to speak of, and its polynomial means nothing.
        series[blur > 0.02, :, 1:] = 0
        noise = np.maximum(allowed[:, 1], 4 * misfits[:, 1])
        kept.append(Cells(left, right, series, misfits, noise, depth).only(done & ~dropped))

        again = ~done & ~dropped
        count += left.size
        if not again.any():
            break
        if count + 4 * again.sum() > _MOST_CELLS:
            raise OutOfReachError("a density is too rough, or too noisy, to be integrated")
        cuts = left[again, None] + width[again, None] * _PARTS
        cuts[:, -1] = right[again]
        left, right = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        parent_excess = np.repeat(excess[again], 4)
        depth = np.repeat((depth + (~fits & (whole | (mass > 1e-20))))[again], 4)
    cells = Cells(*map(np.concatenate, zip(*kept, strict=True)))
    return cells.only(np.argsort(cells.left)), lost


def _fit(values: Array) -> tuple[Array, Array]:
    level = values[..., ORDER // 2, None]
    series = (values[..., :ORDER] - level) @ to_legendre(ORDER)
    at_ends = np.abs(series @ _AT_ENDS - (values[..., ORDER:] - level)).max(axis=-1)
    series[..., :1] += level
    # Extrapolating to an end magnifies noise about eightfold.
    return series, np.maximum(np.abs(series[..., -2:]).sum(axis=-1) / 2, at_ends / 8)


def _is_noise(excess: Array, parent_excess: Array) -> np.ndarray:
    """Whether three of a cell's four parts fit hardly better than it did, this one among them."""
    typical = np.repeat(np.sort(excess.reshape(-1, 4), axis=1)[:, 1], 4)
    return np.asarray(
        (typical > parent_excess / 300) & (excess < 30 * typical) & (excess < math.inf)
    )
