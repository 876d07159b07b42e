"""A number with its error, and arithmetic that carries the error along."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Literal

Method = Literal["exact", "simulate", "certify"]
_EPSILON = sys.float_info.epsilon
_BRACKET_DIGITS = 6
_LAYOUT_ONLY = re.compile(r"(.?[<>^])?([1-9]\d*)?s?")  # a format that only pads


@dataclass(frozen=True)
class Estimate:
    """A value, its absolute error, and the method that gave them.

    In arithmetic the errors add, which is safe under any correlation. A result is `simulate` if an
    operand is and `exact` otherwise: floating-point arithmetic certifies nothing. `float`, `round`,
    a number's format such as `.2f`, and `numpy.array(..., dtype=float)` take the value and drop the
    error.

    Parameters
    ----------
    value, error : float
        The error is an estimate for "exact", one standard error for "simulate", and a proven radius
        for "certify".
    method : {"exact", "simulate", "certify"}
    interval : (str, str), optional
        The two ends, in decimals, of a certified value or of one that is only bracketed.
    censored : int
        Simulated runs that hit their cap. With any, a mean run length is only a lower bound.

    Examples
    --------
    >>> from dcusum.analysis import Estimate
    >>> print(Estimate(3, 0.1) + Estimate(4, 0.2))
    7 ± 0.3
    """

    value: float
    error: float = 0.0
    method: Method = "exact"
    interval: tuple[str, str] | None = None
    censored: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", float(self.value))
        object.__setattr__(self, "error", float(self.error))

    def to_json(self) -> dict[str, object]:
        """The estimate as it appears in JSON output."""
        fields: dict[str, object] = {
            "value": self.value,
            "error": self.error,
            "method": self.method,
        }
        if self.interval is not None:
            fields["interval"] = list(self.interval)
        if self.censored:
            fields["censored"] = self.censored
        return fields

    def __str__(self) -> str:
        return format_with_error(self.value, self.error)

    def __float__(self) -> float:
        return self.value

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __format__(self, spec: str) -> str:
        return format(str(self) if _LAYOUT_ONLY.fullmatch(spec) else self.value, spec)

    def __neg__(self) -> Estimate:
        return _derived(-self.value, self.error, self)

    def __abs__(self) -> Estimate:
        return _derived(abs(self.value), self.error, self)

    def __add__(self, other: Number) -> Estimate:
        if _is_symbolic(other):
            return NotImplemented
        other = as_estimate(other)
        return _derived(self.value + other.value, self.error + other.error, self, other)

    def __sub__(self, other: Number) -> Estimate:
        if _is_symbolic(other):
            return NotImplemented
        return self + -as_estimate(other)

    def __rsub__(self, other: float) -> Estimate:
        return -self + other

    def __mul__(self, other: Number) -> Estimate:
        if _is_symbolic(other):
            return NotImplemented
        other = as_estimate(other)
        error = abs(self.value) * other.error + self.error * (abs(other.value) + other.error)
        return _derived(self.value * other.value, error, self, other)

    def __truediv__(self, other: Number) -> Estimate:
        if _is_symbolic(other):
            return NotImplemented
        other = as_estimate(other)
        quotient = self.value / other.value
        room = abs(other.value) - other.error
        error = (self.error + abs(quotient) * other.error) / room if room > 0 else math.inf
        return _derived(quotient, error, self, other)

    def __rtruediv__(self, other: float) -> Estimate:
        return as_estimate(other) / self

    def __pow__(self, exponent: float) -> Estimate:
        return apply(lambda base: math.pow(base, exponent), self)

    __radd__ = __add__
    __rmul__ = __mul__
    # Without this, a numpy scalar on the left would turn the estimate into an object array.
    __array_ufunc__ = None


Number = Estimate | float


def _is_symbolic(other: object) -> bool:
    """Beside a sympy expression an estimate is a plain constant, and sympy does the arithmetic."""
    return type(other) is not Estimate and bool(getattr(other, "free_symbols", None))


def _derived(value: float, error: float, *operands: Estimate) -> Estimate:
    method, censored = "exact", 0
    for operand in operands:
        if operand.method == "simulate":
            method = "simulate"
        if operand.censored > censored:
            censored = operand.censored
    # An audit makes millions of these, and a frozen dataclass is slow to fill field by field.
    derived = object.__new__(Estimate)
    derived.__dict__.update(
        value=float(value),
        error=float(error + _EPSILON * abs(value)),
        method=method,
        interval=None,
        censored=censored,
    )
    return derived


def as_estimate(number: Number) -> Estimate:
    """An estimate as it is; a plain number with an allowance for its rounding."""
    if isinstance(number, Estimate):
        return number
    return Estimate(number, 4 * _EPSILON * abs(number))


def between(low: float, high: float) -> Estimate:
    """The exact estimate of a value known only to lie in [low, high]."""
    return Estimate((low + high) / 2, abs(high - low) / 2 + _EPSILON * max(abs(low), abs(high)))


def as_bracket(estimate: Estimate) -> Estimate:
    """The estimate with its ends as `interval`, where its middle is no better than they are."""
    low, high = (
        f"{Context(_BRACKET_DIGITS, rounding).create_decimal(estimate.value + shift):g}"
        for shift, rounding in ((-estimate.error, ROUND_FLOOR), (estimate.error, ROUND_CEILING))
    )
    return replace(estimate, interval=(low, high))


def apply(function: Callable[[float], float], number: Number) -> Estimate:
    """`function(number)`, for a function that is monotone across the error."""
    number = as_estimate(number)
    value = function(number.value)
    try:
        error = max(abs(function(number.value + side * number.error) - value) for side in (-1, 1))
    except (ValueError, OverflowError):
        error = math.inf
    return _derived(value, error, number)


def exp(number: Number) -> Estimate:
    return apply(math.exp, number)


def log(number: Number) -> Estimate:
    return apply(math.log, number)


def total(*numbers: Number) -> Estimate:
    """The sum of the numbers; zero for none."""
    return sum(numbers, start=Estimate(0.0))  # type: ignore[return-value]


def largest(*numbers: Number) -> Estimate:
    """The maximum, with an error that covers every candidate for it."""
    estimates = [as_estimate(number) for number in numbers]
    best = max(estimates, key=lambda estimate: estimate.value)
    if any(estimate.method == "simulate" for estimate in estimates):
        return _derived(best.value, max(estimate.error for estimate in estimates), *estimates)
    reach = max(estimate.value - best.value + estimate.error for estimate in estimates)
    return _derived(best.value, reach, *estimates)


def smallest(*numbers: Number) -> Estimate:
    """The minimum, with an error that covers every candidate for it."""
    return -largest(*(-number for number in numbers))


def format_with_error(value: float, error: float, most_digits: int = 13) -> str:
    """`value ± error`, with the value cut where its digits stop meaning anything."""
    if value == 0 or not 0 < error < math.inf or not math.isfinite(value):
        digits = most_digits
    else:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    shown = format_rounded(value, min(max(digits, 2), most_digits))
    return f"{shown} ± {format_rounded(error, 2)}" if error else shown


def format_rounded(value: float, digits: int) -> str:
    """`value` to that many digits, with an exponent only if it is very large or very small."""
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e7 else text
