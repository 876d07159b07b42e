"""Claims as data, and the decorators that declare them. No claim states its own verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict, Unpack

from dcusum.analysis.errors import InputError
from dcusum.verification.language.cases import ONCE, Domain
from dcusum.verification.language.evidence import Evidence
from dcusum.verification.language.setting import Setting

CheckFunction = Callable[[Setting], Iterable[Evidence]]
Decorator = Callable[[CheckFunction], CheckFunction]

# conclusion: a headline of the abstract or Section 4. result: a lemma, theorem or table, or a part
# of one. step: an equation or display. remark: a sentence. repair: our corrected statement.
Kind = Literal["conclusion", "result", "step", "remark", "repair"]
Weight = Literal["misprint", "gap in a proof", "false statement"]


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


@dataclass(frozen=True)
class Claim:
    """One statement. All text is Markdown with `$…$` mathematics, in our own words.

    `uses`: the claims that its proof leans on. `parts`: claims that together say the same; it is
    refuted when one of them is. `constant`: the explicit constant that stands for a Θ(·), or how a
    limit was made checkable. `quoted_from`: the source, if the paper takes it from elsewhere.
    `repairs`: the claims that it can replace. `proof`: our proof, for a repair.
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


@dataclass(frozen=True)
class Check:
    """A function that gathers evidence for a claim on each case of a domain.

    `only_if` limits the check, not the claim, to cases that it can compute. `proves` is set when
    its algebra and ball arithmetic cover the claim's whole domain, and describes that domain.
    """

    claim_id: str
    function: CheckFunction
    domain: Domain
    only_if: Sequence[Hypothesis] = ()
    proves: str = ""
    leans_on: Sequence[str] = ()

    @property
    def key(self) -> str:
        return f"{self.claim_id}:{self.function.__module__}.{self.function.__qualname__}"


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
    id: str, *, at: str, title: str, statement: str, over: Domain = ONCE, **details: Unpack[Details]
) -> Decorator:
    """Declare a claim, with the decorated function as its first check."""
    declare(id, at=at, title=title, statement=statement, **details)
    return check(id, over=over)


def check(id: str, *, over: Domain = ONCE, only_if: Sequence[Hypothesis] = ()) -> Decorator:
    """Add a check to a claim, which may be declared in another module."""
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


def _registering(build: Callable[[CheckFunction], Check]) -> Decorator:
    def register(function: CheckFunction) -> CheckFunction:
        built = build(function)
        if built.key in RECEIVING[-1].checks:
            raise InputError(f"two checks of {built.claim_id!r} share a name; rename one function")
        RECEIVING[-1].checks[built.key] = built
        return function

    return register
