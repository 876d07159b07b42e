"""One cycle of GMRES.

scipy's orthogonalises one vector at a time in Python, which on our many small systems costs more
than the systems themselves. Here that is two products with the whole basis.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.numerics.integration import EPSILON

_DEEP_CANCELLATION = 0.3


def gmres_cycle(system: Callable[[Array], Array], right: Array, goal: float, vectors: int) -> Array:
    """An x with |system(x) − right| ≤ `goal`, or the best that so many Krylov vectors give."""
    size = float(np.linalg.norm(right))
    if not size > goal:
        return np.zeros_like(right)
    vectors = min(vectors, right.size)
    basis, triangle = np.empty((vectors + 1, right.size)), np.zeros((vectors, vectors))
    basis[0], target = right / size, [size]
    rotations: list[tuple[float, float]] = []
    for count in range(1, vectors + 1):
        image, known = system(basis[count - 1]), basis[:count]
        whole, parts = float(np.linalg.norm(image)), np.zeros(count)
        for _ in range(2):  # After a deep cancellation, a second pass removes what rounding left.
            shares = known @ image
            image, parts = image - shares @ known, parts + shares
            if (new := float(np.linalg.norm(image))) > _DEEP_CANCELLATION * whole:
                break
        column = parts.tolist()
        for row, (cos, sin) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row : row + 2] = cos * upper + sin * lower, cos * lower - sin * upper
        length = math.hypot(column[-1], new)
        if not 0 < length < math.inf:
            break
        cos, sin = column[-1] / length, new / length
        rotations.append((cos, sin))
        triangle[:count, count - 1] = *column[:-1], length
        target[-1:] = cos * target[-1], -sin * target[-1]
        if abs(target[-1]) <= goal or new <= EPSILON * whole:
            break
        basis[count] = image / new
    used = len(rotations)
    return floats(solve_triangular(triangle[:used, :used], target[:used]) @ basis[:used])
