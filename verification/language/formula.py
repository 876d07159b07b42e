"""A statement written once in sympy: its lines, its orders of growth, and its TeX."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args, overload

import sympy
from sympy.printing.latex import LatexPrinter

from dcusum.analysis import estimate
from dcusum.analysis.errors import InputError
from dcusum.analysis.estimate import Estimate
from dcusum.verification.language.cases import Axis
from dcusum.verification.language.evaluation import free_indices, logarithm
from dcusum.verification.language.quantities import (
    MAXIMUM,
    MINIMUM,
    SUM,
    Defined,
    Expression,
    meaning_of,
)
from dcusum.verification.results.schema import Relation

# One relation, a list of them, or a dictionary from each line's label to its relation.
Written = Any

ORDERS: Mapping[Any, Axis] = {
    sympy.Function(f"order in {axis}", real=True): axis for axis in get_args(Axis)
}
_RELATIONS: Mapping[str, Relation] = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "==": "=="}
_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "="}
_DIGITS_SHOWN = 6
_BIG_SIGNS = {SUM: r"\sum", MAXIMUM: r"\max", MINIMUM: r"\min"}


@functools.cache
def _axes_in(expression: Expression) -> frozenset[Axis]:
    own = [ORDERS[expression.func]] if expression.func in ORDERS else []
    return frozenset(own).union(*map(_axes_in, expression.args))


@dataclass(frozen=True)
class Line:
    """One relation of a formula. It must hold for every value of its free indices."""

    left: Expression
    relation: Relation
    right: Expression
    label: str = ""
    attained: bool = False

    @functools.cached_property
    def indices(self) -> frozenset[Expression]:
        return frozenset().union(*map(free_indices, self.sides(1)))

    @functools.cached_property
    def axis(self) -> Axis | None:
        """The variable of the line's O(·), if it has one."""
        found = _axes_in(self.left) | _axes_in(self.right)
        if len(found) > 1:
            raise InputError("a relation has orders in two variables; write one relation for each")
        return next(iter(found), None)

    @functools.cache  # noqa: B019 - lines live as long as their claims
    def sides(self, constant: int) -> tuple[Expression, Expression]:
        """Both sides, with each O(x) read as this constant times x."""
        if self.axis is None:
            return self.left, self.right
        left, right = (
            side.replace(lambda each: each.func in ORDERS, lambda each: constant * each.args[0])
            for side in (self.left, self.right)
        )
        return left, right

    @functools.cached_property
    def order(self) -> Expression:
        """What the O(·) terms add to the right side, with a constant of 1."""
        (left, right), (bare_left, bare_right) = self.sides(1), self.sides(0)
        return (right - bare_right) - (left - bare_left)

    def __str__(self) -> str:
        return self.tex

    @functools.cached_property
    def tex(self) -> str:
        return f"{typeset(self.left)} {_SIGNS[self.relation]} {typeset(self.right)}"


@dataclass(frozen=True)
class Formula:
    """The lines of a statement, and the false neighbours that were written for it by hand."""

    lines: tuple[Line, ...]
    neighbours: tuple[Line, ...] = ()

    def definitions(self) -> list[str]:
        """The TeX of each definition that the lines use, directly or through another."""
        found: dict[Expression, str] = {}
        pending = [side for line in self.lines for side in (line.left, line.right)]
        for expression in pending:
            for symbol in sorted(expression.free_symbols, key=str):
                if isinstance(meaning := meaning_of(symbol), Defined) and symbol not in found:
                    found[symbol] = f"{meaning.tex} = {typeset(meaning.expression)}"
                    pending.append(meaning.expression)
        return list(found.values())


def O(size: Expression, along: Axis) -> Expression:  # noqa: E743 - the mathematicians' name
    """A term that is at most a constant times `size` as a variable grows.

    Parameters
    ----------
    size : expression
    along : {"sensors", "thresholds", "gamma", "levels", "shift", "lopsidedness"}
        The order is tested by its growth along the grid's ladders in this variable.

    Examples
    --------
    >>> from dcusum.verification.api import J, M, S, gamma, sqrt
    >>> order = J(M) - J(S) <= O(sqrt(log(gamma)), "gamma")
    """
    for order, axis in ORDERS.items():
        if axis == along:
            return order(size)
    raise InputError(f"along is {along!r}; give one of {', '.join(get_args(Axis))}")


@overload
def exp(number: Estimate) -> Estimate: ...
@overload
def exp(number: Any) -> Any: ...
def exp(number: Any) -> Any:
    """The exponential of an expression, or of an `Estimate` with its error."""
    return sympy.exp(number) if isinstance(number, sympy.Basic) else estimate.exp(number)


@overload
def log(number: Estimate) -> Estimate: ...
@overload
def log(number: Any) -> Any: ...
def log(number: Any) -> Any:
    """The natural logarithm of an expression, or of an `Estimate` with its error."""
    return sympy.log(number) if isinstance(number, sympy.Basic) else logarithm(number)


def attained(relation: Written) -> Line:
    """An inequality whose sides can meet, so that agreement within the errors counts."""
    return replace(_line(relation, ""), attained=True)


def _line(relation: Written, label: str) -> Line:
    if isinstance(relation, Line):
        return replace(relation, label=label)
    if getattr(relation, "rel_op", None) not in _RELATIONS:
        raise InputError(
            f"the formula is {relation}, which says nothing of a case; "
            "write a <= b, a >= b or Eq(a, b) in the paper's symbols, with Eq in place of =="
        )
    sign = _RELATIONS[relation.rel_op]
    line = Line(relation.lhs, sign, relation.rhs, label, attained=sign == "==")
    # Both refuse a malformed relation now, when its claim is declared.
    _ = line.indices, line.axis
    return line


def lines_of(written: Written) -> tuple[Line, ...]:
    if isinstance(written, Mapping):
        return tuple(_line(relation, label) for label, relation in written.items())
    if isinstance(written, Sequence) and not isinstance(written, str):
        lines = [_line(relation, "") for relation in written]
        return tuple(replace(line, label=f"${line.tex}$") for line in lines)
    return (_line(written, ""),)


def named_in(expression: Expression) -> Iterator[Expression]:
    """The symbols and applied functions in an expression, outside any sum or extreme."""
    if expression.func in _BIG_SIGNS:
        return
    if meaning_of(expression):
        yield expression
    for argument in expression.args:
        yield from named_in(argument)


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Expression, order: object = None) -> list[Expression]:
        def place(term: Expression) -> tuple[bool, bool, bool]:
            return term.has(*ORDERS), term.could_extract_minus_sign(), bool(term.is_number)

        return sorted(expression.as_ordered_terms(), key=place)

    def _print_Symbol(self, symbol: Expression, style: str = "plain") -> str:
        meaning = meaning_of(symbol)
        return meaning.tex if meaning else str(super()._print_Symbol(symbol, style))

    def _print_AppliedUndef(self, call: Expression, exp: str | None = None) -> str:
        given = [self._print(each) for each in call.args]
        if meaning := meaning_of(call):
            text = re.sub(r"#(\d)", lambda place: given[int(place[1]) - 1], meaning.tex)
        elif call.func in ORDERS:
            text = rf"O\left({given[0]}\right)"
        else:
            term = rf"\left({given[1]}\right)" if call.args[1].is_Add else given[1]
            text = f"{_BIG_SIGNS[call.func]}_{{{given[0]}}} {term}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Float(self, number: Expression) -> str:
        return str(super()._print_Float(number.n(_DIGITS_SHOWN)))

    def _print_log(self, call: Expression, exp: str | None = None) -> str:
        (inside,) = call.args
        if exp is None and inside.is_Atom:
            return rf"\log {self._print(inside)}"
        return str(super()._print_log(call, exp))


@functools.cache
def typeset(expression: Expression) -> str:
    return str(_Printer({"parenthesize_super": True}).doprint(expression))
