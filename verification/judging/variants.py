"""The slips that an author could make in a formula, each as a formula of its own."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy

from dcusum.verification.language.formula import ORDERS, Formula, Line, typeset
from dcusum.verification.language.quantities import (
    MAXIMUM,
    MINIMUM,
    SUM,
    VOCABULARY,
    Defined,
    Expression,
    Slip,
    head,
    meaning_of,
)

_OPPOSITES = {sympy.Max: sympy.Min, sympy.Min: sympy.Max, MAXIMUM: MINIMUM, MINIMUM: MAXIMUM}
# An author makes these slips in a whole line, and a slip by one in a single place.
_THROUGHOUT: tuple[Slip, ...] = ("swap the measures", "swap the thresholds", "min for max")


@dataclass(frozen=True)
class Variant:
    change: str
    line: Line
    by_hand: bool = False


def _edits(expression: Expression) -> Iterator[tuple[str, Expression]]:
    """The expression with one term, factor, root or extreme changed, anywhere in it."""
    kind, parts = expression.func, expression.args
    for place, part in enumerate(parts):
        others = (*parts[:place], *parts[place + 1 :])
        if kind is sympy.Add:
            size = -part if part.could_extract_minus_sign() else part
            yield f"drop the term ${typeset(size)}$", kind(*others)
        elif kind is sympy.Mul and part.is_Rational:
            for name, whole in (("factor", abs(part.p)), ("divisor", sympy.Rational(1, part.q))):
                if whole != 1:
                    yield f"drop the {name} ${max(whole, 1 / whole)}$", expression / whole
        elif kind is sympy.Mul and part.func not in ORDERS and others != (-1,):
            is_divisor = part.is_Pow and part.exp.is_negative
            name, shown = ("divisor", 1 / part) if is_divisor else ("factor", part)
            yield f"drop the {name} ${typeset(shown)}$", kind(*others)
        is_fixed = (kind in (SUM, MAXIMUM, MINIMUM) and place == 0) or part.is_Number
        if not is_fixed:
            for change, edited in _edits(part):
                yield change, kind(*parts[:place], edited, *parts[place + 1 :])
    if (other := VOCABULARY.twins.get(expression, {}).get("off by one")) is not None:
        yield f"${typeset(other)}$ for ${typeset(expression)}$", other
    elif kind in _OPPOSITES:
        yield f"min for max in ${typeset(expression)}$", _OPPOSITES[kind](*parts)
    elif kind is SUM:
        yield f"the largest term for ${typeset(expression)}$", MAXIMUM(*parts)
    elif kind is sympy.Pow and expression.exp.is_Number and abs(expression.exp) != 1:
        power = expression.base ** abs(expression.exp)
        yield f"drop the power in ${typeset(power)}$", expression.base ** sympy.sign(expression.exp)
    elif kind in ORDERS and parts[0] != 1:
        yield f"$O(1)$ for ${typeset(expression)}$", kind(1)


def _swapped(expression: Expression, twins: dict[Expression, Expression]) -> Expression:
    if expression.is_Atom:
        return twins.get(expression, expression)
    parts = (_swapped(part, twins) for part in expression.args)
    return twins.get(expression.func, expression.func)(*parts)


def _twin(named: Expression, slip: Slip) -> Expression | None:
    twin = VOCABULARY.twins.get(head(named), {}).get(slip)
    if twin is None and slip == "min for max" and isinstance(meaning := meaning_of(named), Defined):
        flipped = _swapped(meaning.expression, _OPPOSITES)
        return None if flipped == meaning.expression else flipped
    return twin


def _swaps(line: Line) -> Iterator[Variant]:
    """Each symbol replaced by a twin, and all of them at once."""
    nodes = (node for side in (line.left, line.right) for node in sympy.preorder_traversal(side))
    named = {head(node): node for node in sorted(filter(meaning_of, nodes), key=str)}
    for slip in _THROUGHOUT:
        twins = {
            key: twin for key, node in named.items() if (twin := _twin(node, slip)) is not None
        }
        choices = [({key: twin}, named[key]) for key, twin in twins.items()]
        if len(twins) > 1 and slip.startswith("swap"):
            choices.append((twins, None))
        for chosen, node in choices:
            change = f"${typeset(_swapped(node, chosen))}$ for ${typeset(node)}$" if node else slip
            left, right = (_swapped(side, chosen) for side in (line.left, line.right))
            yield Variant(change, replace(line, left=left, right=right))


def _variants(line: Line) -> Iterator[Variant]:
    for change, right in _edits(line.right):
        yield Variant(change, replace(line, right=right))
    for change, left in _edits(line.left):
        yield Variant(change, replace(line, left=left))
    yield from _swaps(line)
    is_bare = not (line.right.is_Add or line.right.is_Mul or line.right.is_number or line.axis)
    if is_bare:
        # Nothing can be dropped from a lone symbol, but a factor of 2 can still be lost.
        yield Variant("halve the right side", replace(line, right=line.right / 2))
        yield Variant("double the right side", replace(line, right=2 * line.right))


@functools.cache
def variants_of(formula: Formula) -> list[Variant]:
    """Every slip in every line that changes it, and the neighbours written by hand."""
    found: dict[tuple[str, str], Variant] = {}
    for line in formula.lines:
        # A slip that gives another line of the formula is no slip.
        seen = {each.left - each.right for each in formula.lines if each.relation == line.relation}
        if line.relation == "==":
            seen |= {-difference for difference in seen}
        for variant in _variants(line):
            difference = variant.line.left - variant.line.right
            is_defined = not difference.has(sympy.zoo, sympy.nan, sympy.I)
            # With no symbol left it is arithmetic, and with no O(·) it is no longer an order.
            is_alike = not difference.is_number and variant.line.axis == line.axis
            if is_defined and is_alike and difference not in seen:
                seen.add(difference)
                change = variant.change
                while (line.label, change) in found:
                    change += ", elsewhere"
                found[line.label, change] = replace(variant, change=change)
    by_hand = (
        Variant(line.label, replace(line, label=""), by_hand=True) for line in formula.neighbours
    )
    return [*found.values(), *by_hand]
