"""The body of the report. Every claim has its one place here: a section, or a row."""

from collections.abc import Iterator

from dcusum.reports.audit_view import STANDING, Audit
from dcusum.reports.render import markdown
from dcusum.reports.sections import evidence, one_claim
from dcusum.reports.sections.evidence import Block
from dcusum.verification.language.places import SECTIONS, place_of, sort_key
from dcusum.verification.results.schema import ClaimResult


def _parts_in_full(audit: Audit) -> dict[str, list[ClaimResult]]:
    """Each main result's parts that get a section under it."""
    taken = {claim.id for claim in audit.headlines}
    parts: dict[str, list[ClaimResult]] = {}
    for claim in sorted(audit.headlines, key=lambda each: each.kind != "result"):
        own = [part for part in audit.with_parts(claim) if part.id in audit.in_full - taken]
        parts[claim.id] = [part for part in own if part.kind != "repair"]
        taken |= {part.id for part in own}
    return parts


def main_results(audit: Audit) -> Iterator[Block]:
    parts = _parts_in_full(audit)
    for kind, title in (
        ("conclusion", "The conclusions"),
        ("result", "The lemmas, theorems, table and figures"),
    ):
        if chosen := [claim for claim in audit.headlines if claim.kind == kind]:
            yield markdown.heading(1, title, f"the {kind}s")
        for claim in chosen:
            yield from one_claim.section(audit, claim)
            for part in parts[claim.id]:
                yield from one_claim.section(audit, part, level=3)


def other_claims(audit: Audit) -> Iterator[Block]:
    """The steps and remarks that fail, then those that stand and have something to show."""
    shown = {
        id for id, parts in _parts_in_full(audit).items() for id in (id, *(p.id for p in parts))
    }
    others = [claim for claim in audit.of_the_paper if claim.id in audit.in_full - shown]
    for stands, title, name in (
        (False, "Other findings", "other-findings"),
        (True, "Other statements that stand", "other-statements"),
    ):
        if chosen := [claim for claim in others if (claim.verdict in STANDING) == stands]:
            yield markdown.heading(1, title, name)
        for claim in chosen:
            yield from one_claim.section(audit, claim, level=3)


def _erratum_row(audit: Audit, claim: ClaimResult) -> list[str]:
    name = markdown.code(claim.id)
    name = markdown.anchor(claim.id, name) if claim.id in audit.in_errata else audit.link(claim.id)
    found = [claim.observations[place] for place in claim.counterexamples[:1]]
    details = [evidence.counterexample(audit, each) for each in found]
    if claim.repaired_by:
        details.append(f"As corrected: {audit.links(claim.repaired_by)}.")
    meant = audit.text(claim.consequence.explanation if claim.consequence else "")
    return [
        f"{markdown.as_typed(claim.at)}{markdown.BREAK}{name}",
        audit.text(claim.statement),
        f"{meant}{markdown.BREAK}{markdown.styled(' '.join(details), 'detail')}",
    ]


def errata(audit: Audit) -> Iterator[str]:
    rows = [(claim.at, _erratum_row(audit, claim)) for claim in audit.misprints]
    rows += [(e.at, [e.at, e.printed, e.meant]) for e in audit.results.errata]
    if rows:
        rows.sort(key=lambda row: sort_key(row[0]))
        yield markdown.heading(1, "Errata", "errata")
        yield "These are slips of the pen. What is meant is plain, and no conclusion changes."
        columns = ["Where", "As printed", "What is meant"]
        yield markdown.table(columns, [row for _, row in rows], [16, 42, 42])


def every_step(audit: Audit) -> Iterator[str]:
    if all(one_claim.has_own_place(audit, claim) for claim in audit.of_the_paper):
        return
    yield markdown.heading(1, "Every step, in the paper's order", "steps")
    yield (
        "Under a chain of inequalities, each line is one link and the room that it gives away."
        f" {markdown.code('dcusum explain CLAIM')} prints a step's hypotheses, cases and values."
    )
    for name in SECTIONS:
        if claims := [claim for claim in audit.of_the_paper if place_of(claim.at)[0] == name]:
            yield markdown.heading(2, name, f"steps of {name}")
            yield from one_claim.rows(audit, claims)
    if audit.run.is_whole:
        yield markdown.heading(2, "Equations that only define", "definitions")
        defines = audit.results.defines
        rows = [[markdown.code(id), defines.get(id, "")] for id in audit.results.definitions]
        yield markdown.table(["Equation", "Defines"], rows, [19, 81])


def repairs(audit: Audit) -> Iterator[Block]:
    remaining = {claim.id: claim for claim in audit.applicable if claim.kind == "repair"}
    if not remaining:
        return
    yield markdown.PAGE_BREAK
    yield markdown.heading(1, "Appendix: the repairs", "repairs")
    yield (
        "Each repair is a claim like any other, and so is each step of its proof. The proofs are"
        " model-derived and numerically checked, not peer-reviewed."
    )
    main = [remaining.pop(claim.id) for claim in audit.repairs]
    groups: list[tuple[ClaimResult | None, list[ClaimResult]]] = []
    for repair in sorted(main, key=lambda claim: -len(claim.id)):
        own = [id for id in remaining if id.startswith(f"{repair.id}.")]
        groups.append((repair, [remaining.pop(id) for id in own]))
    groups.sort(key=lambda group: main.index(group[0]))  # type: ignore[arg-type]
    for parent, steps in [*groups, (None, list(remaining.values()))]:
        if parent:
            yield from one_claim.section(audit, parent)
        elif steps:
            yield markdown.heading(2, "Corrected misprints and shared steps", "other-repairs")
        yield from one_claim.rows(audit, [step for step in steps if step.id not in audit.in_full])
        for step in steps:
            if step.id in audit.in_full:
                yield from one_claim.section(audit, step, level=3)
