"""Turns a check's evidence into observations, keeping the most telling one of each link."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy

from dcusum.analysis.estimate import Estimate, Number
from dcusum.verification.judging import algebra
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.language.evidence import Algebra, Comparison, Enclosed, Evidence, Ratio
from dcusum.verification.language.evidence import Neighbour as NearStatement
from dcusum.verification.language.exhibits import Exhibit, Figure, Note, Table
from dcusum.verification.results.schema import (
    PATHS_TRIED,
    Basis,
    Bounded,
    Cell,
    Compared,
    CrossChecked,
    Derived,
    Measured,
    Neighbour,
    Observation,
    Outcome,
    Shown,
    ShownFigure,
    ShownNote,
    ShownSeries,
    ShownTable,
    Side,
    Trial,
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
        values={tex: _value(value) for tex, value in comparison.values.items()},
        simulated=_value(comparison.simulated) if comparison.simulated else None,
        simulated_bound=_value(comparison.simulated_bound) if comparison.simulated_bound else None,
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


def _is_violated(item: Comparison | Algebra | Enclosed | Ratio) -> bool:
    if isinstance(item, Comparison):
        return not item.is_cross_check and judge.outcome(item) == "violated"
    if isinstance(item, Algebra):
        return algebra.find_witness(item) is not None
    if not isinstance(item, Enclosed | Ratio):
        raise TypeError(f"a neighbour holds {item!r}; give at_most(...), equal(...) or the like")
    return isinstance(item, Enclosed) and item.is_true is False


def judged(near: NearStatement, case: str) -> Neighbour:
    """The fate of a neighbour on one case."""
    found = Neighbour(near.change, near.label, near.by_hand, near.otherwise)
    witness = next(filter(_is_violated, near.evidence), None)
    if witness is not None:
        found.fate, found.case = "rejected", case
        if isinstance(witness, Comparison):
            found.sides = _value(witness.actual), _value(witness.bound)
    elif found.fate != "weaker":
        found.formula = str(near.formula)
    return found


def _highest(ratios: Iterable[tuple[Ratio, Neighbour | None]]) -> list[Measured]:
    """Of each order, the largest ratio over its indices."""
    kept = {
        (ratio.label, ratio.axis, near and near.change): Measured(
            ratio.label, ratio.axis, _value(ratio.value), near
        )
        for ratio, near in sorted(ratios, key=lambda pair: pair[0].value.value)
    }
    return sorted(kept.values(), key=lambda each: each.label)


def observe(evidence: Iterable[Evidence], trial: Trial) -> Trial:
    """The trial, filled in with what its check gave on its case."""
    case = trial.case
    neighbours: list[Neighbour] = []
    ratios: list[tuple[Ratio, Neighbour | None]] = []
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
        elif isinstance(item, Ratio):
            ratios.append((item, None))
        elif isinstance(item, NearStatement):
            near = judged(item, case)
            if own := [each for each in item.evidence if isinstance(each, Ratio)]:
                ratios += [(each, near) for each in own]
            if len(own) < len(item.evidence):
                neighbours.append(near)
        elif isinstance(item, Table | Figure | Note):
            exhibits.append(_shown(item))
        else:
            raise TypeError(f"a check yielded {item!r}; yield at_most(...), equal(...) or the like")
    for comparisons in links.values():
        worst = compared(min(comparisons, key=judge.severity), case)
        worst.count = len(comparisons)
        worst.first = _value(comparisons[0].actual), _value(comparisons[0].bound)
        worst.rung = trial.rung
        observations.append(worst)
    trial.observations, trial.exhibits = observations, exhibits
    trial.neighbours, trial.ratios = neighbours, _highest(ratios)
    return trial
