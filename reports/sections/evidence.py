"""A claim's evidence in Markdown: its counterexamples, and the tightest case of each link."""

from collections.abc import Iterator

from dcusum.reports import wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.plots import Picture
from dcusum.reports.wording import Record

Block = str | Picture


def situation(observation: Record) -> str:
    text = markdown.as_typed(wording.situation(observation))
    if search := observation.get("searched"):
        return f"{text} (search of {search['cases']})"
    return text


def _witness(observation: Record) -> str:
    return wording.witness(observation, markdown.code)


def counterexample(audit: Audit, observation: Record) -> str:
    """One violation as a sentence."""
    label = f"{audit.text(observation['label'])}: " if observation["label"] else ""
    where = situation(observation)
    if "actual" in observation:
        text = f"{label}{wording.sides(observation)}"
    elif "witness" in observation:
        text = f"{label}{_witness(observation)}"
    else:
        text = audit.text(observation["detail"]).rstrip(".")
    if file := observation.get("certificate_file"):
        return (
            f"{text}. To recheck, in the audit's folder: {markdown.code(f'dcusum recheck {file}')}."
        )
    return f"{text}. Case: {where}." if where else f"{text}."


def tightest_links(claim: Record, *types: str) -> Iterator[tuple[Record, Record]]:
    for link in claim["links"]:
        if link["type"] in types:
            yield link, claim["observations"][link["tightest"]]


def _room(observation: Record) -> str:
    if observation["relation"] == "==" and observation["outcome"] == "satisfied":
        return "equal"
    gap, sides = observation["gap"], (observation["actual"], observation["bound"])
    is_attained = observation["outcome"] == "satisfied" and gap <= sum(s["error"] for s in sides)
    return "attained" if is_attained else wording.number(gap, 3)


def _ratio(observation: Record) -> str:
    ratio = observation["tightness"]
    return "–" if ratio is None else wording.number(ratio, 3)


def link_table(audit: Audit, claim: Record) -> Iterator[str]:
    rows = [
        [
            audit.text(link["label"]) or "the claim",
            wording.estimate(found["actual"]),
            f"{wording.RELATIONS[found['relation']]} {wording.estimate(found['bound'])}",
            _room(found) if found["outcome"] == "satisfied" else f"**{found['outcome']}**",
            _ratio(found),
            situation(found),
        ]
        for link, found in tightest_links(claim, "comparison")
    ]
    if rows:
        columns = ["Link", "Actual", "Claimed", "Room", "Tightness", "Tightest case"]
        yield markdown.table(columns, rows, [21, 13, 14, 10, 10, 32])


def _link_summary(audit: Audit, claim: Record, link: Record, found: Record) -> str:
    gaps = [claim["observations"][place]["gap"] for place in link["observations"]]
    least, widest = _room(found), max(gap for gap in gaps if gap is not None)
    is_wider = wording.number(widest, 3) != least and widest > 1e-9
    facts = ["attained" if least == "attained" else f"room {least}"]
    if found["tightness"] is not None and least != "attained":
        facts.append(f"tightness {_ratio(found)}")
    where = ""
    if "searched" in found:
        where = f" at {situation(found)}"
    elif found["case"]:
        where = f" in {markdown.link('cases', 'case')} {audit.case_numbers[found['case']]}"
    elsewhere = f"; room up to {wording.number(widest, 3)} elsewhere" if is_wider else ""
    return f"{audit.text(link['label']) or 'the bound'}: {', '.join(facts)}{where}{elsewhere}"


def link_summaries(audit: Audit, claim: Record) -> list[str]:
    """What each inequality gives away at its tightest, short enough for a table's row."""
    return [
        _link_summary(audit, claim, link, found)
        for link, found in tightest_links(claim, "comparison")
        if found["relation"] != "==" and found["outcome"] == "satisfied"
    ]


def other_evidence(audit: Audit, claim: Record) -> Iterator[str]:
    """Sentences on the algebra, the ball arithmetic and the cross-checks that came out right."""

    def labels(kind: str) -> str:
        return "; ".join(
            audit.text(link["label"]) or "the statement"
            for link, found in tightest_links(claim, kind)
            if found["outcome"] == "satisfied"
        )

    for proof in claim.get("proved", []):
        given = f", given {markdown.listed(proof['leans_on'])}" if proof["leans_on"] else ""
        yield audit.text(f"Proved for {proof['domain']}{given}.")
    for kind, lead in (
        ("algebra", "By sympy"),
        ("enclosed", "By ball arithmetic"),
        ("cross-check", "Two independent methods agree on"),
    ):
        if text := labels(kind):
            yield f"{lead}: {text}."


def tightest_ratio(audit: Audit, claim: Record) -> str:
    """The largest tightness over the claim's inequalities and those of its parts."""
    ratios = [
        found["tightness"]
        for each in audit.with_parts(claim)
        for _, found in tightest_links(each, "comparison")
        if found["tightness"] is not None
    ]
    return wording.number(max(ratios), 3) if ratios else "–"
