"""numba's compiler, set up for inner loops that allocate nothing."""

from dcusum.analysis.compiled import Function, jit

_LEAN = {"forceinline": True, "_nrt": False, "error_model": "numpy"}


def inner_loop(function: Function) -> Function:
    """As `jit`, but inlined into its callers, and without reference counts or checked division.

    Counting references to arrays and generators at every call would triple the simulators' time.
    """
    return jit(function, **_LEAN)


def inner_step(function: Function) -> Function:
    """An `inner_loop` that only compiled code may call. It has no entry from Python to compile."""
    return jit(function, no_cpython_wrapper=True, **_LEAN)
