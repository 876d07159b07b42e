"""numba's compiler, set up for inner loops that allocate nothing."""

from dcusum.analysis.compiled import Function, jit


def inner_loop(function: Function) -> Function:
    """As `jit`, but inlined into its callers, and without reference counts or checked division.

    Counting references to arrays and generators at every call would triple the simulators' time.
    """
    return jit(function, forceinline=True, _nrt=False, error_model="numpy")
