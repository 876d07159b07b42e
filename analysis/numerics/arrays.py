"""The types of the arrays that pass between modules."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)
