"""Page one: the verdict in three sentences, the findings, and every result at a glance."""

from collections import Counter
from collections.abc import Iterator, Sequence

from dcusum.reports import curves, wording
from dcusum.reports.audit_view import PAPER, STANDING, Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.markdown import anchor_name
from dcusum.reports.render.picture import Block, Picture
from dcusum.reports.render.plain_text import plain
from dcusum.reports.render.ranges import Row, draw_ranges
from dcusum.reports.sections import findings
from dcusum.reports.sections.tightness import entry_of, has_section
from dcusum.verification.results.schema import ClaimResult, Compared

_MOST_NAMED = 3


def named(results: Sequence[ClaimResult]) -> str:
    """'Theorem 1 and Lemmas 2 and 5'."""
    groups = []
    for kind in ("theorem", "lemma"):
        if numbers := [claim.id[-1] for claim in results if claim.id.startswith(kind)]:
            groups.append(f"{kind.title()}{'s' * (len(numbers) > 1)} {markdown.listed(numbers)}")
    return markdown.listed(groups)


def _says(results: Sequence[ClaimResult], of_one: str, of_several: str) -> list[str]:
    return [f"{named(results)} {of_one if len(results) == 1 else of_several}"] if results else []


def _on_the_results(audit: Audit) -> str:
    standing = [claim for claim in audit.numbered if claim.verdict in STANDING]
    false = [claim for claim in audit.numbered if claim.verdict == "refuted"]
    undecided = [claim for claim in audit.numbered if claim.verdict == "inconclusive"]
    where = " on this study's cases" * bool(audit.run.study)
    clauses = [
        *_says(standing, f"holds{where}", f"hold{where}"),
        *_says(false, "is **false as stated**", "are **false as stated**"),
        *_says(undecided, "is undecided", "are undecided"),
    ]
    is_mended = false and all(any(c.repaired_by for c in audit.with_parts(e)) for e in false)
    return "; ".join(clauses) + (", and we give corrected statements." if is_mended else ".")


def _on_the_proofs(audit: Audit) -> str:
    standing = [claim for claim in audit.numbered if claim.verdict in STANDING]
    sentences = []
    for status, ending in (("repaired", "which we repair"), ("open gap", "which stays unrepaired")):
        if broken := [claim for claim in standing if claim.proof_status == status]:
            proofs, passes = ("proof", "passes") if len(broken) == 1 else ("proofs", "pass")
            sentences.append(
                f"the {proofs} of {named(broken)} {passes} through a false step, {ending}"
            )
    return f"T{'; '.join(sentences)[1:]}." if sentences else ""


def _on_the_conclusions(audit: Audit) -> str:
    changed = [each for each in audit.serious if audit.changes_conclusion(each)]
    if not changed:
        return "No conclusion that was checked changes." if audit.conclusions else ""
    count = "One conclusion changes" if len(changed) == 1 else f"{len(changed)} conclusions change"
    titles = [findings.title(audit, each) for each in changed[:_MOST_NAMED]]
    # A title may begin with a name, which keeps its capital.
    words = ("A ", "In ", "The ", "With ")
    lowered = [t[0].lower() + t[1:] if t.startswith(words) else t for t in titles]
    return f"{count}: **{'; '.join(lowered)}**."


def _tally(audit: Audit) -> str:
    checked = audit.of_the_paper or audit.applicable
    counts = Counter(claim.verdict for claim in checked)
    tally = [f"{markdown.verdict(verdict)} for {count}" for verdict, count in counts.most_common()]
    if not tally:
        return "No statement applies to these cases."
    statements = wording.counted(len(checked), "statement")
    return f"We checked {statements}. The verdict is {markdown.listed(tally)}."


def _verdict(audit: Audit) -> str:
    first = _on_the_results(audit) if audit.numbered else _tally(audit)
    return " ".join(filter(None, [first, _on_the_proofs(audit), _on_the_conclusions(audit)]))


def _scope(audit: Audit) -> Iterator[str]:
    paper = f"“{PAPER}”, by " if audit.run.study else "that of "
    yield (
        f"The text audited is {paper}G. Fellouris and G. V. Moustakides, arXiv 1210.2029, in the"
        " version dated 2013. arXiv has several versions, the first under another title. Our copy"
        " lacks its two figures, so we test what the text says of them."
    )
    if study := audit.run.study:
        cases = wording.counted(len(study.cases), "case")
        yield f"This is a study of {cases}: a verdict here speaks of those cases alone."
    elif not audit.run.is_whole:
        yield "This audit covers only some claims."


def _list_of_findings(audit: Audit) -> Iterator[str]:
    rows = [
        [
            f"**{number}**",
            markdown.link(findings.anchor(finding), findings.title(audit, finding)),
            findings.weight(audit, finding),
            markdown.page_of(findings.anchor(finding)),
        ]
        for number, finding in enumerate(audit.serious, 1)
    ]
    if slips := len(findings.misprints(audit)):
        words = markdown.link("misprints", wording.counted(slips, "misprint"))
        rows.append(["", words, "evident to mend", markdown.page_of("misprints")])
    if rows:
        yield markdown.boxed(
            markdown.table(["", "Finding", "Weight", ""], rows, [3, 66, 26, 5]), "index"
        )
    else:
        yield "No statement checked here is refuted."


def _machine_checked(audit: Audit, claim: ClaimResult) -> str:
    theorems, proofs = audit.formal(claim), audit.results.formal
    if not theorems or not proofs or proofs.failures:
        return "no"
    if not proofs.rechecked:
        return "not in this run"
    if any("formulas (3.5)" in text for each in theorems for text in each.hypotheses):
        return "yes, given (3.5)"
    if any(" at min(" in each.sentence for each in theorems):
        return "yes, to any horizon"
    is_false = claim.verdict == "refuted" or claim.recorded_verdict == "refuted"
    return "yes, corrected" if is_false or claim.refuted_elsewhere else "yes"


def _comparisons(audit: Audit, claim: ClaimResult) -> list[Compared]:
    """Those of the paper's own bounds, and every counterexample to them."""
    every = [c for e in audit.with_parts(claim) for link in e.links for c in e.compared(link)]
    if not (entry := entry_of(audit, claim)) or not entry.bounds:
        return every
    lines = filter(None, (curves.line_of(audit.claims, each.paper) for each in entry.bounds))
    owners = audit.known(each.paper[0] for each in entry.bounds)
    others = [c for each in owners for link in each.links for c in each.compared(link)]
    return [c for _, own in lines for c in own] + [c for c in others if c.outcome == "violated"]


def _ranges(audit: Audit) -> Picture:
    rows = []
    for claim in audit.numbered:
        entry = entry_of(audit, claim)
        rows.append(
            Row(
                named([claim]) + "†" * bool(entry and entry.is_order),
                anchor_name(f"tightness of {claim.id}" if has_section(audit, claim) else claim.id),
                plain(claim.title),
                list(dict.fromkeys(curves.ratios(_comparisons(audit, claim)))),
                claim.verdict,
                entry.caveat if entry and not audit.run.study else "",
                _machine_checked(audit, claim),
            )
        )
    caption = (
        "Each tick is one case: the left side of the inequality over its right, inverted for a"
        " lower bound. The number is the largest ratio. The verdict is our computation's, and"
        " *holds* means that no case breaks it. *Machine-checked* means that Coq accepted a proof"
        " for all cases, of the statement as printed (misprints mended) unless it says corrected;"
        " (3.5), the classical formulas for CUSUM, is assumed; “to any horizon” leaves out only the"
        " limit as the horizon grows."
    )
    if any(row.name.endswith("†") for row in rows):
        caption += r" † The paper prints only an order $\Theta(\cdot)$; the constants are ours."
    return draw_ranges("ranges", caption, rows)


def _remarks(audit: Audit) -> Iterator[str]:
    moved = [c for c in audit.applicable if c.recorded_verdict not in (None, c.verdict)]
    elsewhere = [c for c in audit.applicable if c.refuted_elsewhere and c.verdict in STANDING]
    for lead, claims in (
        ("Refuted by the whole audit, on other cases", elsewhere),
        ("Inconclusive", [claim for claim in audit.applicable if claim.verdict == "inconclusive"]),
        ("Not as recorded", moved),
    ):
        if claims:
            yield f"**{lead}:** {audit.links(claim.id for claim in claims)}."


def page_one(audit: Audit) -> Iterator[Block]:
    title = markdown.as_typed(audit.name) if audit.run.study else audit.name
    yield markdown.boxed(f"**{title}**", "report-title")
    yield markdown.boxed(" ".join(_scope(audit)), "small-print")
    yield markdown.heading(1, "The verdict", "verdict")
    yield markdown.boxed(_verdict(audit), "lead")
    yield from _list_of_findings(audit)
    if audit.numbered:
        yield _ranges(audit)
    yield from _remarks(audit)
    tally = f"{_tally(audit)} " if audit.numbered else ""
    yield markdown.boxed(
        f"{tally}*Proved* is for what algebra or interval arithmetic settles in every case. One"
        " cause can refute several statements. The checks, the readings of the paper and the"
        " written proofs are the work of language models: model-derived and numerically checked,"
        " not peer-reviewed.",
        "small-print",
    )
    if not audit.is_small:
        yield markdown.PAGE_BREAK
