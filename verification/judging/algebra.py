"""Decides a relation between sympy expressions: proves it, or finds an exact witness against it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from dcusum.verification.language.evidence import Algebra
from dcusum.verification.results.schema import Outcome

_SIMPLE_VALUES = [sympy.Rational(text) for text in ("1", "2", "3", "1/2", "5", "-1", "1/10")]
_MOST_POINTS = 12
_DIGITS = 40


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    witness: Mapping[Any, Any] | None = None


def _room(relation: Algebra) -> Any:
    """What the relation says is zero, or at least zero."""
    left, right = sympy.sympify(relation.left), sympy.sympify(relation.right)
    return left - right if relation.relation == ">=" else right - left


def _admits(symbol: Any, value: Any) -> bool:
    return all(
        getattr(value, f"is_{fact}", None) in (truth, None)
        for fact, truth in symbol.assumptions0.items()
    )


def _points(relation: Algebra) -> Iterator[dict[Any, Any]]:
    sides = sympy.Tuple(relation.left, relation.right)
    symbols = sorted(sides.free_symbols, key=str)
    proposed = {key: sympy.sympify(value) for key, value in (relation.witness or {}).items()}
    if proposed and all(_admits(*pair) for pair in proposed.items() if pair[0].is_Symbol):
        yield proposed
    options = [[value for value in _SIMPLE_VALUES if _admits(each, value)] for each in symbols]
    if not all(options):
        return
    strides = itertools.product(range(3), range(_MOST_POINTS // 3)) if symbols else [(0, 0)]
    for stride, start in strides:
        yield {
            symbol: values[(start + stride * place) % len(values)]
            for place, (symbol, values) in enumerate(zip(symbols, options, strict=True))
        }


def _fails_at(relation: Algebra, room: Any, point: Mapping[Any, Any]) -> bool:
    exact = room.subs(point).doit()
    if exact in (sympy.oo, -sympy.oo):
        return bool(relation.relation == "==" or exact < 0)
    if exact.free_symbols or exact.has(sympy.Float):
        return False
    try:
        # `strict` raises unless every digit is right, so a zero in disguise is never taken.
        value = exact.evalf(_DIGITS, strict=True)
    except (sympy.PrecisionExhausted, ZeroDivisionError):
        return False
    if not (value.is_Number and value.is_finite):
        return False
    return bool(value != 0 if relation.relation == "==" else value < 0)


def find_witness(relation: Algebra) -> Mapping[Any, Any] | None:
    """Exact admissible values at which the relation fails, if simple ones do."""
    room = _room(relation)
    if room == 0:
        return None
    return next((point for point in _points(relation) if _fails_at(relation, room, point)), None)


def _forms(room: Any) -> Iterator[Any]:
    yield room
    yield sympy.expand(room)
    yield sympy.factor(room)
    yield sympy.simplify(room)


def decide(relation: Algebra) -> Decision:
    """Satisfied only if sympy establishes it for every admissible value."""
    room = _room(relation)
    if sympy.Tuple(relation.left, relation.right).has(sympy.Float):
        raise TypeError(f"{relation.label!r} holds a floating-point number; use sympy.Rational")
    if sympy.sympify(relation.left) == relation.right and relation.left is not sympy.nan:
        return Decision("satisfied")
    witness = find_witness(relation)
    if witness is not None:
        return Decision("violated", witness)
    for form in _forms(room):
        if form == 0 or (relation.relation != "==" and form.is_extended_nonnegative):
            return Decision("satisfied")
    return Decision("undecided")


def false_variants(relation: Algebra) -> Iterator[tuple[str, Algebra]]:
    """The relation with one deliberate error each; `variants` makes the numerical ones."""
    left, right = sympy.sympify(relation.left), sympy.sympify(relation.right)
    if relation.relation != "==":
        if left != right:
            flipped = "<=" if relation.relation == ">=" else ">="
            yield "flip the inequality", replace(relation, relation=flipped)  # type: ignore[arg-type]
        return
    if right == 0:
        left, right = right, left
    if right.is_infinite:
        return
    if right == 0:
        yield "shift by 0.05", replace(relation, left=left, right=sympy.Rational(1, 20))
        return
    term = max(sympy.Add.make_args(right), key=sympy.default_sort_key)
    yield "flip a sign", replace(relation, left=left, right=right - 2 * term)
    yield "drop a term", replace(relation, left=left, right=right - term)
    yield "tighten by 5%", replace(relation, left=left, right=right * sympy.Rational(19, 20))
