"""The shape of `results.json`, shared by the harness, the report and the command line.

To add a key, add a field with a default: files without it then still open. A `_Sparse` class
leaves a field out of the file while it has its default. Text is Markdown.
"""

import graphlib
import math
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from dcusum.analysis.estimate import Estimate, Method
from dcusum.proofs_numeric.formal.statements import Proofs

FORMAT = 1
PATHS_TRIED = "paths tried"  # the key in `where` that marks a comparison on drawn paths

Verdict = Literal["proved", "holds", "refuted", "inconclusive", "not applicable"]
Outcome = Literal["violated", "undecided", "satisfied"]  # worst first
Relation = Literal["<=", ">=", "=="]
# Strongest first.
Basis = Literal["algebra", "certificate", "ball arithmetic", "integral equation", "simulation"]
# conclusion: a headline of the abstract or Section 4. result: a lemma, theorem or table, or a part
# of one. remark: a sentence. step: an equation or display. repair: our corrected statement.
Kind = Literal["conclusion", "result", "remark", "step", "repair"]
Weight = Literal["false statement", "gap in a proof", "misprint"]  # heaviest first
ProofStatus = Literal[
    "sound", "misprints only", "repaired", "open gap", "fails", "not traced", "no proof"
]
# Of a statement near a claim, the most telling first. weaker: it is looser than the claim, so that
# it says nothing. same: the case cannot tell the two apart.
Fate = Literal["rejected", "survives", "weaker", "same"]


class _Sparse(Struct, omit_defaults=True):
    pass


class Value(_Sparse):
    """An estimate. JSON has no infinity, so a number that is not finite is null."""

    value: float | None
    error: float | None
    method: Method
    interval: tuple[str, str] | None = None
    censored: int = 0

    def estimate(self) -> Estimate:
        value, error = (math.inf if each is None else each for each in (self.value, self.error))
        return Estimate(value, error, self.method, censored=self.censored)


Cell = Value | bool | int | float | str | None


class _Observation(_Sparse, tag_field="type"):
    case: str
    label: str
    outcome: Outcome
    evidence: Basis

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)


class Search(Struct):
    cases: int
    undecided: int


class Rung(Struct):
    """Where a far case stands on a ladder."""

    axis: str
    ladder: str
    position: float


class Compared(_Observation, tag="comparison"):
    """The most severe of a link's `count` comparisons on one case, or the tightest of a search.

    `first` is the two sides of the first one, which unlike the most severe never hangs on rounding.
    A formula gives the `values` of its symbols, by their TeX, and `actual` again as `simulated`;
    or else `bound` as `simulated_bound`.
    With `is_growth`, the sides are an order's ratio at the top of a ladder and the most it may be.
    """

    relation: Relation
    attained: bool
    actual: Value
    bound: Value
    gap: float | None
    tightness: float | None
    where: dict[str, Cell]
    terms: Sequence[Value] = ()
    count: int | None = None
    first: tuple[Value, Value] | None = None
    searched: Search | None = None
    values: dict[str, Value] = {}
    simulated: Value | None = None
    simulated_bound: Value | None = None
    rung: Rung | None = None
    is_growth: bool = False


class CrossChecked(Compared, tag="cross-check"):
    """Two of our own methods, compared."""


class Side(Struct):
    exact: str | None
    decimal: str


class Witness(Struct):
    at: dict[str, str]
    left: Side
    right: Side


class Derived(_Observation, tag="algebra"):
    """A relation put to sympy. `variants` says which of its false neighbours were refuted."""

    relation: Relation
    left: str | None
    right: str | None
    witness: Witness | None = None
    variants: dict[str, bool] | None = None


class Bounded(_Observation, tag="enclosed"):
    """A statement decided in ball arithmetic."""

    detail: str
    certificate: dict[str, Any] | None = None
    certificate_file: str | None = None


Observation = Compared | CrossChecked | Derived | Bounded


class ShownNote(Struct, tag="note"):
    text: str


class ShownTable(Struct, tag="table"):
    title: str
    columns: list[str]
    rows: list[list[Cell]]

    def __post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"a row of {self.title!r} does not match its columns")


class ShownSeries(Struct):
    name: str
    style: Literal["line", "dashed", "points", "bars"]
    points: list[tuple[Cell, float | None, float | None]]  # x, y and the error of y


class ShownFigure(Struct, tag="figure"):
    title: str
    x_label: str
    y_label: str
    series: list[ShownSeries]
    caption: str
    log_x: bool
    log_y: bool


Shown = ShownNote | ShownTable | ShownFigure


class Neighbour(_Sparse):
    """A statement near the claim: a slip in its formula, or one written `by_hand`.

    One that is rejected has the `case` and its two `sides` there. One that survives has its
    `formula` in TeX, and the number of further cases `searched` for a counterexample.
    """

    change: str
    link: str
    by_hand: bool
    fate: Fate
    case: str = ""
    sides: tuple[Value, Value] | None = None
    formula: str = ""
    searched: int = 0


class Measured(_Sparse):
    """On one rung, the ratio that an order bounds: the claim's own, or a `neighbour`'s."""

    label: str
    axis: str
    value: Value
    neighbour: Neighbour | None = None


class Trial(_Sparse):
    """What one check gave on one case, or in one search. Saved tasks hold these.

    `repeats` has just enough of the same trial under each later seed to give its verdict.
    """

    claim: str
    check: str
    status: Literal["checked", "not applicable", "failed", "set aside"]
    reason: str = ""
    case: str = ""
    observations: Sequence[Observation] = ()
    exhibits: Sequence[Shown] = ()
    is_random: bool = False
    is_search: bool = False
    out_of_reach: int = 0
    repeats: Sequence["Trial"] = ()
    rung: Rung | None = None
    neighbours: Sequence[Neighbour] = ()
    ratios: Sequence[Measured] = ()


class Link(Struct):
    """One relation of a claim, with the positions of its observations.

    A line of a formula has the TeX of its two `sides`.
    """

    label: str
    type: Literal["comparison", "cross-check", "algebra", "enclosed"]
    comparisons: int
    observations: list[int]
    tightest: int
    sides: tuple[str, str] | None = None


class Skipped(Struct):
    case: str
    reason: str


class Harm(Struct):
    """What a refutation means for the paper."""

    weight: Weight
    changes_conclusion: bool
    explanation: str


class Proved(Struct):
    domain: str
    leans_on: list[str]


class ClaimResult(_Sparse):
    """All that is known of one claim. `counterexamples` are positions in `observations`.

    `checked_as` is the TeX of its formulas, and `where` that of the definitions that they use.
    `set_aside` lists the far cases that decided nothing. `second_route` says what confirms a
    refutation in floating point.
    """

    id: str
    verdict: Verdict
    reason: str
    kind: Kind
    at: str
    title: str
    statement: str
    hypotheses: list[str]
    uses: list[str]
    parts: list[str]
    repairs: list[str]
    constant: str
    quoted_from: str
    proof: str
    cases: list[str]
    not_applicable: list[Skipped]
    searched_out_of_reach: int
    observations: list[Observation]
    links: list[Link]
    exhibits: list[Shown]
    evidence: Basis | None
    command: str
    from_user: bool
    proof_status: ProofStatus
    rests_on_refuted: list[str]
    nearest_broken: list[str]
    repaired_by: list[str]
    recorded_verdict: Verdict | None
    refuted_elsewhere: bool
    consequence: Harm | None = None
    counterexamples: Sequence[int] = ()
    proved: Sequence[Proved] = ()
    checked_as: Sequence[str] = ()
    where: Sequence[str] = ()
    neighbours: Sequence[Neighbour] = ()
    set_aside: Sequence[Skipped] = ()
    second_route: str = ""

    def __post_init__(self) -> None:
        if (self.verdict == "refuted") != (self.consequence is not None):
            raise ValueError("a claim has a consequence if and only if its verdict is 'refuted'")
        types = {place: each.type for place, each in enumerate(self.observations)}
        if not types.keys() >= set(self.counterexamples) or any(
            types.get(place) != link.type
            for link in self.links
            for place in (link.tightest, *link.observations)
        ):
            raise ValueError("a link or a counterexample points to no such observation")

    @property
    def weight(self) -> Weight | None:
        return self.consequence.weight if self.consequence else None

    def compared(self, link: Link) -> list[Compared]:
        """The observations of a link between the claim's numbers; none for any other link."""
        members = (self.observations[place] for place in link.observations)
        return [
            each for each in members if isinstance(each, Compared) and each.type == "comparison"
        ]


class StudyAsked(Struct):
    """Each case is in words under `described`, beside the values that the study gave."""

    file: str
    title: str
    cases: list[dict[str, Any]]


class Run(Struct):
    command: str
    is_whole: bool
    depth: Literal["quick", "full"]
    seed: int
    study: StudyAsked | None
    commit: str | None
    code_version: str
    versions: dict[str, str]


class Slip(Struct):
    at: str
    printed: str
    meant: str


class Sampling(Struct):
    simulated_comparisons: int
    standard_errors: float
    false_accusation_budget: float
    comparisons_within_budget: int


class Survivor(Struct):
    claim: str
    link: str
    change: str
    reason: str


class Mutation(Struct):
    variants: int
    refuted: int
    survivors: list[Survivor]
    claims_without_variants: list[str]


class ChangedVerdict(Struct):
    claim: str
    seed: int
    verdict: Verdict


class Stability(Struct):
    seeds: int
    claims: int
    changed: list[ChangedVerdict]
    command: str


class RecordedStability(Stability):
    commit: str | None


class SecondRoutes(Struct):
    """The solvers against other routes, on reference cases and on each counterexample."""

    comparisons: int
    disagreements: list[CrossChecked]


class Finding(_Sparse):
    """One cause, and the refuted claims that come of it. The weight is that of the heaviest.

    `example` is the claim whose counterexample to show, unless `instance` tells it in words.
    `printed` is a misprint as the paper has it.
    """

    id: str
    title: str
    weight: Weight
    claims: list[str]
    mechanism: str = ""
    effect: str = ""
    correction: str = ""
    example: str = ""
    instance: str = ""
    printed: str = ""


class Bound(_Sparse):
    """One inequality of a result, as the `paper` has it and at our `best`, with one actual value.

    Each is a claim's id and the label of a line of its formula. `ladders` names the ladder to draw
    along each axis. With `as_slack`, the bounds are drawn as distances from the actual value.
    """

    paper: tuple[str, str]
    best: list[tuple[str, str]] = []
    ladders: dict[str, str] = {}
    name: str = ""
    as_slack: bool = False


class Tightness(_Sparse):
    """How tight a lemma or theorem is, in words that hold no computed figure.

    `slack` says where it is tight and how its slack grows, `constant` is the best one found, and
    `loosest` is the step of the proof that gives most away, for the reason `why_loose`. `caveat` is
    plain text that qualifies the verdict. With `is_order`, the paper prints only an order, and the
    constants are ours. `in_brief` sums all this up for the referee's pages.
    """

    result: str
    bounds: list[Bound]
    slack: str = ""
    constant: str = ""
    loosest: str = ""
    why_loose: str = ""
    caveat: str = ""
    is_order: bool = False
    in_brief: str = ""


class OpenQuestion(_Sparse):
    """Something that is not settled, and the claim that comes closest."""

    claim: str
    text: str
    is_conjecture: bool = False


class Harness(Struct):
    sampling: Sampling
    mutation: Mutation
    stability: Stability
    recorded_stability: RecordedStability | None = None
    second_routes: SecondRoutes | None = None


class Results(Struct):
    format: int
    run: Run
    claims: list[ClaimResult]
    definitions: list[str]
    defines: dict[str, str]
    errata: list[Slip]
    harness: Harness
    formal: Proofs | None = None
    findings: list[Finding] = []
    tightness: list[Tightness] = []
    open_questions: list[OpenQuestion] = []

    def __post_init__(self) -> None:
        parts = {claim.id: claim.parts for claim in self.claims}
        if len(parts) < len(self.claims):
            raise ValueError("two claims have the same id")
        try:
            graphlib.TopologicalSorter(parts).prepare()
        except graphlib.CycleError as error:
            raise ValueError(f"{error.args[1][0]} is a part of itself") from None
