"""numba's compiler, with the options and the type that the whole package wants."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function, **options: Any) -> Function:
    """Compile on first use and keep the result: beside the source, or in the user's cache.

    Where neither can be written, each process compiles afresh.
    """
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def jit_unordered(function: Function) -> Function:
    """`jit`, free to reorder sums and to fuse products, which lets such loops be vectorised."""
    return jit(function, fastmath={"reassoc", "contract"}, error_model="numpy")
