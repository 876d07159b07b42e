"""Claims as data, and the decorators that declare them. No claim states its own verdict."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypedDict, Unpack

from dcusum.analysis.errors import InputError
from dcusum.verification.language.cases import ONCE, Domain
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.evidence import Evidence
from dcusum.verification.language.formula import Formula, Written, lines_of
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import Kind, Weight

CheckFunction = Callable[[Setting], Iterable[Evidence]]
Decorator = Callable[[CheckFunction], CheckFunction]

_COMPARISONS: Mapping[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": math.isclose,
    ">=": operator.ge,
    ">": operator.gt,
}


@dataclass(frozen=True)
class Hypothesis:
    """A condition in Markdown. A case that fails its `test` is never checked."""

    text: str
    test: Callable[[Setting], bool] = lambda _: True


@dataclass(frozen=True)
class Consequence:
    """What it means if the claim is refuted, in one to three sentences with no computed figure."""

    weight: Weight
    changes_conclusion: bool
    explanation: str


def Misprint(explanation: str) -> Consequence:
    """A slip whose mend is evident and changes nothing after it. It breaks no proof."""
    return Consequence("misprint", False, explanation)


def Gap(explanation: str, *, changes_conclusion: bool = False) -> Consequence:
    """A false step in a proof."""
    return Consequence("gap in a proof", changes_conclusion, explanation)


def Falsehood(explanation: str, *, changes_conclusion: bool = False) -> Consequence:
    """A false lemma, theorem or assertion."""
    return Consequence("false statement", changes_conclusion, explanation)


def given(relation: Written, text: str = "") -> Hypothesis:
    """A hypothesis that is itself a formula; a case meets it by the values of its sides.

    Examples
    --------
    >>> from dcusum.verification.api import K
    >>> given(K >= 2).text
    '$K \\\\ge 2$'
    """
    (line,) = lines_of(relation)
    compare = _COMPARISONS[relation.rel_op]

    def test(setting: Setting) -> bool:
        points = Point(setting).spread(line.indices)
        return all(compare(at(line.left).value, at(line.right).value) for at in points)

    return Hypothesis(text or f"${line.tex}$", test)


@dataclass(frozen=True)
class Claim:
    """One statement. All text is Markdown with `$…$` mathematics, in our own words.

    `uses`: the claims that its proof leans on. `parts`: claims that together say the same; it is
    refuted when one of them is. `constant`: the explicit constant that stands for a Θ(·), or how a
    limit was made checkable. `quoted_from`: the source, if the paper takes it from elsewhere.
    `repairs`: the claims that it can replace. `proof`: our proof, for a repair. `unproved`: the
    paper asserts it and gives no proof.
    """

    id: str
    at: str
    title: str
    statement: str
    kind: Kind = "step"
    hypotheses: Sequence[Hypothesis] = ()
    uses: Sequence[str] = ()
    parts: Sequence[str] = ()
    constant: str = ""
    quoted_from: str = ""
    if_refuted: Consequence | None = None
    repairs: Sequence[str] = ()
    proof: str = ""
    unproved: bool = False


class Details(TypedDict, total=False):
    """The optional fields of a `Claim`."""

    kind: Kind
    hypotheses: Sequence[Hypothesis]
    uses: Sequence[str]
    parts: Sequence[str]
    constant: str
    quoted_from: str
    if_refuted: Consequence
    repairs: Sequence[str]
    proof: str
    unproved: bool


@dataclass(frozen=True)
class Check:
    """A formula, or a function that gathers evidence for a claim on each case of a domain.

    `only_if` limits the check, not the claim, to cases that it can compute. `proves` is set when
    its algebra and ball arithmetic cover the claim's whole domain, and describes that domain.
    """

    claim_id: str
    function: CheckFunction | Formula
    domain: Domain
    only_if: Sequence[Hypothesis] = ()
    proves: str = ""
    leans_on: Sequence[str] = ()
    key: str = ""

    @property
    def module(self) -> str:
        return "" if isinstance(self.function, Formula) else self.function.__module__


@dataclass(frozen=True)
class Definition:
    """A numbered equation that asserts nothing."""

    id: str
    defines: str


@dataclass(frozen=True)
class Erratum:
    """A slip in notation that asserts nothing, and so gets no verdict."""

    at: str
    printed: str
    meant: str


@dataclass
class Registry:
    claims: dict[str, Claim] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    errata: list[Erratum] = field(default_factory=list)

    def checks_of(self, claim_id: str) -> list[Check]:
        return [check for check in self.checks.values() if check.claim_id == claim_id]


# The registry that declarations go to; `catalogue` swaps it while it loads a user's file.
RECEIVING = [Registry()]


def declare(id: str, *, at: str, title: str, statement: str, **details: Unpack[Details]) -> None:
    """Declare a claim whose evidence comes from its `parts`, or from separate `check`s."""
    registry = RECEIVING[-1]
    if id in registry.claims or id in registry.definitions:
        raise InputError(f"the claim id {id!r} is declared twice; give one of them another id")
    registry.claims[id] = Claim(id, at, title, statement, **details)


def claim(
    id: str,
    *,
    at: str,
    title: str = "",
    statement: str = "",
    printed: str = "",
    formula: Written = None,
    neighbours: Mapping[str, Written] | None = None,
    over: Domain = ONCE,
    only_if: Sequence[Hypothesis] = (),
    **details: Unpack[Details],
) -> Decorator:
    """Declare a claim, checked by its formula or by the function that this decorates.

    Parameters
    ----------
    id, at : str
        Its name, and its place in the paper.
    title, statement : str, optional
        Plain text, and Markdown with ``$…$``. They default to the id and the typeset formula.
    printed : str, optional
        The statement in TeX as it is printed, shown above `statement`.
    formula : relation, or a list or dictionary of relations, optional
        ``a <= b``, ``a >= b`` or ``Eq(a, b)`` in the paper's symbols. A dictionary labels them.
    neighbours : dict, optional
        False formulas by their descriptions, tried beside the slips that are made by rule.
    over : Domain
        The cases.
    only_if : list of Hypothesis, optional
        Limits the check, and not the claim, to the cases that it can compute.
    **details
        `hypotheses`, a list of `Hypothesis`, and `uses`, the ids that its proof leans on.

    Examples
    --------
    In a file given to ``dcusum audit --claim-file``::

        claim("lorden-bound", at="Section 2", formula=E_inf(S) >= exp(nu), over=CUSUMS)
    """
    displays = [printed] if printed else []
    if formula is not None and not printed and not statement:
        displays = [line.tex for line in lines_of(formula)]
    if displays and isinstance(statement, str):
        statement = " ".join([*(f"$${each}$$" for each in displays), statement]).strip()
    declare(id, at=at, title=title or id, statement=statement, **details)
    return check(id, formula=formula, neighbours=neighbours, over=over, only_if=only_if)


def check(
    id: str,
    *,
    formula: Written = None,
    neighbours: Mapping[str, Written] | None = None,
    over: Domain = ONCE,
    only_if: Sequence[Hypothesis] = (),
) -> Decorator:
    """Add a formula, or the decorated function, to a claim that may be declared elsewhere."""
    if formula is not None:
        if over is ONCE:
            raise InputError(f"the formula of {id!r} needs cases; give over=NETWORKS or the like")
        written = Formula(lines_of(formula), lines_of(neighbours or {}))
        name = f"formula {len(RECEIVING[-1].checks_of(id))}"
        _register(Check(id, written, over, only_if), name)
    elif neighbours:
        raise InputError(f"{id!r} has no formula; its function can yield neighbour(...) instead")
    return _registering(lambda function: Check(id, function, over, only_if))


def proof(id: str, *, domain: str, leans_on: Sequence[str] = ()) -> Decorator:
    """Add a proof for the claim's whole `domain`, given the outside theorems that it `leans_on`.

    It may yield only algebra and results in ball arithmetic.
    """
    return _registering(lambda function: Check(id, function, ONCE, (), domain, leans_on))


def definition(id: str, defines: str) -> None:
    """List a numbered equation that asserts nothing, with what it defines."""
    RECEIVING[-1].definitions[id] = Definition(id, defines)


def erratum(at: str, printed: str, meant: str) -> None:
    """List a slip in notation. One that can be evaluated is a claim instead."""
    RECEIVING[-1].errata.append(Erratum(at, printed, meant))


def _register(built: Check, name: str) -> None:
    key = f"{built.claim_id}:{name}"
    if key in RECEIVING[-1].checks:
        raise InputError(f"two checks of {built.claim_id!r} share a name; rename one function")
    RECEIVING[-1].checks[key] = replace(built, key=key)


def _registering(build: Callable[[CheckFunction], Check]) -> Decorator:
    def register(function: CheckFunction) -> CheckFunction:
        _register(build(function), f"{function.__module__}.{function.__qualname__}")
        return function

    return register
