"""One claim in full: folded away on the web page, or open in the PDF of a small audit."""

from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block
from dcusum.reports.sections import dependencies, evidence, findings
from dcusum.reports.sections.exhibits import exhibits
from dcusum.verification.language.places import SECTIONS, place_of
from dcusum.verification.results.schema import ClaimResult


def conditions(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    for lead, text in (
        ("Hypotheses", "; ".join(claim.hypotheses)),
        ("Quoted from", claim.quoted_from),
    ):
        if text:
            yield f"*{lead}:* {audit.text(text).rstrip('.')}."
    if claim.repairs:
        yield f"*Replaces:* {audit.links(claim.repairs)}."


def _checked_as(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    formulas, where = ("; ".join(f"${tex}$" for tex in e) for e in (claim.checked_as, claim.where))
    if formulas:
        formulas += f", where {where}." if where else "."
    if text := f"{formulas} {claim.constant}".strip():
        yield f"*Checked as:* {audit.text(text)}"


def _verdict_sentences(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    by = f" (strongest evidence: {claim.evidence})" if claim.evidence else ""
    yield f"{markdown.verdict(claim.verdict)}{by}."
    if claim.reason:
        reason = markdown.as_typed if claim.verdict == "inconclusive" else audit.text
        yield f"{reason(claim.reason)}."
    if harm := claim.consequence:
        changes = "a conclusion changes" if harm.changes_conclusion else "no conclusion changes"
        yield f"A {harm.weight}; {changes}. {audit.text(harm.explanation)}"
        if harm.weight != "misprint" and (pointer := findings.pointer(audit, claim)):
            yield f"{pointer} has the cause."
    if parts := audit.known(claim.parts):
        by_verdict: dict[str, list[str]] = {}
        for part in parts:
            by_verdict.setdefault(part.verdict, []).append(part.id)
        groups = [f"{audit.links(ids)} ({verdict})" for verdict, ids in by_verdict.items()]
        yield f"Its parts: {'; '.join(groups)}."
    if sentence := wording.proof_sentence(claim, audit.links):
        yield sentence
    if claim.repaired_by:
        yield f"See {audit.links(claim.repaired_by)}."
    if audit.formal(claim):
        yield f"It has {markdown.link(f'formal {claim.id}', 'a formal statement')}."


def _survivors(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    found = [
        audit.text(each.change + (f": ${each.formula}$" if each.formula else ""))
        for each in evidence.neighbours(claim, "survives")
    ]
    if found:
        yield f"*Not rejected, and perhaps true:* {'; '.join(found)}."


def _small_print(audit: Audit, claim: ClaimResult, in_print: bool) -> Iterator[str]:
    yield from evidence.other_evidence(audit, claim)
    if claim.cases:
        aside = f", with {len(claim.set_aside)} more set aside" * bool(claim.set_aside)
        yield f"Checked on {wording.counted(len(claim.cases), 'case')}{aside}."
    if claim.uses:
        yield f"It uses {audit.links(claim.uses)}."
    if audit.run.study and in_print:
        for each in claim.not_applicable:
            yield f"Not applicable to {markdown.as_typed(each.case)} ({audit.text(each.reason)})."
    yield f"Reproduce: {markdown.code(claim.command)}"


def _body(audit: Audit, claim: ClaimResult, in_print: bool) -> Iterator[Block]:
    yield markdown.boxed(audit.text(claim.statement), "statement")
    yield " ".join(conditions(audit, claim))
    yield from _checked_as(audit, claim)
    yield " ".join(_verdict_sentences(audit, claim))
    yield from evidence.counterexample_boxes(audit, claim)
    if claim.proof:
        yield "**Proof** (model-derived and numerically checked, not peer-reviewed)."
        yield audit.text(claim.proof)
    yield evidence.rejected(audit, claim)
    yield from _survivors(audit, claim)
    yield from evidence.tightest_cases(audit, claim)
    yield from exhibits(audit, claim, in_print)
    if not in_print:
        yield from dependencies.graph_of_the_proof(audit, claim)
    yield markdown.boxed(" ".join(_small_print(audit, claim, in_print)), "small-print")


def is_printed_in_full(audit: Audit, claim: ClaimResult) -> bool:
    return audit.is_small or claim.from_user


def printed_claims(audit: Audit) -> Iterator[Block]:
    if claims := [each for each in audit.claims.values() if is_printed_in_full(audit, each)]:
        yield markdown.heading(1, "The claims" if audit.is_small else "Your claims", "in full")
    for claim in claims:
        name = markdown.styled(markdown.code(claim.id), "claim-id")
        words = f"{markdown.as_typed(claim.at)}: {audit.title(claim)} {name}"
        yield markdown.heading(2, words, claim.id)
        yield from _body(audit, claim, in_print=True)


def _folded(audit: Audit, claim: ClaimResult) -> Iterator[Block]:
    summary = [
        markdown.notebook_anchor(claim.id) + markdown.verdict(claim.verdict),
        markdown.styled(f"**{audit.title(claim)}**", "claim-title"),
        markdown.styled(f"{markdown.as_typed(claim.at)} · {markdown.code(claim.id)}", "claim-id"),
    ]
    blocks = [" ".join(summary), *_body(audit, claim, in_print=False)]
    return markdown.within(blocks, "claim", markdown.anchor_name(claim.id))


def every_claim(audit: Audit) -> Iterator[Block]:
    groups: dict[str, list[ClaimResult]] = {name: [] for name in (*SECTIONS, "Our repairs")}
    for claim in audit.claims.values():
        groups["Our repairs" if claim.kind == "repair" else place_of(claim.at)[0]].append(claim)
    yield markdown.heading(1, "Every claim, with its evidence", "every claim")
    for name, claims in groups.items():
        if claims:
            yield markdown.heading(2, name, f"claims of {name}")
        for claim in claims:
            yield from _folded(audit, claim)
