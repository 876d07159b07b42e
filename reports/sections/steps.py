"""The PDF's appendix: every step in one table, then our proofs."""

from collections.abc import Iterator

from dcusum.reports import counterexamples, wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block
from dcusum.reports.sections import evidence, findings, one_claim
from dcusum.reports.sections.exhibits import exhibits
from dcusum.verification.language.places import SECTIONS, place_of
from dcusum.verification.results.schema import ClaimResult, Compared, ShownFigure, ShownTable

_REJECTED_SHOWN = 2


def _is_among_the_proofs(audit: Audit, claim: ClaimResult) -> bool:
    """A repair that only mends a misprint needs no more than a row."""
    if claim.kind != "repair" or claim.verdict == "not applicable":
        return False
    mended = audit.known(claim.repairs)
    return bool(claim.proof) or not mended or any(each.weight != "misprint" for each in mended)


def _refutation(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    if pointer := findings.pointer(audit, claim):
        yield f"{pointer}."
    found = counterexamples.smallest(claim)
    if isinstance(found, Compared) and not found.is_growth:
        yield f"Found {wording.sides(found)}."
    elif found:
        yield f"By {found.evidence}."


def _what_decides(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    if claim.verdict == "refuted":
        yield from _refutation(audit, claim)
    elif claim.verdict == "inconclusive":
        yield f"{markdown.as_typed(claim.reason)}."
    elif claim.verdict == "not applicable":
        yield f"{audit.text(claim.reason)}."
    elif claim.proved:
        yield audit.text(f"For {'; '.join(each.domain for each in claim.proved)}.")
    elif audit.run.study:
        found = list(evidence.tightest_of_each_line(claim))
        if closest := max(found, key=lambda each: each.tightness or 0, default=None):
            yield f"At its tightest {wording.sides(closest)}."
    else:
        yield evidence.rejected(audit, claim, _REJECTED_SHOWN)
    if claim.parts and not claim.links:
        is_short = len(claim.parts) <= _REJECTED_SHOWN
        yield f"By {audit.links(claim.parts)}." if is_short else f"By its {len(claim.parts)} parts."
    if claim.proof_status == "no proof" and claim.verdict == "holds":
        yield "The paper gives no proof."


def _row(audit: Audit, claim: ClaimResult) -> list[str]:
    name = markdown.styled(markdown.anchor(claim.id, markdown.code(claim.id)), "detail")
    return [
        markdown.as_typed(claim.at),
        f"{'*Corrected:* ' * (claim.kind == 'repair')}{audit.title(claim)} {name}",
        markdown.verdict(claim.verdict),
        " ".join(_what_decides(audit, claim)),
    ]


def every_step(audit: Audit) -> Iterator[str]:
    claims = [
        claim
        for claim in audit.claims.values()
        if not one_claim.is_printed_in_full(audit, claim) and not _is_among_the_proofs(audit, claim)
    ]
    if not claims:
        return
    claims.sort(key=lambda claim: SECTIONS.index(place_of(claim.at)[0]))
    yield markdown.heading(1, "Every step, in the paper's order", "steps")
    yield (
        "A check counts for what it can reject. So beside *holds* stand the nearest false"
        " statements that the same cases refute. The web page has each step's statement, hypotheses"
        f" and cases, as does {markdown.code('dcusum explain')} with the name in grey."
    )
    columns = ["Where", "What it says", "Verdict", "What decides it"]
    table = markdown.table(columns, [_row(audit, claim) for claim in claims], [11, 42, 8, 39])
    yield markdown.boxed(table, "steps")


def definitions(audit: Audit) -> Iterator[str]:
    if audit.run.is_whole:
        defines = audit.results.defines
        listed = [
            f"({markdown.as_typed(id.removeprefix('eq-'))}) {audit.text(defines.get(id, ''))}"
            for id in audit.results.definitions
        ]
        yield markdown.boxed(f"**Equations that only define.** {'; '.join(listed)}.", "small-print")


def the_papers_numbers(audit: Audit) -> Iterator[Block]:
    """Table 1 and the figures, computed again."""
    claims = [
        claim
        for claim in audit.of_the_paper
        if claim.id.startswith(("table-", "figure-"))
        and not one_claim.is_printed_in_full(audit, claim)
        if any(isinstance(each, ShownTable | ShownFigure) for each in claim.exhibits)
    ]
    if claims:
        yield markdown.heading(1, "The paper's table and figures, computed again", "numbers")
    for claim in claims:
        yield from exhibits(audit, claim, in_print=True)


def _proof(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    name = markdown.styled(markdown.code(claim.id), "claim-id")
    verdict = markdown.styled(markdown.verdict(claim.verdict), "claim-id")
    yield markdown.heading(3, f"{audit.title(claim)} {name} {verdict}", claim.id)
    conditions = markdown.styled(" ".join(one_claim.conditions(audit, claim)), "detail")
    yield markdown.boxed(f"{audit.text(claim.statement)} {conditions}", "statement")
    checks = [*evidence.proofs(audit, claim)] or [evidence.rejected(audit, claim, _REJECTED_SHOWN)]
    proof = f"*Proof.* {audit.text(claim.proof)} ∎ " if claim.proof else ""
    yield proof + markdown.styled(" ".join(checks), "detail")


def proofs(audit: Audit) -> Iterator[str]:
    by_place: dict[str, list[ClaimResult]] = {}
    for claim in audit.claims.values():
        if _is_among_the_proofs(audit, claim) and not one_claim.is_printed_in_full(audit, claim):
            is_numbered = claim.at.startswith(("Lemma", "Theorem"))
            place = claim.at.partition(",")[0] if is_numbered else place_of(claim.at)[0]
            by_place.setdefault(place, []).append(claim)
    if not by_place:
        return
    yield markdown.heading(1, "Our repairs and sharper bounds, with their proofs", "proofs")
    yield (
        "Each is a claim like any other, checked on its own cases. The proofs are model-derived and"
        " numerically checked, not peer-reviewed. What Coq has checked is in the next section."
        if audit.results.formal
        else "The proofs are model-derived and numerically checked, not peer-reviewed."
    )
    for place in sorted(
        by_place, key=lambda name: (not name.startswith(("Lemma", "Theorem")), name)
    ):
        yield markdown.heading(2, markdown.as_typed(place), f"proofs for {place}")
        blocks = (block for claim in by_place[place] for block in _proof(audit, claim))
        yield from markdown.within(blocks, "compact")
