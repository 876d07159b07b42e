"""A claim's evidence in Markdown: its counterexamples, and the tightest case of each link."""

from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.plots import Picture
from dcusum.verification.results.schema import (
    ClaimResult,
    Compared,
    Derived,
    Link,
    Observation,
)

Block = str | Picture


def situation(observation: Observation) -> str:
    text = markdown.as_typed(wording.situation(observation))
    if isinstance(observation, Compared) and (search := observation.searched):
        return f"{text} (search of {search.cases})"
    return text


def counterexample(audit: Audit, observation: Observation) -> str:
    """One violation as a sentence."""
    label = f"{audit.text(observation.label)}: " if observation.label else ""
    where = situation(observation)
    if isinstance(observation, Compared):
        text = f"{label}{wording.sides(observation)}"
    elif isinstance(observation, Derived):
        found, relation = observation.witness, observation.relation
        text = label + (wording.witness(found, relation, markdown.code) if found else "by sympy")
    else:
        text = audit.text(observation.detail).rstrip(".")
        if file := observation.certificate_file:
            command = markdown.code(f"dcusum recheck {file}")
            return f"{text}. To recheck, in the audit's folder: {command}."
    return f"{text}. Case: {where}." if where else f"{text}."


def tightest_links(claim: ClaimResult) -> Iterator[tuple[Link, Compared]]:
    for link in claim.links:
        found = claim.observations[link.tightest]
        if link.type == "comparison" and isinstance(found, Compared):
            yield link, found


def _room(found: Compared) -> str:
    if found.relation == "==" and found.outcome == "satisfied":
        return "equal"
    errors = found.actual.estimate().error + found.bound.estimate().error
    is_attained = found.outcome == "satisfied" and found.gap is not None and found.gap <= errors
    return "attained" if is_attained else wording.number(found.gap, 3)


def _ratio(observation: Compared) -> str:
    ratio = observation.tightness
    return "–" if ratio is None else wording.number(ratio, 3)


def link_table(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    rows = [
        [
            audit.text(link.label) or "the claim",
            wording.estimate(found.actual),
            f"{wording.RELATIONS[found.relation]} {wording.estimate(found.bound)}",
            _room(found) if found.outcome == "satisfied" else f"**{found.outcome}**",
            _ratio(found),
            situation(found),
        ]
        for link, found in tightest_links(claim)
    ]
    if rows:
        columns = ["Link", "Actual", "Claimed", "Room", "Tightness", "Tightest case"]
        yield markdown.table(columns, rows, [21, 13, 14, 10, 10, 32])


def _link_summary(audit: Audit, claim: ClaimResult, link: Link, found: Compared) -> str:
    gaps = [each.gap for each in claim.compared(link) if each.gap is not None]
    least, widest = _room(found), max(gaps, default=0.0)
    is_wider = wording.number(widest, 3) != least and widest > 1e-9
    facts = ["attained" if least == "attained" else f"room {least}"]
    if found.tightness is not None and least != "attained":
        facts.append(f"tightness {_ratio(found)}")
    where = ""
    if found.searched:
        where = f" at {situation(found)}"
    elif found.case:
        where = f" in {markdown.link('cases', 'case')} {audit.case_numbers[found.case]}"
    elsewhere = f"; room up to {wording.number(widest, 3)} elsewhere" if is_wider else ""
    return f"{audit.text(link.label) or 'the bound'}: {', '.join(facts)}{where}{elsewhere}"


def link_summaries(audit: Audit, claim: ClaimResult) -> list[str]:
    """What each inequality gives away at its tightest, short enough for a table's row."""
    return [
        _link_summary(audit, claim, link, found)
        for link, found in tightest_links(claim)
        if found.relation != "==" and found.outcome == "satisfied"
    ]


def proofs(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    for proof in claim.proved:
        given = f", given {markdown.listed(proof.leans_on)}" if proof.leans_on else ""
        yield audit.text(f"Proved for {proof.domain}{given}.")


def other_evidence(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    """Sentences on the algebra, the ball arithmetic and the cross-checks that came out right."""

    def labels(kind: str) -> str:
        return "; ".join(
            audit.text(link.label) or "the statement"
            for link in claim.links
            if link.type == kind and claim.observations[link.tightest].outcome == "satisfied"
        )

    yield from proofs(audit, claim)
    for kind, lead in (
        ("algebra", "By sympy"),
        ("enclosed", "By ball arithmetic"),
        ("cross-check", "Two independent methods agree on"),
    ):
        if text := labels(kind):
            yield f"{lead}: {text}."


def tightest_ratio(audit: Audit, claim: ClaimResult) -> str:
    """The largest tightness over the claim's inequalities and those of its parts."""
    ratios = [
        found.tightness
        for each in audit.with_parts(claim)
        for _, found in tightest_links(each)
        if found.tightness is not None
    ]
    return wording.number(max(ratios), 3) if ratios else "–"
