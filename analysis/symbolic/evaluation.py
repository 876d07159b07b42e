"""Numbers from closed forms, at whatever precision their cancellations call for."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, as_estimate

Expression = Any

_GUARD_DIGITS = 40
_LARGEST_EXPONENT = 1000
_DOUBLINGS = 4
_AGREEMENT = 1e-25


@functools.lru_cache(maxsize=256)
def compiled(expression: Expression, symbols: tuple[Any, ...]) -> Callable[..., Any]:
    """The expression as a function of mpmath numbers."""
    function: Callable[..., Any] = sympy.lambdify(symbols, expression, "mpmath")
    return function


def evaluate(expression: Expression, values: Mapping[Any, float]) -> Estimate:
    """The value at exactly these floats, right to the last digit of a double.

    The precision starts high enough to keep x² and eˣ beside 1 for every argument x, and doubles
    until two results agree. Total cancellation gives 0 twice, so 0 is believed only at the end.
    """
    sizes = [abs(value) for value in values.values() if value]
    lost = sum(2 * abs(math.log10(size)) + min(size, _LARGEST_EXPONENT) for size in sizes)
    precisions = [(_GUARD_DIGITS + math.ceil(lost)) << each for each in range(_DOUBLINGS)]
    function = compiled(expression, tuple(values))
    previous = None
    for digits in precisions:
        with mpmath.workdps(digits):
            try:
                value = function(*map(mpmath.mpf, values.values()))
            except ZeroDivisionError:
                continue
            settled = previous is not None and abs(value - previous) <= _AGREEMENT * abs(value)
        if settled and not mpmath.im(value) and (value or digits == precisions[-1]):
            return as_estimate(float(mpmath.re(value)))
        previous = value
    raise OutOfReachError(f"{expression} has no real value at {dict(values)}; check the arguments")


def rational_in(expression: Expression, *symbols: Any) -> Expression:
    """The expression with each positive x written as log(1 + t), in factors.

    The map is onto the positive numbers, so the sign is kept, and terms such as eˣ − 1 become
    polynomials whose sign sympy can see.
    """
    logarithms = {x: sympy.log(1 + sympy.Symbol(f"t_{x}", positive=True)) for x in symbols}
    return sympy.factor(sympy.expand_power_exp(expression).subs(logarithms))
