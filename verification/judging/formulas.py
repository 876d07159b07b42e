"""All that one formula gives on one case: its check, its cross-checks and its variants."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.verification.judging.comparisons import gap, outcome
from dcusum.verification.judging.variants import Variant, variants_of
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.evidence import Comparison, Evidence, Neighbour, Ratio, agree
from dcusum.verification.language.formula import Formula, Line, named_in, typeset
from dcusum.verification.language.quantities import Expression, Quantity, meaning_of
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import Fate

# A variant may need a quantity that the case does not have, or divide by zero.
_UNDEFINED = (OutOfReachError, InputError, ArithmeticError, ValueError)


def _measure(line: Line, point: Point) -> Comparison | Ratio:
    left, right = line.sides(0)
    if line.axis is None:
        terms = tuple(map(point, sympy.Add.make_args(right)))
        return Comparison(
            point(left), line.relation, terms, line.label, line.attained, where=point.where()
        )
    excess = point(left - right)
    signed = {"<=": excess, ">=": -excess, "==": abs(excess)}[line.relation]
    return Ratio(signed / abs(point(line.order)), line.axis, line.label)


def _points(line: Line, setting: Setting, known: dict[object, list[Point]]) -> list[Point]:
    rung = setting.case.rung
    if line.axis and (rung is None or rung.axis != line.axis):
        return []
    if line.indices not in known:
        known[line.indices] = list(Point(setting).spread(line.indices))
    return known[line.indices]


def cross_checks(named: list[Expression], point: Point) -> Iterator[Comparison]:
    """Each quantity's exact value against its simulated one, where both are there to be had."""
    sampled = point.simulated()
    for each in named:
        if isinstance(meaning := meaning_of(each), Quantity) and meaning.simulated:
            exact, simulated = point(each), sampled(each)
            both = agree(exact, simulated, label=f"${typeset(each)}$", where=point.where())
            if exact.method != simulated.method and outcome(both) != "undecided":
                yield both


@functools.cache
def _named(line: Line) -> list[Expression]:
    return list(dict.fromkeys(each for side in line.sides(1) for each in named_in(side)))


def _simulated(side: Expression, exact: Estimate, point: Point) -> Estimate | None:
    try:
        simulated = point.simulated()(side)
    except _UNDEFINED:
        return None
    return simulated if simulated.method != exact.method else None


def _annotated(found: Comparison, line: Line, point: Point) -> Comparison:
    simulated = _simulated(line.left, found.actual, point)
    return replace(
        found,
        values={typeset(each): point(each) for each in _named(line)},
        simulated=simulated,
        simulated_bound=None if simulated else _simulated(line.right, found.bound, point),
    )


def _room(measured: Sequence[Comparison | Ratio]) -> float:
    return min(-each.value.value if isinstance(each, Ratio) else gap(each) for each in measured)


def _is_vacuous(measured: Sequence[Comparison | Ratio]) -> bool:
    """Whether the signs alone decide it, as for a negative floor under a delay."""
    return all(
        isinstance(each, Comparison) and each.actual.value * each.bound.value < 0
        for each in measured
    )


def _fate(
    variant: Variant, line: Line, measured: Sequence[Comparison | Ratio], room: float
) -> Fate:
    """What it means that this case does not reject the variant."""
    if line.axis and variant.line.order == line.order:
        return "weaker"  # The O(·) has absorbed the change.
    if line.relation == "==" and not line.axis:
        return "survives"
    own_room = _room(measured)
    if math.isclose(own_room, room, rel_tol=1e-9):
        return "same"
    return "weaker" if own_room > room or _is_vacuous(measured) else "survives"


def evidence_of(formula: Formula, setting: Setting) -> Iterator[Evidence]:
    # Points keep the values of their subexpressions, which the variants mostly share.
    known: dict[object, list[Point]] = {}
    rooms: dict[str, tuple[Line, float]] = {}
    for line in formula.lines:
        points = _points(line, setting, known)
        measured = [_measure(line, point) for point in points]
        for found, point in zip(measured, points, strict=True):
            if not setting.case.is_bracketed:
                yield found if isinstance(found, Ratio) else _annotated(found, line, point)
                yield from cross_checks(_named(line), point)
            elif isinstance(found, Ratio) or outcome(found) == "violated":
                # The brackets are our own repairs, so they lend a bound no support.
                yield found
        if measured:
            rooms[line.label] = line, _room(measured)
    for variant in variants_of(formula):
        line = variant.line
        try:
            measured = [_measure(line, point) for point in _points(line, setting, known)]
        except _UNDEFINED:
            continue
        if not measured:
            continue
        fate: Fate = "survives"
        if not variant.by_hand and line.label in rooms:
            original, room = rooms[line.label]
            fate = _fate(variant, original, measured, room)
        yield Neighbour(variant.change, tuple(measured), line.label, line, variant.by_hand, fate)
