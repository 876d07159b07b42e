"""How to read a verdict, the verdicts on the main results, and what depends on what."""

from collections.abc import Iterator

from dcusum.reports import markdown, wording
from dcusum.reports.audit_view import Audit, is_misprint
from dcusum.reports.graph import draw_graph
from dcusum.reports.sections import evidence
from dcusum.reports.sections.evidence import Block
from dcusum.reports.wording import Record
from dcusum.verification.results import safe_name

_MEANINGS = {
    "proved": "Established for the whole stated domain, by sympy or in ball arithmetic. Any outside"
    " theorem that it leans on is named.",
    "holds": "Every case checked satisfies it: an inequality by more than the errors, an equality"
    " or an attained bound within them. This is evidence, not proof.",
    "refuted": "One case that meets the hypotheses violates it by more than the errors.",
    "inconclusive": "The errors are too wide to say, or a check of ours failed.",
}
_SMALLEST_GRAPH = 4


def reading_guide(audit: Audit) -> Iterator[str]:
    sampling = audit.results["harness"]["sampling"]
    yield markdown.heading(1, "How to read this report", "reading")
    yield markdown.table(
        ["Verdict", "Meaning"],
        [[markdown.verdict(name), meaning] for name, meaning in _MEANINGS.items()],
        [14, 86],
    )
    yield (
        "Each statement is checked as printed. A statement and its proof are judged apart: a"
        " theorem can hold while a step of its proof is refuted. No finite set of cases can refute a"
        r" $\Theta(\cdot)$ or $O(\cdot)$, so each is checked through an explicit constant, which"
        " is stated."
    )
    yield (
        "A verdict names its strongest evidence. *Algebra* is exact, by sympy. A *certificate* is a"
        " file that can be rechecked in *ball arithmetic*, where every rounding and truncation is"
        " bounded. *Integral equation* covers all floating-point work without sampling, closed"
        " forms and Markov chains included, each with an error estimate. *Simulation* counts only"
        f" beyond {sampling['standard_errors']:g} standard errors, and covers drawn paths too."
    )
    yield (
        "*Room* is the distance from the actual value to the bound. *Tightness* is the side that"
        " should be smaller over the side that should be larger, at the tightest case: 1 is sharp,"
        " and above 1 is a violation. A case reads as: number of sensors × law before → law after,"
        " the period $r$ or the sensor's thresholds, the levels $d$, and the alarm threshold."
    )


def verdict_summary(audit: Audit) -> Iterator[str]:
    if audit.headlines:
        yield markdown.heading(1, "The verdicts on the main results", "verdicts")
        rows = [
            [
                markdown.as_typed(claim["at"]),
                markdown.link(claim["id"], audit.title(claim)),
                markdown.verdict(claim["verdict"]),
                claim["evidence"] or "–",
                evidence.tightest_ratio(audit, claim),
                claim["proof_status"] if audit.premises(claim) else "–",
            ]
            for claim in audit.headlines
        ]
        columns = ["Where", "What it says", "Verdict", "Evidence", "Tightness", "Its proof"]
        yield markdown.table(columns, rows, [13, 40, 10, 15, 9, 13])
    skipped = [claim for claim in audit.claims.values() if claim["verdict"] == "not applicable"]
    if study := audit.run["study"]:
        yield markdown.heading(1, "The cases of this study", "study")
        yield markdown.table(
            ["Case"], [[markdown.as_typed(c["described"])] for c in study["cases"]]
        )
    if skipped:
        by_reason: dict[str, list[str]] = {}
        for claim in skipped:
            name = markdown.anchor(claim["id"], markdown.code(claim["id"]))
            by_reason.setdefault(claim["reason"], []).append(name)
        rows = [[reason, ", ".join(names)] for reason, names in by_reason.items()]
        yield markdown.table(["Reason", "Claims that are not applicable"], rows, [35, 65])


def _steps_of(audit: Audit, root: Record, stops: set[str]) -> dict[str, list[str]]:
    """The graph under `root`, down to the other main results."""
    graph: dict[str, list[str]] = {}
    waiting = [root["id"]]
    while waiting:
        id = waiting.pop(0)
        if id not in graph:
            is_leaf = id in stops and id != root["id"]
            graph[id] = [] if is_leaf else list(dict.fromkeys(audit.premises(audit.claims[id])))
            waiting += graph[id]
    return graph


def _broken_proofs(audit: Audit) -> Iterator[str]:
    rows = []
    for claim in audit.headlines:
        steps = [audit.claims[id] for id in claim["rests_on_refuted"]]
        broken = [
            step for step in steps if not is_misprint(step) and not audit.is_restatement(step)
        ]
        if broken:
            repairs = claim["repaired_by"] or [id for step in broken for id in step["repaired_by"]]
            closed = "**no**" if claim["proof_status"] == "open gap" else "yes"
            rows.append(
                [
                    f"{audit.link(claim['id'])} {markdown.verdict(claim['verdict'])}",
                    ", ".join(audit.link(step["id"]) for step in broken),
                    closed + (f": {audit.links(dict.fromkeys(repairs))}" if repairs else ""),
                ]
            )
    if rows:
        columns = [
            "Result",
            "Refuted steps under it, misprints aside",
            "Does a repair close the gap?",
        ]
        yield markdown.table(columns, rows, [22, 48, 30])


def dependencies(audit: Audit) -> Iterator[Block]:
    main = {claim["id"] for claim in audit.headlines}
    graphs = {claim["id"]: _steps_of(audit, claim, main) for claim in audit.headlines}
    if audit.run["study"] or not any(len(graph) > 1 for graph in graphs.values()):
        return
    verdicts = {id: claim["verdict"] for id, claim in audit.claims.items()}
    key = markdown.listed(
        [markdown.verdict(name) for name in _MEANINGS if name in verdicts.values()]
    )
    yield markdown.heading(1, "What depends on what", "dependencies")
    yield (
        "An arrow runs from a step to what the paper's proof builds on it. Nodes are coloured"
        f" {key}, and each is a link. The table is computed from these graphs."
    )
    yield from _broken_proofs(audit)
    overview = {
        id: [other for other in graph if other in main - {id}] for id, graph in graphs.items()
    }
    yield draw_graph("graph-of-results", "**The main results.**", overview, verdicts)
    for id, graph in graphs.items():
        if len(set(graph) - main) >= _SMALLEST_GRAPH and audit.claims[id]["uses"] + [
            used for part in audit.with_parts(audit.claims[id]) for used in part["uses"]
        ]:
            caption = f"**The {wording.counted(len(graph) - 1, 'claim')} under {audit.link(id)}.**"
            yield draw_graph(f"graph-of-{safe_name(id)}", caption, graph, verdicts)
