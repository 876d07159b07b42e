"""Gathers all that is known of one claim into its entry in `results.json`."""

import copy
from collections.abc import Sequence
from typing import Any, get_args

from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.neighbours import neighbours_of
from dcusum.verification.judging.observations import comparison_from
from dcusum.verification.judging.verdicts import PROVED, REFUTED
from dcusum.verification.language.claim import Claim, Registry
from dcusum.verification.language.formula import Formula, typeset
from dcusum.verification.results.schema import (
    Basis,
    Bounded,
    ClaimResult,
    Compared,
    Harm,
    Link,
    Observation,
    Outcome,
    Proved,
    Shown,
    ShownFigure,
    ShownNote,
    ShownTable,
    Skipped,
    Trial,
    Verdict,
    Weight,
)

EVIDENCE: tuple[Basis, ...] = get_args(Basis)


def _severity(observation: Observation) -> tuple[int, float]:
    if isinstance(observation, Compared):
        return judge.severity(comparison_from(observation))
    return get_args(Outcome).index(observation.outcome), 0.0


def _strength(observation: Observation) -> int:
    return EVIDENCE.index(observation.evidence)


def _links(observations: Sequence[Observation], formulas: Sequence[Formula]) -> list[Link]:
    """One row for each link, pointing to its most telling observation."""
    places: dict[tuple[Any, ...], list[int]] = {}
    for place, each in enumerate(observations):
        relation = "" if isinstance(each, Bounded) else each.relation
        places.setdefault((each.type, each.label, relation), []).append(place)

    def rank(place: int) -> tuple[int, int, float]:
        outcome, margin = _severity(observations[place])
        # Sampling noise can make a simulated value look the tightest; an exact one is preferred.
        return outcome, _strength(observations[place]), margin

    sides = {
        ("comparison", line.label, line.relation): (typeset(line.left), typeset(line.right))
        for formula in reversed(formulas)
        for line in formula.lines
    }
    links = []
    for (kind, label, relation), own in places.items():
        count = sum(_count(observations[at]) for at in own)
        written = sides.get((kind, label, relation))
        links.append(Link(label, kind, count, own, min(own, key=rank), written))
    return links


def _count(observation: Observation) -> int:
    return (isinstance(observation, Compared) and observation.count) or 1


def _joined_exhibits(trials: Sequence[Trial]) -> list[Shown]:
    joined: dict[tuple[type, str], Shown] = {}
    for new in (each for trial in trials for each in trial.exhibits):
        name = (type(new), new.text if isinstance(new, ShownNote) else new.title)
        held = joined.setdefault(name, copy.deepcopy(new))
        if isinstance(held, ShownTable) and isinstance(new, ShownTable):
            held.rows += [row for row in new.rows if row not in held.rows]
        elif isinstance(held, ShownFigure) and isinstance(new, ShownFigure):
            held.series += [each for each in new.series if each not in held.series]
    return list(joined.values())


def _harm(claim: Claim) -> Harm:
    if given := claim.if_refuted:
        return Harm(given.weight, given.changes_conclusion, given.explanation)
    weight: Weight = "gap in a proof" if claim.kind == "step" else "false statement"
    return Harm(weight, claim.kind == "conclusion", "")


def _counterexamples(observations: Sequence[Observation], violations: Sequence[int]) -> list[int]:
    """Every certificate, what a search found, and the worst violation by each other method."""
    kept: dict[object, int] = {}
    for place in sorted(
        violations, key=lambda at: (_strength(observations[at]), _severity(observations[at]))
    ):
        each = observations[place]
        is_searched = isinstance(each, Compared) and each.searched is not None
        kept.setdefault(
            place if each.evidence == "certificate" else (each.evidence, is_searched), place
        )
    return list(kept.values())


def claim_result(
    registry: Registry, claim: Claim, trials: Sequence[Trial], verdict: Verdict, reason: str
) -> ClaimResult:
    """The fields that need the other claims, the request or the baseline are left blank."""
    observations = [each for trial in trials for each in trial.observations]
    checked = [
        trial.case
        for trial in trials
        if trial.case and trial.status == "checked" and not trial.is_search
        if trial.ratios or any(not getattr(each, "is_growth", False) for each in trial.observations)
    ]
    skipped = {
        trial.case: trial.reason
        for trial in trials
        if trial.status == "not applicable" and trial.case not in checked
    }
    deciding = [place for place, each in enumerate(observations) if each.type != "cross-check"]
    if verdict == REFUTED:
        deciding = [place for place in deciding if observations[place].outcome == "violated"]
    written = [c.function for c in registry.checks_of(claim.id) if isinstance(c.function, Formula)]
    aside = {t.case: t.reason for t in trials if t.status == "set aside" and t.case not in checked}
    proofs = [check for check in registry.checks_of(claim.id) if check.proves]
    return ClaimResult(
        id=claim.id,
        verdict=verdict,
        reason=reason,
        kind=claim.kind,
        at=claim.at,
        title=claim.title,
        statement=claim.statement,
        hypotheses=[hypothesis.text for hypothesis in claim.hypotheses],
        uses=list(claim.uses),
        parts=list(claim.parts),
        repairs=list(claim.repairs),
        constant=claim.constant,
        quoted_from=claim.quoted_from,
        proof=claim.proof,
        cases=list(dict.fromkeys(checked)),
        not_applicable=[Skipped(*each) for each in skipped.items()],
        searched_out_of_reach=sum(trial.out_of_reach for trial in trials),
        observations=observations,
        links=_links(observations, written),
        exhibits=_joined_exhibits(trials),
        evidence=min(
            (observations[at].evidence for at in deciding), key=EVIDENCE.index, default=None
        ),
        command="",
        from_user=False,
        proof_status="not traced",
        rests_on_refuted=[],
        nearest_broken=[],
        repaired_by=[],
        recorded_verdict=None,
        refuted_elsewhere=False,
        consequence=_harm(claim) if verdict == REFUTED else None,
        counterexamples=_counterexamples(observations, deciding) if verdict == REFUTED else (),
        proved=[Proved(p.proves, list(p.leans_on)) for p in proofs] if verdict == PROVED else (),
        checked_as=list(dict.fromkeys(line.tex for each in written for line in each.lines)),
        where=list(dict.fromkeys(tex for each in written for tex in each.definitions())),
        neighbours=neighbours_of(trials, verdict),
        set_aside=[Skipped(*each) for each in aside.items()],
    )


def inherit_evidence(claims: dict[str, ClaimResult]) -> None:
    """Give a claim in parts the evidence that decided it.

    A refutation is as strong as its strongest counterexample; a claim that stands is only as
    strong as its weakest part.
    """

    def evidence_of(claim: ClaimResult) -> Basis | None:
        parts = [claims[id] for id in claim.parts if id in claims]
        if claim.verdict == REFUTED:
            parts = [part for part in parts if part.verdict == REFUTED]
        kinds = [kind for kind in (claim.evidence, *map(evidence_of, parts)) if kind]
        pick = min if claim.verdict == REFUTED else max
        return pick(kinds, key=EVIDENCE.index) if kinds else None

    for id, evidence in {id: evidence_of(claim) for id, claim in claims.items()}.items():
        claims[id].evidence = evidence
