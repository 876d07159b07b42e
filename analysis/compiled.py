"""numba's compiler, with the options and the type that the whole package wants."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile on first use and keep the result: beside the source, or in the user's cache."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))


def jit_unordered(function: Function) -> Function:
    """`jit`, free to reorder sums and to fuse products, which lets such loops be vectorised."""
    flags = {"reassoc", "contract"}
    compiler = numba.njit(cache=True, nogil=True, fastmath=flags, error_model="numpy")
    return cast(Function, compiler(function))
