"""Turns a check's evidence into JSON records, keeping the most telling one of each link."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import sympy

from dcusum.analysis.estimate import Estimate, Number
from dcusum.verification.judging import algebra
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.pathwise import PATHS_TRIED
from dcusum.verification.language.evidence import Algebra, Comparison, Enclosed, Evidence
from dcusum.verification.language.exhibits import Exhibit, Figure, Note, Table

Record = dict[str, Any]

_LONGEST_FORMULA = 160


def _finite(number: float | None) -> float | None:
    """JSON has no infinity, so it is stored as null."""
    return float(number) if number is not None and math.isfinite(number) else None


def _estimate_record(estimate: Estimate) -> Record:
    return estimate.to_json() | {"value": _finite(estimate.value), "error": _finite(estimate.error)}


def estimate_from(record: Record) -> Estimate:
    value, error = (math.inf if record[key] is None else record[key] for key in ("value", "error"))
    return Estimate(value, error, record["method"], censored=record.get("censored", 0))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Estimate):
        return _estimate_record(value)
    if isinstance(value, float):
        return _finite(value)
    return value if value is None or isinstance(value, int | str) else str(value)


def comparison_record(comparison: Comparison) -> Record:
    sides = (comparison.actual, *comparison.terms)
    sampled = PATHS_TRIED in comparison.where or any(side.method == "simulate" for side in sides)
    record: Record = {
        "type": "cross-check" if comparison.is_cross_check else "comparison",
        "label": comparison.label,
        "outcome": judge.outcome(comparison),
        "evidence": "simulation" if sampled else "integral equation",
        "relation": comparison.relation,
        "attained": comparison.attained,
        "actual": _estimate_record(comparison.actual),
        "bound": _estimate_record(comparison.bound),
        "gap": _finite(judge.gap(comparison)),
        "tightness": _finite(judge.tightness(comparison)),
        "where": {name: _plain(value) for name, value in comparison.where.items()},
    }
    if len(comparison.terms) > 1:
        record["terms"] = [_estimate_record(term) for term in comparison.terms]
    return record


def comparison_from(record: Record) -> Comparison:
    return Comparison(
        estimate_from(record["actual"]),
        record["relation"],
        tuple(estimate_from(term) for term in record.get("terms", [record["bound"]])),
        record["label"],
        record["attained"],
        record["type"] == "cross-check",
        record["where"],
    )


def _formula(expression: Any) -> str | None:
    text = str(expression)
    return text if len(text) <= _LONGEST_FORMULA else None


def _algebra_record(relation: Algebra) -> Record:
    decision = algebra.decide(relation)
    record: Record = {
        "type": "algebra",
        "label": relation.label,
        "outcome": decision.outcome,
        "evidence": "algebra",
        "relation": relation.relation,
        "left": _formula(relation.left),
        "right": _formula(relation.right),
    }
    if decision.witness is not None:
        left, right = (
            sympy.sympify(side).subs(decision.witness).doit()
            for side in (relation.left, relation.right)
        )
        record["witness"] = {
            "at": {str(symbol): str(value) for symbol, value in decision.witness.items()},
            "left": {"exact": _formula(left), "decimal": str(left.evalf(8))},
            "right": {"exact": _formula(right), "decimal": str(right.evalf(8))},
        }
    elif decision.outcome == "satisfied":
        record["variants"] = {
            name: algebra.find_witness(variant) is not None
            for name, variant in algebra.false_variants(relation)
        }
    return record


def _enclosed_record(result: Enclosed) -> Record:
    outcomes: Mapping[bool | None, str] = {True: "satisfied", False: "violated", None: "undecided"}
    record: Record = {
        "type": "enclosed",
        "label": result.label,
        "outcome": outcomes[result.is_true],
        "evidence": "certificate" if result.certificate else "ball arithmetic",
        "detail": result.detail,
    }
    if result.certificate:
        record["certificate"] = dict(result.certificate)
    return record


def _value_and_radius(number: Number) -> tuple[float | None, float | None]:
    if isinstance(number, Estimate):
        return _finite(number.value), _finite(number.error)
    return _finite(number), 0.0


def _exhibit_record(exhibit: Exhibit) -> Record:
    if isinstance(exhibit, Note):
        return {"type": "note", "text": exhibit.text}
    if isinstance(exhibit, Table):
        rows = [[_plain(cell) for cell in row] for row in exhibit.rows]
        if any(len(row) != len(exhibit.columns) for row in rows):
            raise ValueError(f"a row of {exhibit.title!r} does not match its columns")
        return {
            "type": "table",
            "title": exhibit.title,
            "columns": [*exhibit.columns],
            "rows": rows,
        }
    series = [
        {
            "name": each.name,
            "style": each.style,
            "points": [
                [_plain(x), *_value_and_radius(y)] for x, y in zip(each.x, each.y, strict=True)
            ],
        }
        for each in exhibit.series
    ]
    return {"type": "figure"} | asdict(_without_series(exhibit)) | {"series": series}


def _without_series(figure: Figure) -> Figure:
    return Figure(
        figure.title, figure.x_label, figure.y_label, (), figure.caption, figure.log_x, figure.log_y
    )


def observe(evidence: Iterable[Evidence]) -> Record:
    """The observations and exhibits of one check on one case.

    Of a link's comparisons only the most severe by each method is kept, with their number, and
    the first as `first`: unlike the most severe, that one never hangs on rounding.
    """
    links: dict[tuple[object, ...], list[Comparison]] = {}
    observations: list[Record] = []
    exhibits: list[Record] = []
    for item in evidence:
        if isinstance(item, Comparison):
            simulated = "simulate" in (item.actual.method, item.bound.method)
            links.setdefault(
                (item.label, item.relation, item.is_cross_check, simulated), []
            ).append(item)
        elif isinstance(item, Algebra):
            observations.append(_algebra_record(item))
        elif isinstance(item, Enclosed):
            observations.append(_enclosed_record(item))
        elif isinstance(item, Table | Figure | Note):
            exhibits.append(_exhibit_record(item))
        else:
            raise TypeError(f"a check yielded {item!r}; yield at_most(...), equal(...) or the like")
    for comparisons in links.values():
        first = comparisons[0]
        observations.append(
            comparison_record(min(comparisons, key=judge.severity))
            | {
                "count": len(comparisons),
                "first": [_estimate_record(first.actual), _estimate_record(first.bound)],
            }
        )
    return {"observations": observations, "exhibits": exhibits}
