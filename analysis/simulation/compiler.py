"""numba's compiler, set up for inner loops that allocate nothing."""

from typing import Any, cast

import numba

from dcusum.analysis.compiled import Function


def inner_loop(function: Function) -> Function:
    """As `jit`, but inlined into its callers, and without reference counts or checked division.

    Counting references to arrays and generators at every call would triple the simulators' time.
    """
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
