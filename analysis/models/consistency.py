"""The check that a model's two laws of X are those of a log-likelihood ratio.

For any set A, P₀(X ∈ A) = E∞[e^X; X ∈ A]. Over the whole line this is E∞[e^X] = 1. The two sides
come from different densities, so a missed branch, a wrong tail or a lost mass shows in it.
"""

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.models.tabulated import TabulatedIncrement
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.table import Tails

# Far enough for a period of 1e100. No level is round, so none falls on an atom.
_FAR_LEVELS = np.arange(-239.8713171, 240, 4.0)
_NEAR_LEVELS = np.arange(-3.9137131, 4, 0.5)  # in widths of the law, about its centre
WORST_DEFECT = 1e-6


def disagreement(law: Increment, other: Tails, sign: int) -> float:
    """How far `law`, weighted by e^(sign·X), is from the law with the tails `other`.

    It is the largest difference on any cell of a partition, as a probability under the one of the
    two laws that favours the cell. That is how the cell counts in a run length.
    """
    if isinstance(law, TabulatedIncrement):
        near = law.table.edges[law.table.middle] + law.width * _NEAR_LEVELS
        levels = _clear_of(law.breakpoints, np.r_[_FAR_LEVELS, near], 1e-3 * min(law.width, 1))
        points, masses = law.measure(levels)
    else:
        points, masses = law.atoms
        levels = _clear_of(points, _FAR_LEVELS, 1e-7)
    cell = np.searchsorted(levels, points)
    tilted = np.bincount(cell, masses * np.exp(np.minimum(sign * points, 300)), levels.size + 1)
    below, above = other(levels)
    given = np.where(above[:-1] < 0.5, -np.diff(above), np.diff(below))
    favour = np.exp(np.maximum(-np.maximum(sign * levels[:-1], sign * levels[1:]), 0))
    return float(np.max(np.abs(tilted[1:-1] - given) * favour))


def check_law(law: Increment, other: Tails, sign: int, names: str) -> None:
    """Raise the law's error to the disagreement, or refuse the model if that is gross."""
    defect = disagreement(law, other, sign)
    if not defect <= WORST_DEFECT:
        raise OutOfReachError(
            f"the laws of the log-likelihood ratio under {names} fail their check: the likelihood "
            f"ratio should turn one into the other, and misses by {defect:.1e}; "
            "use `method='simulate'`"
        )
    law.relative_error = max(law.relative_error, defect)


def _clear_of(breakpoints: Array, levels: Array, margin: float) -> Array:
    """The levels in order, less those at which rounding could move a pole's or an atom's mass."""
    levels = np.sort(levels[np.abs(levels) < 240])
    ranks = np.searchsorted(breakpoints, [levels - margin, levels + margin])
    return np.asarray(levels[ranks[0] == ranks[1]])
