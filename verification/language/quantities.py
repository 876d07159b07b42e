"""Sympy symbols that know their TeX, their value on a case, and their twins.

A value is a function of the setting, then of the indices that the symbol is `of`, then of its
arguments. A symbol has arguments if its TeX has places for them: #1, #2 and so on.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy

from dcusum.analysis.errors import InputError
from dcusum.analysis.estimate import Number

Expression = Any
Value = Callable[..., Number]
Slip = Literal["swap the measures", "swap the thresholds", "min for max", "off by one"]


@dataclass(frozen=True)
class Quantity:
    """`simulated` raises `OutOfReachError` where a simulation would be long or too thin."""

    tex: str
    value: Value
    of: Sequence[Expression] = ()
    simulated: Value | None = None


@dataclass(frozen=True)
class Defined:
    """A name for an expression."""

    tex: str
    expression: Expression


@dataclass(frozen=True)
class Index:
    """A symbol that takes each of its `values` in turn, `weight` times over in a sum."""

    tex: str
    values: Callable[..., Iterable[Any]]
    of: Sequence[Expression] = ()
    weight: Callable[..., int] = lambda *_: 1
    shown: Callable[[Any], object] = lambda value: value


@dataclass(frozen=True)
class Variable:
    """A random variable or an event, known by its means under the two measures."""

    after: Expression
    before: Expression

    def __call__(self, *arguments: Expression) -> Variable:
        return Variable(self.after(*arguments), self.before(*arguments))


@dataclass
class _Vocabulary:
    meanings: dict[Expression, Quantity | Defined | Index] = field(default_factory=dict)
    twins: dict[Expression, dict[Slip, Expression]] = field(default_factory=dict)
    # Proven bounds, which stand in for an expression on a bracketed case.
    brackets: dict[Expression, tuple[Expression, Expression]] = field(default_factory=dict)


VOCABULARY = _Vocabulary()
_SERIAL = itertools.count()

SUM, MAXIMUM, MINIMUM = (sympy.Function(name, real=True) for name in ("sum", "max", "min"))


def _named(meaning: Quantity | Defined | Index) -> Expression:
    # Sympy orders terms and factors by name, so they are typeset in the order of declaration.
    name = f"{next(_SERIAL):05} {meaning.tex}"
    made = (sympy.Function if "#1" in meaning.tex else sympy.Symbol)(name, real=True)
    VOCABULARY.meanings[made] = meaning
    return made


def head(expression: Expression) -> Expression:
    """The symbol itself, or the function without its arguments."""
    return expression if expression.is_Symbol else expression.func


def meaning_of(expression: Expression) -> Quantity | Defined | Index | None:
    return VOCABULARY.meanings.get(head(expression))


def quantity(
    tex: str, value: Value, *, of: Sequence[Expression] = (), simulated: Value | None = None
) -> Expression:
    """A symbol for formulas, with its value on a case.

    Parameters
    ----------
    tex : str
        How it is typeset. With ``#1``, ``#2`` in it, the symbol is a function of expressions.
    value : callable
        Takes the setting, then any arguments as estimates; returns a number or an `Estimate`.
    of : sequence
        The indices that it depends on. Their values are passed after the setting.
    simulated : callable, optional
        A second route to the same value, against which the first is checked.

    Examples
    --------
    >>> period = quantity("T", lambda setting: setting.cusum.false_alarm_period())
    >>> (period >= 1).rel_op
    '>='
    """
    if not isinstance(tex, str) or not callable(value):
        raise InputError('a quantity takes its TeX and a function: quantity("T", lambda s: ...)')
    return _named(Quantity(tex, value, tuple(of), simulated))


def defined(tex: str, expression: Expression) -> Expression:
    """A symbol that stands for an expression, which the report gives after "where"."""
    return _named(Defined(tex, sympy.sympify(expression)))


def index(
    tex: str, values: Callable[..., Iterable[Any]], *, of: Sequence[Expression] = (), **rest: Any
) -> Expression:
    """A symbol for whose every value a formula must hold, unless a sum or an extreme binds it."""
    return _named(Index(tex, values, tuple(of), **rest))


def twins(slip: Slip, first: Expression, second: Expression) -> None:
    """Say that an author could write either symbol for the other."""
    for one, other in ((first, second), (second, first)):
        if isinstance(one, Variable):
            twins(slip, one.after, other.after)
            twins(slip, one.before, other.before)
        elif one in VOCABULARY.meanings:
            VOCABULARY.twins.setdefault(one, {})[slip] = other


def _pair(
    slip: Slip,
    texs: Sequence[str],
    keys: Sequence[str],
    value: Value,
    of: Sequence[Expression],
    simulated: Value | None,
) -> tuple[Expression, Expression]:
    def given(route: Value, key: str) -> Value:
        return lambda setting, *rest: route(setting, key, *rest)

    first, second = (
        quantity(tex, given(value, key), of=of, simulated=simulated and given(simulated, key))
        for tex, key in zip(texs, keys, strict=True)
    )
    twins(slip, first, second)
    return first, second


def measured(
    tex: str, value: Value, *, of: Sequence[Expression] = (), simulated: Value | None = None
) -> tuple[Expression, Expression]:
    """The twins after and before the change. `value` takes that word next to the setting.

    In the TeX, @ stands for the subscript 0 or ∞.
    """
    texs = [tex.replace("@", subscript) for subscript in ("0", r"{\infty}")]
    return _pair("swap the measures", texs, ("after", "before"), value, of, simulated)


def sided(
    up: str,
    down: str,
    value: Value,
    *,
    of: Sequence[Expression] = (),
    simulated: Value | None = None,
) -> tuple[Expression, Expression]:
    """The twins of the two thresholds. `value` takes "up" or "down" next to the setting."""
    return _pair("swap the thresholds", (up, down), ("up", "down"), value, of, simulated)


def variable(tex: str, mean: Value, **rest: Any) -> Variable:
    """A random variable, for `E_0` and `E_inf`; the arguments are as for `measured`."""
    return Variable(*measured(rf"\mathsf{{E}}_@[{tex}]", mean, **rest))


def event(tex: str, chance: Value, **rest: Any) -> Variable:
    """An event, for `P_0` and `P_inf`; the arguments are as for `measured`."""
    return Variable(*measured(rf"\mathsf{{P}}_@({tex})", chance, **rest))


def _as_variable(given: object) -> Variable:
    if not isinstance(given, Variable):
        raise InputError(
            "a mean takes one random variable or event; write -E_inf(x), not E_inf(-x)"
        )
    return given


def E_0(of: Variable) -> Expression:
    """The mean after the change."""
    return _as_variable(of).after


def E_inf(of: Variable) -> Expression:
    """The mean before the change."""
    return _as_variable(of).before


P_0, P_inf = E_0, E_inf


def sum_over(bound: Expression, term: Expression) -> Expression:
    """The sum of the term over an index, such as the sensor k."""
    return SUM(bound, term)


def max_over(bound: Expression, term: Expression) -> Expression:
    """The largest value of the term over an index."""
    return MAXIMUM(bound, term)


def min_over(bound: Expression, term: Expression) -> Expression:
    """The least value of the term over an index."""
    return MINIMUM(bound, term)
