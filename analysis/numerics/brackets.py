"""Roots and minima of a function of arrays, each within its own bracket."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import elementwise

from dcusum.analysis.numerics.arrays import Array, floats

_SOLVERS: Any = elementwise  # its type stubs reject the extra arguments that it takes


def crossings(
    f: Callable[[Array], Array], levels: Array, left: Array, right: Array, tolerance: float
) -> Array:
    """Where f meets or jumps over each level, to `tolerance` in f or to rounding in x."""
    found = _SOLVERS.find_root(
        lambda x, level: f(x) - level,
        (np.minimum(left, right), np.maximum(left, right)),
        args=(levels,),
        tolerances={"xatol": 0.0, "xrtol": 4e-16, "fatol": tolerance, "frtol": 0.0},
        maxiter=70,
    )
    # Rounding can leave a level just outside its bracket; the nearer end is then the answer.
    nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
    return floats(np.where(np.isfinite(found.x), found.x, nearer))


def extremes(f: Callable[[Array], Array], signs: Array, brackets: Array) -> Array:
    """Where sign·f is least, for rows of left, inner and right points with the inner one lowest."""
    found = _SOLVERS.find_minimum(lambda x, sign: sign * f(x), tuple(brackets.T), args=(signs,))
    return np.where(np.isfinite(found.x), found.x, brackets[:, 1])
