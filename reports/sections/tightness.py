"""How tight each lemma and theorem is: the actual value, the paper's bound and ours."""

from collections.abc import Iterator, Sequence

from dcusum.reports import curves
from dcusum.reports.audit_view import Audit
from dcusum.reports.curves import Panel
from dcusum.reports.render import markdown
from dcusum.reports.render.picture import Block
from dcusum.reports.render.plots import tightness_panel
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import Bound, ClaimResult, Tightness

_MOST_ACROSS = 4


def entry_of(audit: Audit, claim: ClaimResult) -> Tightness | None:
    return next((each for each in audit.results.tightness if each.result == claim.id), None)


def has_section(audit: Audit, claim: ClaimResult) -> bool:
    """A study climbs no ladders, and the words are not about its cases."""
    return entry_of(audit, claim) is not None and not audit.run.study


def _key(audit: Audit, entry: Tightness, bound: Bound, panels: Sequence[Panel]) -> str:
    """What each curve is. Our bounds have letters of their own, so they go by their titles."""
    formulas = {curve.role: curve.tex for panel in panels for curve in panel.curves}
    actual, printed = (audit.text(f"${formulas.get(role, '')}$") for role in ("actual", "paper"))
    names = {
        "actual": f"actual, {actual}",
        "simulated": "simulated",
        "paper": "the paper's order, with explicit constants"
        if entry.is_order
        else f"the paper's bound, {printed}",
    }
    for role, claim in zip(
        ("best", "other"), audit.known(id for id, _ in bound.best), strict=False
    ):
        names[role] = f"ours, “{markdown.link(claim.id, audit.title(claim))}”"
    entries = [
        markdown.styled("\u200b", f"key-{role}") + f"\u00a0{name}"
        for role, name in names.items()
        if role in formulas
    ]
    lead = f"**{audit.text(bound.name)}** " if bound.name else ""
    slack = " Drawn as **slack**, the distance from the actual value: a bound fails below zero."
    return f"{lead}{'; '.join(entries)}.{slack * bound.as_slack}"


def _bounds(audit: Audit, entry: Tightness) -> Iterator[Block]:
    taken: list[str] = []
    for bound in entry.bounds:
        if not (panels := curves.panels(audit.claims, bound)):
            continue
        pictures = []
        for panel in panels:
            taken.append(panel.axis)
            again = f"-{count}" if (count := taken.count(panel.axis)) > 1 else ""
            name = safe_name(f"tightness-{entry.result}-{panel.axis}{again}")
            pictures.append(tightness_panel(name, panel, min(max(len(panels), 3), _MOST_ACROSS)))
        key = markdown.boxed(_key(audit, entry, bound, panels), "key")
        yield from markdown.within([key, *markdown.within(pictures, "panels")], "keep")


def _words(audit: Audit, entry: Tightness) -> Iterator[str]:
    if entry.slack:
        yield audit.text(entry.slack)
    facts = [f"**Best constant.** {audit.text(entry.constant)}"] if entry.constant else []
    for step in audit.known([entry.loosest]):
        place = markdown.link(step.id, markdown.as_typed(step.at))
        why = audit.text(entry.why_loose) or f"{audit.title(step)}."
        facts.append(f"**Loosest step:** {place}. {why}")
    yield from facts


def in_brief(audit: Audit) -> Iterator[str]:
    """The chapter in one table, for a referee who reads no further."""
    rows = []
    for claim in audit.numbered:
        if (entry := entry_of(audit, claim)) and entry.in_brief and has_section(audit, claim):
            name = markdown.link(f"tightness of {claim.id}", markdown.as_typed(claim.at))
            rows.append([name, audit.text(entry.in_brief)])
    if rows:
        yield markdown.heading(1, "Tightness in brief", "tightness in brief")
        yield markdown.table(["Result", "How near the bound is to the truth"], rows, [13, 87])


def tightness(audit: Audit) -> Iterator[Block]:
    shown = [claim for claim in audit.numbered if has_section(audit, claim)]
    if not shown:
        return
    if not audit.is_small:
        yield markdown.PAGE_BREAK
    yield markdown.heading(1, "How tight each bound is", "tightness")
    yield (
        "Each panel moves one variable, and holds fixed what is named above it. Unless it says"
        r" otherwise, the data go from $N(0,1)$ to $N(1,1)$, or are Brownian in continuous time;"
        " $r$ is the mean time between a sensor's messages. Lines join computed values, circles are"
        " independent simulations, and a bar shows an error where it is large enough to see. “Ours”"
        " are the best bounds that we have proved, each linked to its statement and proof."
    )
    for claim in shown:
        entry = entry_of(audit, claim)
        assert entry is not None
        name = markdown.as_typed(claim.at)
        yield markdown.heading(2, f"{name}: {audit.title(claim)}", f"tightness of {claim.id}")
        yield from _bounds(audit, entry)
        yield from _words(audit, entry)
