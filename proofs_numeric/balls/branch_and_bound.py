"""Proofs that a closed form is nonnegative on a box, by bisection in ball arithmetic.

A box is settled when the expression's ball on it is nonnegative, when its mean-value form is, or
when it is monotone in one variable and the face that holds its minimum is settled. The last test
copes with a zero on the boundary. Unbounded ends and removable singularities are for the caller
to handle by algebra: a ball that meets a singularity settles nothing.
"""

import functools
import math
import operator
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, ctx, fmpq

Expression = Any
End = int | float | str | Fraction
Box = Mapping[Any, tuple[Fraction, Fraction]]

_BITS = 96
# A zero of at most this order on the boundary can be settled through the derivatives.
_DERIVATIVES = 3
_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    sympy.Add: lambda *terms: functools.reduce(operator.add, terms),
    sympy.Mul: lambda *factors: functools.reduce(operator.mul, factors),
    sympy.Max: lambda *values: functools.reduce(arb.max, values),
    sympy.Min: lambda *values: functools.reduce(arb.min, values),
    sympy.Abs: abs,
    sympy.exp: arb.exp,
    sympy.log: arb.log,
    sympy.sinh: arb.sinh,
    sympy.cosh: arb.cosh,
    sympy.tanh: arb.tanh,
    sympy.erf: arb.erf,
    sympy.erfc: arb.erfc,
}


@dataclass(frozen=True)
class Ruling:
    """True when proved, false when `point` is a proven counterexample, None when undecided."""

    is_true: bool | None
    boxes: int
    point: Mapping[Any, Fraction] | None = None

    @property
    def detail(self) -> str:
        """One sentence for a report."""
        if self.is_true:
            return f"Proved in ball arithmetic on {self.boxes} box{'es' * (self.boxes > 1)}."
        where = ", ".join(f"{name} = {value}" for name, value in (self.point or {}).items())
        if self.is_true is None:
            return f"Undecided after {self.boxes} boxes, near {where}."
        return f"False at {where}." if where else "False."


def prove_nonnegative(
    expression: Expression, box: Mapping[Any, tuple[End, End]], *, most_boxes: int = 20_000
) -> Ruling:
    """Decide whether a sympy `expression` is at least 0 on the closed `box`, {symbol: (low, high)}.

    The ends are exact: a float stands for its shortest decimal. The expression may hold rational
    numbers, π, e, powers, exp, log, sinh, cosh, tanh, erf, erfc, Abs, Min and Max.
    """
    whole = {name: (Fraction(str(low)), Fraction(str(high))) for name, (low, high) in box.items()}
    expression = sympy.sympify(expression, strict=True)
    if expression.free_symbols - whole.keys() or any(low > high for low, high in whole.values()):
        raise ValueError("give every symbol of the expression a range (low, high)")
    waiting, visited = deque([whole]), 0
    with ctx.workprec(_BITS):
        while waiting:
            part = waiting.popleft()
            visited += 1
            if _is_settled(expression, part, _DERIVATIVES):
                continue
            centre = {name: (low + high) / 2 for name, (low, high) in part.items()}
            if enclose(expression, _at(centre)) < 0:
                return Ruling(False, visited, centre)
            shares = {
                name: (high - low) / (whole[name][1] - whole[name][0])
                for name, (low, high) in part.items()
                if low < high
            }
            if visited >= most_boxes or not shares:
                return Ruling(None, visited, centre)
            name = max(shares, key=shares.__getitem__)
            waiting.append(part | {name: (part[name][0], centre[name])})
            waiting.append(part | {name: (centre[name], part[name][1])})
    return Ruling(True, visited)


def enclose(expression: Expression, box: Box) -> arb:
    """A ball that holds every value of `expression` on `box`; not finite where it is undefined."""
    known = {name: _ball(low).union(_ball(high)) for name, (low, high) in box.items()}

    def value(node: Expression) -> arb:
        if node not in known:
            known[node] = compute(node)
        return known[node]

    def compute(node: Expression) -> arb:
        if node.is_Rational:
            return arb(fmpq(int(node.p), int(node.q)))
        if node in (sympy.pi, sympy.E):
            return arb.pi() if node == sympy.pi else arb.const_e()
        if node.is_Pow:
            return value(node.base) ** (int(node.exp) if node.exp.is_Integer else value(node.exp))
        if node.func not in _FUNCTIONS:
            raise ValueError(f"{node} has no ball here; use rational numbers and listed functions")
        arguments = [value(argument) for argument in node.args]
        # A bounded function such as tanh would otherwise hide an undefined argument.
        if not all(argument.is_finite() for argument in arguments):
            return arb(math.nan)
        return _FUNCTIONS[node.func](*arguments)

    return value(expression)


def _ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def _at(point: Mapping[Any, Fraction]) -> Box:
    return {name: (value, value) for name, value in point.items()}


@functools.lru_cache(maxsize=1024)
def _derivative(expression: Expression, name: Any) -> Expression:
    return sympy.diff(expression, name)


def _is_settled(expression: Expression, box: Box, derivatives: int) -> bool:
    ball = enclose(expression, box)
    if not ball.is_finite() or ball < 0:
        return False
    if ball >= 0:
        return True
    free = [name for name, (low, high) in box.items() if low < high]
    if not derivatives or not free or expression.has(sympy.Abs, sympy.Min, sympy.Max):
        return False
    centre = {name: (low + high) / 2 for name, (low, high) in box.items()}
    mean_value_form = enclose(expression, _at(centre))
    for name in free:
        half_width = _ball(box[name][1] - centre[name])
        mean_value_form += enclose(_derivative(expression, name), box) * arb(0, 1) * half_width
    if mean_value_form >= 0:
        return True
    for name in free:
        for sign, end in zip((1, -1), box[name], strict=True):
            if _is_settled(sign * _derivative(expression, name), box, derivatives - 1):
                # Substituting first lets sympy cancel a zero that balls would only straddle.
                face = expression.xreplace({name: sympy.Rational(end.numerator, end.denominator)})
                rest = {other: ends for other, ends in box.items() if other != name}
                return _is_settled(face, rest, derivatives)
    return False
