"""Page one: what falls, what is repaired and what stands."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from dcusum.reports import wording
from dcusum.reports.audit_view import STANDING, Audit, is_misprint
from dcusum.reports.render import markdown
from dcusum.reports.sections import evidence
from dcusum.verification.results.schema import (
    ClaimResult,
    Compared,
    Derived,
    Kind,
    ShownNote,
    Weight,
)

PAPER = "Bandwidth and Energy Efficient Decentralized Sequential Change Detection"

_STANDINGS = {
    "**What stands**, with its proof sound but for misprints.": ("sound", "misprints only"),
    "**What stands once repaired.** The printed proof has a broken step, and a repair closes the"
    " gap.": ("repaired",),
    "**What holds on every case**, though its proof has a gap that no repair closes.": (
        "open gap",
    ),
    "**What holds on every case**, though the paper gives no proof.": ("no proof",),
    "**What holds on each case that meets its hypotheses.** Its proof is not traced here.": (
        "not traced",
    ),
}


def report_title(audit: Audit) -> str:
    study = audit.run.study
    return study.title if study else f"An audit of “{PAPER}”"


def _scope(audit: Audit) -> Iterator[str]:
    yield (
        "The text audited is arXiv 1210.2029, by G. Fellouris and G. V. Moustakides, without its"
        " two figures, which we do not have. The journal's version may differ."
    )
    if study := audit.run.study:
        cases = wording.counted(len(study.cases), "case")
        yield f"This is a study of {cases}: a verdict here speaks of those cases alone."
    elif not audit.run.is_whole:
        yield "This audit covers only some of the paper's claims."
    counts = Counter(claim.verdict for claim in audit.of_the_paper)
    misprints = sum(map(is_misprint, audit.of_the_paper))
    tally = [f"{markdown.verdict(verdict)} for {count}" for verdict, count in counts.most_common()]
    if tally:
        among = f". Of the refuted, {misprints} are only {markdown.link('errata', 'misprints')}"
        checked = wording.counted(len(audit.of_the_paper), "statement")
        yield f"We checked {checked}."
        yield f"The verdict is {markdown.listed(tally)}{among if misprints > 1 else ''}."
    if skipped := len(audit.skipped):
        where = markdown.link("not-applicable", "not applicable")
        yield f"Another {skipped} {'was' if skipped == 1 else 'were'} {where}."
    if counts["refuted"] > 1:
        yield "One fault can refute several statements, so this is not a count of errors."


def _consequence_order(claim: ClaimResult) -> tuple[bool, int, int]:
    return (
        not (claim.consequence and claim.consequence.changes_conclusion),
        get_args(Kind).index(claim.kind),
        get_args(Weight).index(claim.weight),
    )


def _finding(audit: Audit, claim: ClaimResult) -> str:
    refuted = [each for each in audit.with_parts(claim) if each.verdict == "refuted"]
    explanations = (each.consequence.explanation for each in refuted if each.consequence)
    explanation = next(filter(None, explanations), "")
    repairs = dict.fromkeys(id for each in refuted for id in each.repaired_by)
    place = markdown.link(claim.id, markdown.as_typed(claim.at))
    mended = f" See {audit.links(repairs)}." if repairs else ""
    found = f" *Found:* {audit.text(explanation)}" if explanation else ""
    text = f"**{place}.** *Claimed:* {audit.title(claim)}.{found}{mended}"
    if example := _example(audit, refuted):
        text += markdown.BREAK + example
    return markdown.in_one_line(text)


def _example(audit: Audit, refuted: list[ClaimResult]) -> str | None:
    """The size of the fault: a check's own note on it, or else the briefest counterexample."""
    notes = [each.text for part in refuted for each in part.exhibits if isinstance(each, ShownNote)]
    if notes:
        return audit.text(notes[0])
    found = [part.observations[place] for part in refuted for place in part.counterexamples]
    brief = [each for kind in (Compared, Derived) for each in found if isinstance(each, kind)]
    return f"For example, {evidence.counterexample(audit, brief[0])}" if brief else None


def _what_falls(audit: Audit) -> Iterator[str]:
    refuted = [claim for claim in audit.applicable if claim.verdict == "refuted"]
    serious = [claim for claim in refuted if not is_misprint(claim)]
    headline_ids = {claim.id for claim in audit.headlines}
    within = {part.id for claim in audit.headlines for part in audit.with_parts(claim)}
    others = [c for c in serious if c.id not in within and not audit.is_restatement(c)]
    main = [claim for claim in serious if claim.id in headline_ids] or others
    if not main:
        yield "No statement checked here is refuted" + (", misprints aside." if refuted else ".")
        return
    yield "**What falls**, in order of consequence, with the claims in our words."
    main.sort(key=_consequence_order)
    yield "\n".join(f"{place}. {_finding(audit, claim)}" for place, claim in enumerate(main, 1))
    yield from _lesser_findings(audit, [claim for claim in others if claim not in main])


def _lesser_findings(audit: Audit, lesser: list[ClaimResult]) -> Iterator[str]:
    gaps = [claim for claim in lesser if claim.weight == "gap in a proof"]
    misprinted = [claim for claim in audit.headlines if is_misprint(claim)]
    sentences = []
    if false := [claim for claim in lesser if claim not in gaps]:
        sentences.append(f"Also false as printed: {audit.links(claim.id for claim in false)}.")
    if gaps:
        where = markdown.link("other-findings", "Other findings")
        sentences.append(f"Steps that leave a gap in a proof: {len(gaps)}, under {where}.")
    for claim in misprinted:
        sentences.append(f"There is a misprint in {_named(audit, claim)}{_slips(audit, claim)}.")
    yield " ".join(sentences)


def _slips(audit: Audit, claim: ClaimResult) -> str:
    """The misprinted values of a table, beside the computed ones."""
    slips = [
        f"{wording.number(found.bound.value)} for {wording.number(found.actual.value)}"
        for part in filter(is_misprint, audit.parts(claim))
        for found in (part.observations[place] for place in part.counterexamples)
        if isinstance(found, Compared)
    ]
    return f" ({markdown.listed(slips)})" if slips else ""


def _is_numbered(claim: ClaimResult) -> bool:
    return claim.at.lower().replace(" ", "-") == claim.id


def _named(audit: Audit, claim: ClaimResult) -> str:
    return markdown.link(claim.id, claim.at if _is_numbered(claim) else audit.title(claim))


def _what_stands(audit: Audit) -> Iterator[str]:
    standing = [claim for claim in audit.headlines if claim.verdict in STANDING]
    # We have not seen the paper's figures, so page one says only that we drew our own.
    figures = [claim for claim in standing if claim.at.startswith("Figure")]
    for lead, statuses in _STANDINGS.items():
        group = [c for c in standing if c.proof_status in statuses and c not in figures]
        by_number = sorted(group, key=lambda claim: (claim.at[:7] != "Theorem", claim.at))
        numbered = markdown.listed([_named(audit, c) for c in by_number if _is_numbered(c)])
        items = [numbered, *(_named(audit, claim) for claim in group if not _is_numbered(claim))]
        if group:
            yield lead
            yield "\n".join(f"- {item}." for item in items if item)
    if figures:
        names = markdown.listed([_named(audit, claim) for claim in figures])
        yield f"We redraw {names} from exact values."
    inconclusive = [claim for claim in audit.applicable if claim.verdict == "inconclusive"]
    moved = [c for c in audit.applicable if c.recorded_verdict not in (None, c.verdict)]
    for lead, claims in (
        (
            "Refuted by the whole audit, on other cases",
            [c for c in standing if c.refuted_elsewhere],
        ),
        ("Not applicable", [claim for claim in audit.skipped if _is_numbered(claim)]),
        ("Inconclusive", inconclusive),
        ("Not as recorded", moved),
    ):
        if claims:
            yield f"**{lead}:** {audit.links(claim.id for claim in claims)}."


def findings(audit: Audit) -> Iterator[str]:
    title = markdown.as_typed(report_title(audit)) if audit.run.study else report_title(audit)
    yield markdown.boxed(f"**{title}**", "report-title")
    yield " ".join(_scope(audit))
    yield markdown.heading(1, "Findings", "findings")
    yield from _what_falls(audit)
    yield from _what_stands(audit)
    yield markdown.boxed(
        "The checks, the readings of the paper and the proofs of the repairs are model-derived and"
        " numerically checked, not peer-reviewed. Each claim names the command that reproduces it.",
        "small-print",
    )
    yield markdown.PAGE_BREAK
    yield markdown.CONTENTS
