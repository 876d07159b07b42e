"""The referee's pages: each cause that matters, the misprints, and what stands or stays open."""

from collections.abc import Iterator

from dcusum.reports import counterexamples, wording
from dcusum.reports.audit_view import STANDING, Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block
from dcusum.reports.sections import exhibits
from dcusum.verification.language.places import sort_key
from dcusum.verification.results.schema import ClaimResult, Compared, Finding, ShownNote

_MOST_PLACES = 3


def anchor(finding: Finding) -> str:
    return "misprints" if finding.weight == "misprint" else f"finding {finding.id}"


def title(audit: Audit, finding: Finding) -> str:
    is_users = audit.claims[finding.example].from_user
    return markdown.as_typed(finding.title) if is_users else audit.text(finding.title)


def weight(audit: Audit, finding: Finding) -> str:
    return "**changes a conclusion**" if audit.changes_conclusion(finding) else finding.weight


def _places(audit: Audit, finding: Finding) -> list[str]:
    """Where in the paper, the example's place first."""
    return list(dict.fromkeys(c.at for c in audit.known([finding.example, *finding.claims])))


def _explanation(audit: Audit, finding: Finding) -> str:
    harm = audit.claims[finding.example].consequence
    return audit.text(finding.mechanism or (harm.explanation if harm else ""))


def _example(audit: Audit, finding: Finding) -> str:
    if finding.instance and not audit.run.study:
        shown = audit.claims[finding.example].exhibits
        notes = [each.text for each in shown if isinstance(each, ShownNote)]
        return audit.text(" ".join([finding.instance, *notes]))
    for claim in audit.with_parts(audit.claims[finding.example]):
        if found := counterexamples.smallest(claim):
            told = audit.text(counterexamples.sentence(claim, found))
            if found.evidence != "certificate":
                return told
            fewest = counterexamples.fewest_sensors(claim)
            is_fewer = fewest < counterexamples.sensor_count(found)
            other = f" With other data, {fewest} sensors are enough." * is_fewer
            return f"{told} This is certified, with all rounding bounded.{other}"
    return ""


def _finding(audit: Audit, number: int, finding: Finding) -> Iterator[Block]:
    claim = audit.claims[finding.example]
    yield markdown.heading(2, f"{number}\\. {title(audit, finding)}", anchor(finding))
    places = [markdown.as_typed(each) for each in _places(audit, finding)]
    places = [each for each in places if each.partition(",")[0] not in set(places) - {each}]
    where = "; ".join(places[:_MOST_PLACES]) + "; and others" * (len(places) > _MOST_PLACES)
    evidence = markdown.link(claim.id, "The evidence")
    yield markdown.boxed(f"A {finding.weight}. {where}. {evidence}.", "byline")
    if not finding.mechanism:
        yield markdown.boxed(audit.text(claim.statement), "statement")
    yield _explanation(audit, finding)
    if picture := exhibits.picture_of_the_fault(audit, claim):
        yield picture
    if example := _example(audit, finding):
        yield markdown.boxed(f"**Counterexample.** {example}", "counterexample")
    if finding.effect:
        yield f"**What changes.** {audit.text(finding.effect)}"
    if finding.correction:
        yield markdown.boxed(f"**Print instead.** {audit.text(finding.correction)}", "correction")


def serious_findings(audit: Audit) -> Iterator[Block]:
    if audit.serious:
        yield markdown.heading(1, "The findings", "findings")
    for number, finding in enumerate(audit.serious, 1):
        yield from _finding(audit, number, finding)


def _computed_entry(claim: ClaimResult) -> str:
    """For a wrong entry of one of the paper's tables, the number that belongs there."""
    found = counterexamples.smallest(claim)
    if not claim.at.startswith("Table") or not isinstance(found, Compared):
        return ""
    return f"{wording.number(found.actual.value)}. "


def misprints(audit: Audit) -> list[list[str]]:
    """The rows of their table, in the paper's order."""
    rows = [(e.at, audit.text(e.printed), audit.text(e.meant)) for e in audit.results.errata]
    for finding in audit.findings:
        if finding.weight == "misprint":
            slip = audit.text(finding.printed) or title(audit, finding)
            slip += f" {markdown.link(finding.example, '→')}"
            meant = audit.text(finding.correction) or _explanation(audit, finding)
            claim = audit.claims[finding.example]
            rows.append((claim.at, slip, f"{_computed_entry(claim)}{meant}"))
    rows.sort(key=lambda row: sort_key(row[0]))
    return [[markdown.as_typed(at), *texts] for at, *texts in rows]


def table_of_misprints(audit: Audit) -> Iterator[str]:
    if rows := misprints(audit):
        yield markdown.heading(1, "Misprints", "misprints")
        yield markdown.table(["Where", "As printed", "What is meant"], rows, [15, 38, 47])


def _unsettled(audit: Audit, claim: ClaimResult) -> str:
    place = markdown.link(claim.id, markdown.as_typed(claim.at))
    return f"A sound proof of this ({place}): {audit.title(claim)}. It holds on every case tried."


def what_stays_open(audit: Audit) -> Iterator[str]:
    items = [
        "**Conjecture.** " * each.is_conjecture
        + f"{audit.text(each.text)} {markdown.link(each.claim, '→') * (each.claim in audit.claims)}"
        for each in audit.results.open_questions
    ]
    items += [
        _unsettled(audit, claim)
        for claim in (*audit.numbered, *audit.conclusions)
        if claim.verdict in STANDING and claim.proof_status == "open gap"
    ]
    if items and not audit.run.study:
        yield markdown.heading(1, "What stays open", "open")
        listed = "\n".join(f"- {markdown.in_one_line(item)}" for item in items)
        yield markdown.boxed(listed, "compact")


def pointer(audit: Audit, claim: ClaimResult) -> str:
    """A link to the finding that a refuted claim belongs to."""
    if not (finding := audit.finding_of.get(claim.id)):
        return ""
    if finding.weight == "misprint":
        return markdown.link("misprints", "A misprint")
    return markdown.link(anchor(finding), f"Finding {audit.serious.index(finding) + 1}")
