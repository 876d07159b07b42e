"""Exact numbers in, decimal ends out, and roots of monotone functions in between."""

import math
from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from flint import arb, ctx, fmpq

from dcusum.analysis.errors import OutOfReachError

_MOST_STEPS = 400
_LARGEST_EXPONENT = 100_000


def ball(number: Fraction | int) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def within(radius: arb) -> arb:
    """The ball of all numbers no larger in size than `radius`."""
    return arb(0, 1) * radius.abs_upper()


def total(terms: Iterable[arb]) -> arb:
    return sum(terms, arb(0))


def ends(value: arb) -> tuple[Fraction, Fraction]:
    """The two ends of a ball, exactly."""
    parts = [value.mid().man_exp(), value.rad().man_exp()] if value.is_finite() else []
    if not parts or any(abs(exponent) > _LARGEST_EXPONENT for _, exponent in parts):
        raise OutOfReachError("a bound is too large or too small to write; use milder parameters")
    middle, radius = (int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in parts)
    return middle - radius, middle + radius


def decimal_ends(value: arb, digits: int) -> tuple[str, str]:
    """The ends of a ball, rounded outwards to `digits` significant digits."""
    low, high = (
        str(Context(digits, rounding).divide(Decimal(end.numerator), Decimal(end.denominator)))
        for end, rounding in zip(ends(value), (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )
    return low, high


def increasing_root(function: Callable[[arb], arb], guess: arb) -> arb:
    """A ball around the zero of a continuous, strictly increasing function on (0, ∞).

    The secant steps only propose. What proves is the sign of the function at the ball's two ends.
    """
    low, high = arb(0), arb(math.inf)
    earlier, point = (guess * 1.01).mid(), guess.mid()
    earlier_value = function(earlier)
    for _ in range(_MOST_STEPS):
        value = function(point)
        slope = ((value - earlier_value).mid() / (point - earlier)).mid()
        if not value.is_finite():
            break
        if value.contains(0) or abs(value / slope) < point * arb(2) ** (8 - ctx.prec):
            reach = 4 * abs(value / slope) + point * arb(2) ** (8 - ctx.prec)
            for widening in (1, 2**8, 2**16):
                left, right = (point - widening * reach).lower(), (point + widening * reach).upper()
                if left > 0 and function(left) < 0 < function(right):
                    return left.union(right)
            break
        low, high = (point, high) if value < 0 else (low, point)
        proposal = (point - value / slope).mid()
        if not low < proposal < high.min(2 * point):
            proposal = ((low + high) / 2 if high.is_finite() else 2 * point).mid()
        earlier, earlier_value, point = point, value, proposal
    raise OutOfReachError("no threshold could be bracketed in balls; use milder parameters")
