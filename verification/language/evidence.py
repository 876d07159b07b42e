"""What a check yields: comparisons of numbers, relations in algebra, and results in balls.

A `label` names one link of a claim. It is short Markdown, such as "Jensen" or "$R_j>0$", and is
the same on every case. What varies inside a case, such as j, goes in `where`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dcusum.analysis.estimate import Estimate, Number, as_estimate, total
from dcusum.verification.language.cases import Axis
from dcusum.verification.language.exhibits import Exhibit
from dcusum.verification.results.schema import Fate, Relation

Where = Mapping[str, Any]


@dataclass(frozen=True)
class Comparison:
    """`actual`, set against the sum of `terms`.

    A formula adds the `values` of its symbols, by their TeX, and one side as simulated.
    """

    actual: Estimate
    relation: Relation
    terms: tuple[Estimate, ...]
    label: str = ""
    attained: bool = False
    is_cross_check: bool = False
    where: Where = field(default_factory=dict)
    values: Mapping[str, Estimate] = field(default_factory=dict)
    simulated: Estimate | None = None
    simulated_bound: Estimate | None = None

    @cached_property
    def bound(self) -> Estimate:
        return self.terms[0] if len(self.terms) == 1 else total(*self.terms)


@dataclass(frozen=True)
class Algebra:
    """A relation between sympy expressions, for all values that their symbols' assumptions allow.

    `witness` proposes exact values at which it may fail; simple ones are tried in any case.
    """

    left: Any
    relation: Relation
    right: Any
    label: str = ""
    witness: Mapping[Any, Any] | None = None


@dataclass(frozen=True)
class Enclosed:
    """What ball arithmetic found: the statement is true, false, or (None) undecided.

    `detail` is Markdown. A `certificate` is written to the audit's `certificates/` folder.
    """

    is_true: bool | None
    label: str
    detail: str
    certificate: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Ratio:
    """A number that must stay bounded along each ladder on the `axis`."""

    value: Estimate
    axis: Axis
    label: str = ""


@dataclass(frozen=True)
class Neighbour:
    """The evidence on a statement near the claim, which ought to be false.

    `otherwise` is its fate on this case if the evidence does not reject it.
    """

    change: str
    evidence: tuple[Comparison | Algebra | Enclosed | Ratio, ...]
    label: str = ""
    formula: object = ""  # its str() is TeX
    by_hand: bool = True
    otherwise: Fate = "survives"


Evidence = Comparison | Algebra | Enclosed | Ratio | Neighbour | Exhibit


def _compare(
    actual: Number,
    relation: Relation,
    terms: tuple[Number, ...],
    label: str,
    attained: bool,
    where: Where | None,
) -> Comparison:
    if not terms:
        raise TypeError("a comparison needs a right-hand side")
    if any(map(callable, (actual, *terms))):
        raise TypeError("a method was given in place of its value; call it, as in rule.delay()")
    estimates = tuple(as_estimate(term) for term in terms)
    return Comparison(as_estimate(actual), relation, estimates, label, attained, False, where or {})


def at_most(
    actual: Number,
    *terms: Number,
    label: str = "",
    attained: bool = False,
    where: Where | None = None,
) -> Comparison:
    """actual ≤ the sum of the terms, beyond the errors.

    Give a bound term by term, as printed. Set `attained` only where the mathematics allows the
    two sides to meet, or to differ by less than rounding: agreement within the errors then counts.
    """
    return _compare(actual, "<=", terms, label, attained, where)


def at_least(
    actual: Number,
    *terms: Number,
    label: str = "",
    attained: bool = False,
    where: Where | None = None,
) -> Comparison:
    """actual ≥ the sum of the terms; see `at_most`."""
    return _compare(actual, ">=", terms, label, attained, where)


def equal(
    actual: Number, *terms: Number, label: str = "", where: Where | None = None
) -> Comparison:
    """actual = the sum of the terms, within the errors."""
    return _compare(actual, "==", terms, label, True, where)


def agree(first: Number, second: Number, *, label: str, where: Where | None = None) -> Comparison:
    """Two of our own routes to one quantity.

    If they differ the fault is ours, so the claim becomes inconclusive and never refuted.
    """
    return Comparison(
        as_estimate(first), "==", (as_estimate(second),), label, True, True, where or {}
    )


def neighbour(change: str, *evidence: Comparison | Algebra | Enclosed | Ratio) -> Neighbour:
    """A false statement near the claim, which its cases ought to refute. It decides no verdict.

    Parameters
    ----------
    change : str
        How it differs from the claim, in Markdown; the same on every case.
    *evidence
        What a check of it would yield.

    Examples
    --------
    >>> neighbour("without its factor 2", at_most(3, 2)).change
    'without its factor 2'
    """
    return Neighbour(change, evidence)


@dataclass(frozen=True)
class Link:
    """The next member of a chain, and its relation to the one before."""

    relation: Relation
    value: Number
    label: str
    attained: bool = False


def chain(start: Number, *links: Link, where: Where | None = None) -> Iterator[Comparison]:
    """A printed chain, link by link. The report shows how much each link gives away."""
    for link in links:
        attained = link.attained or link.relation == "=="
        yield _compare(start, link.relation, (link.value,), link.label, attained, where)
        start = link.value
