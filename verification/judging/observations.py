"""Turns a check's evidence into observations, keeping the most telling one of each link."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy

from dcusum.analysis.estimate import Estimate, Number
from dcusum.verification.judging import algebra
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.language.evidence import Algebra, Comparison, Enclosed, Evidence
from dcusum.verification.language.exhibits import Exhibit, Figure, Note, Table
from dcusum.verification.results.schema import (
    PATHS_TRIED,
    Basis,
    Bounded,
    Cell,
    Compared,
    CrossChecked,
    Derived,
    Observation,
    Outcome,
    Shown,
    ShownFigure,
    ShownNote,
    ShownSeries,
    ShownTable,
    Side,
    Value,
    Witness,
)

_LONGEST_FORMULA = 160


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _value(estimate: Estimate) -> Value:
    numbers = _finite(estimate.value), _finite(estimate.error)
    return Value(*numbers, estimate.method, estimate.interval, estimate.censored)


def _plain(value: object) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Estimate):
        return _value(value)
    if isinstance(value, float):
        return _finite(value)
    return value if value is None or isinstance(value, int | str) else str(value)


def compared(comparison: Comparison, case: str) -> Compared:
    sides = (comparison.actual, *comparison.terms)
    sampled = PATHS_TRIED in comparison.where or any(side.method == "simulate" for side in sides)
    return (CrossChecked if comparison.is_cross_check else Compared)(
        case=case,
        label=str(comparison.label),
        outcome=judge.outcome(comparison),
        evidence="simulation" if sampled else "integral equation",
        relation=comparison.relation,
        attained=bool(comparison.attained),
        actual=_value(comparison.actual),
        bound=_value(comparison.bound),
        gap=_finite(judge.gap(comparison)),
        tightness=_finite(judge.tightness(comparison)),
        where={name: _plain(value) for name, value in comparison.where.items()},
        terms=list(map(_value, comparison.terms)) if len(comparison.terms) > 1 else (),
    )


def comparison_from(found: Compared) -> Comparison:
    terms = tuple(term.estimate() for term in found.terms or [found.bound])
    kind = (found.attained, isinstance(found, CrossChecked))
    return Comparison(
        found.actual.estimate(), found.relation, terms, found.label, *kind, found.where
    )


def _formula(expression: Any) -> str | None:
    text = str(expression)
    return text if len(text) <= _LONGEST_FORMULA else None


def _derived(relation: Algebra, case: str) -> Derived:
    decision, sides = algebra.decide(relation), (relation.left, relation.right)
    left, right = map(_formula, sides)
    found = Derived(
        case, relation.label, decision.outcome, "algebra", relation.relation, left, right
    )
    if decision.witness is not None:
        values = (sympy.sympify(side).subs(decision.witness).doit() for side in sides)
        found.witness = Witness(
            {str(symbol): str(value) for symbol, value in decision.witness.items()},
            *(Side(_formula(value), str(value.evalf(8))) for value in values),
        )
    elif decision.outcome == "satisfied":
        found.variants = {
            name: algebra.find_witness(variant) is not None
            for name, variant in algebra.false_variants(relation)
        }
    return found


def _bounded(result: Enclosed, case: str) -> Bounded:
    outcomes: dict[bool | None, Outcome] = {True: "satisfied", False: "violated", None: "undecided"}
    certificate = dict(result.certificate) if result.certificate else None
    basis: Basis = "certificate" if certificate else "ball arithmetic"
    return Bounded(case, result.label, outcomes[result.is_true], basis, result.detail, certificate)


def _value_and_radius(number: Number) -> tuple[float | None, float | None]:
    if isinstance(number, Estimate):
        return _finite(number.value), _finite(number.error)
    return _finite(number), 0.0


def _shown(exhibit: Exhibit) -> Shown:
    if isinstance(exhibit, Note):
        return ShownNote(exhibit.text)
    if isinstance(exhibit, Table):
        rows = [[_plain(cell) for cell in row] for row in exhibit.rows]
        return ShownTable(exhibit.title, list(map(str, exhibit.columns)), rows)
    series = [
        ShownSeries(
            each.name,
            each.style,
            [(_plain(x), *_value_and_radius(y)) for x, y in zip(each.x, each.y, strict=True)],
        )
        for each in exhibit.series
    ]
    labels = exhibit.title, exhibit.x_label, exhibit.y_label
    return ShownFigure(*labels, series, exhibit.caption, exhibit.log_x, exhibit.log_y)


def observe(evidence: Iterable[Evidence], case: str) -> tuple[list[Observation], list[Shown]]:
    """The observations and exhibits of one check on one case."""
    links: dict[tuple[object, ...], list[Comparison]] = {}
    observations: list[Observation] = []
    exhibits: list[Shown] = []
    for item in evidence:
        if isinstance(item, Comparison):
            simulated = "simulate" in (item.actual.method, item.bound.method)
            links.setdefault(
                (item.label, item.relation, item.is_cross_check, simulated), []
            ).append(item)
        elif isinstance(item, Algebra):
            observations.append(_derived(item, case))
        elif isinstance(item, Enclosed):
            observations.append(_bounded(item, case))
        elif isinstance(item, Table | Figure | Note):
            exhibits.append(_shown(item))
        else:
            raise TypeError(f"a check yielded {item!r}; yield at_most(...), equal(...) or the like")
    for comparisons in links.values():
        worst = compared(min(comparisons, key=judge.severity), case)
        worst.count = len(comparisons)
        worst.first = _value(comparisons[0].actual), _value(comparisons[0].bound)
        observations.append(worst)
    return observations, exhibits
