"""One claim, in full or as a row of a table."""

from collections.abc import Iterable, Iterator
from itertools import count, groupby

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.plots import bound_against_actual, exhibited_figure
from dcusum.reports.sections import evidence
from dcusum.reports.sections.evidence import Block
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import (
    ClaimResult,
    ShownFigure,
    ShownNote,
    ShownTable,
)

_MOST_ROWS = 16


def _cases(audit: Audit, claim: ClaimResult) -> str:
    """'cases 1–3, 7', by their numbers in the list at the end."""
    numbers = sorted(audit.case_numbers[case] for case in claim.cases)
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    ranges = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{markdown.link('cases', 'case' if len(numbers) == 1 else 'cases')} {ranges}"


def _verdict_sentences(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    by = f" (strongest evidence: {claim.evidence})" if claim.evidence else ""
    yield f"{markdown.verdict(claim.verdict)}{by}."
    if claim.reason:
        yield f"{markdown.as_typed(claim.reason)}."
    if consequence := claim.consequence:
        changes = (
            "a conclusion changes" if consequence.changes_conclusion else "no conclusion changes"
        )
        yield f"A {consequence.weight}; {changes}. {audit.text(consequence.explanation)}"
    if parts := audit.parts(claim):
        by_verdict: dict[str, list[str]] = {}
        for part in parts:
            by_verdict.setdefault(part.verdict, []).append(part.id)
        groups = [f"{audit.links(ids)} ({verdict})" for verdict, ids in by_verdict.items()]
        yield f"Its parts: {'; '.join(groups)}."
    if sentence := wording.proof_sentence(claim, audit.links):
        yield sentence
    if claim.repaired_by:
        yield f"See {audit.links(claim.repaired_by)}."


def _conditions(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    for lead, text in (
        ("Hypotheses", "; ".join(claim.hypotheses)),
        ("Checked as", claim.constant),
        ("Quoted from", claim.quoted_from),
    ):
        if text:
            yield f"*{lead}:* {audit.text(text).rstrip('.')}."
    if claim.repairs:
        yield f"*Replaces:* {audit.links(claim.repairs)}."


def _exhibits(audit: Audit, claim: ClaimResult) -> Iterator[Block]:
    figure_names = (f"{safe_name(claim.id)}-figure-{number}" for number in count(1))
    for exhibit in claim.exhibits:
        if isinstance(exhibit, ShownNote):
            yield audit.text(exhibit.text)
        elif isinstance(exhibit, ShownTable):
            rows = [
                [audit.text(cell) if isinstance(cell, str) else wording.cell(cell) for cell in row]
                for row in exhibit.rows[:_MOST_ROWS]
            ]
            yield markdown.boxed(f"**{exhibit.title}**", "table-title")
            yield markdown.table(exhibit.columns, rows)
            if more := len(exhibit.rows) - len(rows):
                command = markdown.code("dcusum explain")
                text = f"{command} prints the other {wording.counted(more, 'row')}."
                yield markdown.boxed(text, "small-print")
        else:
            caption = f"**{exhibit.title.rstrip('.')}.** {audit.text(exhibit.caption)}"
            yield exhibited_figure(next(figure_names), exhibit, caption)


def _small_print(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    yield from evidence.other_evidence(audit, claim)
    if claim.cases:
        yield f"Checked on {_cases(audit, claim)}."
    if audit.run.study:
        for skipped in claim.not_applicable:
            yield f"Not applicable to {markdown.as_typed(skipped.case)} ({skipped.reason})."
    yield f"Reproduce: {markdown.code(claim.command)}"


def section(audit: Audit, claim: ClaimResult, level: int = 2) -> Iterator[Block]:
    place = "" if claim.kind == "repair" else f"{markdown.as_typed(claim.at)}: "
    name = markdown.styled(markdown.code(claim.id), "claim-id")
    yield markdown.heading(level, f"{place}{audit.title(claim)} {name}", claim.id)
    yield markdown.boxed(audit.text(claim.statement), "statement")
    if conditions := " ".join(_conditions(audit, claim)):
        yield conditions
    yield " ".join(_verdict_sentences(audit, claim))
    for place_of_violation in claim.counterexamples:
        found = claim.observations[place_of_violation]
        text = f"**Counterexample, by {found.evidence}.** {evidence.counterexample(audit, found)}"
        yield markdown.boxed(text, "counterexample")
    if claim.proof:
        yield "**Proof** (model-derived and numerically checked, not peer-reviewed)."
        yield audit.text(claim.proof)
    yield from evidence.link_table(audit, claim)
    own_figures = sum(isinstance(exhibit, ShownFigure) for exhibit in claim.exhibits)
    if own_figures < 2 and (plot := bound_against_actual(claim)):
        yield plot
    yield from _exhibits(audit, claim)
    yield markdown.boxed(" ".join(_small_print(audit, claim)), "small-print")


def _row_details(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    if claim.parts:
        yield f"Decided by {audit.links(claim.parts)}."
    for lead, text in (("Quoted from", claim.quoted_from), ("Checked as", claim.constant)):
        if text:
            yield f"{lead}: {audit.text(text).rstrip('.')}."
    yield from evidence.proofs(audit, claim)
    yield from (audit.text(each.text) for each in claim.exhibits if isinstance(each, ShownNote))
    if claim.cases:
        yield f"Checked on {_cases(audit, claim)}."
    yield from evidence.link_summaries(audit, claim)


def _row(audit: Audit, claim: ClaimResult) -> list[str]:
    basis = claim.weight or claim.evidence
    verdict = f"{markdown.verdict(claim.verdict)}{markdown.BREAK}{basis or ''}"
    place = "" if claim.kind == "repair" else f"{markdown.BREAK}{claim.at}"
    if has_own_place(audit, claim):
        return [audit.link(claim.id) + place, audit.title(claim), verdict]
    name = markdown.anchor(claim.id, markdown.code(claim.id))
    what = f"**{audit.title(claim)}.** {audit.text(claim.statement)}"
    if claim.proof:
        what += f"{_after(what)}*Proof.* {audit.text(claim.proof)}"
    details = [markdown.styled(line, "detail") for line in _row_details(audit, claim)]
    if details:
        what += _after(what) + markdown.BREAK.join(details)
    return [name + place, what, verdict]


def _after(text: str) -> str:
    """What starts a new line after `text`; a display ends its own line."""
    return " " if text.endswith("$$") else markdown.BREAK


def has_own_place(audit: Audit, claim: ClaimResult) -> bool:
    """Whether the claim is shown elsewhere, so that its row need only point there."""
    return claim.id in audit.in_full or claim.id in audit.in_errata


def rows(audit: Audit, claims: Iterable[ClaimResult]) -> Iterator[str]:
    if table_rows := [_row(audit, claim) for claim in claims]:
        yield markdown.table(["Claim", "What it says", "Verdict"], table_rows, [19, 67, 14])
