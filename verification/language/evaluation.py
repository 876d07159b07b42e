"""The value of an expression on a case, with its error."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import sympy

from dcusum.analysis import estimate
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate, Number, as_estimate
from dcusum.verification.language.quantities import (
    MAXIMUM,
    MINIMUM,
    SUM,
    VOCABULARY,
    Defined,
    Expression,
    Index,
    Quantity,
    Value,
    meaning_of,
)
from dcusum.verification.language.setting import Setting


def _monotone(function: Callable[[float], float]) -> Callable[[Estimate], Estimate]:
    return lambda number: estimate.apply(function, number)


def logarithm(number: Number) -> Estimate:
    given = as_estimate(number)
    if given.value <= 0 <= given.value + given.error:
        raise OutOfReachError("a logarithm's argument cannot be told from zero")
    return estimate.log(given)


def _power(base: Estimate, exponent: Estimate) -> Estimate:
    if exponent.error:
        return estimate.exp(exponent * estimate.log(base))
    if base.value == 0 and exponent.value < 0:
        raise OutOfReachError("a divisor is zero, or too small for a double")
    if exponent.value == 2:
        return base * base
    return 1 / base if exponent.value == -1 else base**exponent.value


_OPERATIONS: Mapping[Any, Any] = {
    sympy.Add: estimate.total,
    sympy.Mul: lambda *factors: functools.reduce(operator.mul, factors),
    sympy.Pow: _power,
    sympy.Abs: abs,
    sympy.exp: estimate.exp,
    sympy.log: logarithm,
    sympy.Max: estimate.largest,
    sympy.Min: estimate.smallest,
    sympy.tanh: _monotone(math.tanh),
    sympy.floor: _monotone(math.floor),
    sympy.ceiling: _monotone(math.ceil),
}
_OVER_AN_INDEX: Mapping[Any, Callable[..., Estimate]] = {
    SUM: estimate.total,
    MAXIMUM: estimate.largest,
    MINIMUM: estimate.smallest,
}


@functools.cache
def free_indices(expression: Expression) -> frozenset[Expression]:
    """The indices that the value depends on. Refuses what cannot be evaluated."""
    meaning = meaning_of(expression)
    if isinstance(meaning, Defined):
        return free_indices(meaning.expression)
    if expression.func in _OVER_AN_INDEX:
        bound, term = expression.args
        return (free_indices(term) | free_indices(bound)) - {bound}
    if meaning is None and not expression.is_number and expression.func not in _OPERATIONS:
        raise InputError(
            f"{expression if expression.is_Symbol else expression.func} has no value on a case; "
            "use the paper's symbols, or make one with quantity(...)"
        )
    parts = [*expression.args, *(meaning.of if meaning else ())]
    own = frozenset([expression] if isinstance(meaning, Index) else [])
    return own.union(*map(free_indices, parts))


def _exactly(number: Any) -> Estimate:
    return Estimate(number) if isinstance(number, int) else as_estimate(number)


class Point:
    """A setting, and a value for each free index.

    With `by_simulation`, each quantity that can be simulated is.
    """

    def __init__(
        self,
        setting: Setting,
        indices: Mapping[Expression, Any] | None = None,
        by_simulation: bool = False,
    ) -> None:
        self.setting, self.indices = setting, indices or {}
        self._by_simulation = by_simulation
        self._values: dict[Expression, Estimate] = {}
        self._below: dict[Expression, list[Point]] = {}

    def __call__(self, expression: Expression) -> Estimate:
        value = self._values.get(expression)
        if value is None:
            value = self._values[expression] = _evaluator(expression)(self)
        return value

    def simulated(self) -> Point:
        return self._sampling

    @functools.cached_property
    def _sampling(self) -> Point:
        return Point(self.setting, self.indices, by_simulation=True)

    def spread(self, indices: frozenset[Expression]) -> Iterator[Point]:
        """This point, with every value of each of these indices that it lacks."""
        missing = indices - self.indices.keys()
        if not missing:
            yield self
            return
        # An index is declared after those that it depends on.
        for point in self._along(min(missing, key=str)):
            yield from point.spread(missing)

    def where(self) -> dict[str, object]:
        """The indices that take several values, as the report shows them."""
        return dict(self._place)

    @functools.cached_property
    def _place(self) -> dict[str, object]:
        return {
            meaning.tex: meaning.shown(value)
            for symbol, value in self.indices.items()
            if isinstance(meaning := meaning_of(symbol), Index) and len(self._range(symbol)) > 1
        }

    def _range(self, bound: Expression) -> list[Any]:
        meaning = meaning_of(bound)
        assert isinstance(meaning, Index)
        outer = tuple(self.indices[each] for each in meaning.of)
        return self.setting.remember(
            (bound, outer), lambda: list(meaning.values(self.setting, *outer))
        )

    def _along(self, bound: Expression) -> list[Point]:
        if bound not in self._below:
            self._below[bound] = [
                Point(self.setting, {**self.indices, bound: value}, self._by_simulation)
                for value in self._range(bound)
            ]
        return self._below[bound]

    def _over_an_index(self, kind: Any, bound: Expression, term: Expression) -> Estimate:
        meaning = meaning_of(bound)
        assert isinstance(meaning, Index)
        values = [
            point(term) * meaning.weight(self.setting, point.indices[bound])
            if kind == SUM
            else point(term)
            for point in self._along(bound)
        ]
        return _OVER_AN_INDEX[kind](*values)

    def _quantity(self, meaning: Quantity, expression: Expression) -> Estimate:
        given = (*(self.indices[each] for each in meaning.of), *map(self, expression.args))

        def by(route: Value) -> Estimate:
            return self.setting.remember(
                (route, given), lambda: _exactly(route(self.setting, *given))
            )

        if meaning.simulated is None or not self.setting.may_sample:
            return by(meaning.value)
        routes = (meaning.value, meaning.simulated)
        first, second = routes[::-1] if self._by_simulation else routes
        try:
            return by(first)
        except OutOfReachError as refusal:
            try:
                return by(second)
            except OutOfReachError:
                raise refusal from None


@functools.cache
def _evaluator(expression: Expression) -> Callable[[Point], Estimate]:
    """Asking sympy what an expression is costs more than the arithmetic, so it is asked once."""
    by_meaning = _by_meaning(expression)
    if expression not in VOCABULARY.brackets:
        return by_meaning

    def bracketed(at: Point) -> Estimate:
        low, high = map(at, VOCABULARY.brackets[expression])
        return estimate.between(low.value - low.error, high.value + high.error)

    return lambda at: bracketed(at) if at.setting.case.is_bracketed else by_meaning(at)


def _by_meaning(expression: Expression) -> Callable[[Point], Estimate]:
    if expression.is_number:
        number = _exactly(int(expression) if expression.is_Integer else float(expression))
        return lambda _: number
    meaning, kind, parts = meaning_of(expression), expression.func, expression.args
    if isinstance(meaning, Quantity):
        return lambda at: at._quantity(meaning, expression)
    if isinstance(meaning, Defined):
        return lambda at: at(meaning.expression)
    if isinstance(meaning, Index):
        return lambda at: _exactly(at.indices[expression])
    if kind in _OVER_AN_INDEX:
        return lambda at: at._over_an_index(kind, *parts)
    operation = _OPERATIONS[kind]
    return lambda at: as_estimate(operation(*map(at, parts)))
