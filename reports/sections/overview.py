"""How to read a verdict, the verdicts on the main results, and what depends on what."""

from collections.abc import Iterator

from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.graph import draw_graph
from dcusum.reports.sections import evidence
from dcusum.reports.sections.evidence import Block
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import ClaimResult

_MEANINGS = {
    "proved": "Established for the whole stated domain, by sympy or in ball arithmetic. Any outside"
    " theorem that it leans on is named.",
    "holds": "Every case checked satisfies it: an inequality by more than the errors, an equality"
    " or an attained bound within them. This is evidence, not proof.",
    "refuted": "One case that meets the hypotheses violates it by more than the errors.",
    "inconclusive": "The errors are too wide to say, or a check of ours failed.",
}
_SMALLEST_GRAPH = 2


def reading_guide(audit: Audit) -> Iterator[str]:
    sampling = audit.results.harness.sampling
    yield markdown.heading(1, "How to read this report", "reading")
    yield markdown.table(
        ["Verdict", "Meaning"],
        [[markdown.verdict(name), meaning] for name, meaning in _MEANINGS.items()],
        [14, 86],
    )
    yield (
        "Each statement is checked as printed. A statement and its proof are judged apart: a"
        " theorem can hold while a step of its proof is refuted. No finite set of cases can"
        r" refute a $\Theta(\cdot)$ or $O(\cdot)$, so each is checked through an explicit"
        " constant, which is stated."
    )
    yield (
        "A verdict names its strongest evidence. *Algebra* is exact, by sympy. A *certificate* is a"
        " file that can be rechecked in *ball arithmetic*, where every rounding and truncation is"
        " bounded. *Integral equation* covers all floating-point work without sampling, closed"
        " forms and Markov chains included, each with an error estimate. *Simulation* counts only"
        f" beyond {sampling.standard_errors:g} standard errors, and covers drawn paths too."
    )
    yield (
        "*Room* is the distance from the actual value to the bound. *Tightness* is the side that"
        " should be smaller over the side that should be larger, at the tightest case: 1 is sharp,"
        " and above 1 is a violation. A case reads as: number of sensors × law before → law after,"
        " the period $r$ or the sensor's thresholds, the levels $d$, and the alarm threshold."
        " “Search of 60” marks the tightest of 60 cases that a search visited."
    )


def verdict_summary(audit: Audit) -> Iterator[str]:
    if audit.headlines:
        yield markdown.heading(1, "The verdicts on the main results", "verdicts")
        rows = [
            [
                markdown.as_typed(claim.at),
                markdown.link(claim.id, audit.title(claim)),
                markdown.verdict(claim.verdict),
                claim.evidence or "–",
                evidence.tightest_ratio(audit, claim),
                claim.proof_status if audit.premises(claim) else "–",
            ]
            for claim in audit.headlines
        ]
        columns = ["Where", "What it says", "Verdict", "Evidence", "Tightness", "Its proof"]
        yield markdown.table(columns, rows, [13, 40, 10, 15, 9, 13])
    if study := audit.run.study:
        yield markdown.heading(1, "What this study asks for", "study")
        yield "\n".join(f"- {markdown.as_typed(case['described'])}" for case in study.cases)
    if audit.skipped:
        yield markdown.heading(1, "Not applicable to this study", "not-applicable")
        by_reason: dict[str, list[str]] = {}
        for claim in audit.skipped:
            name = markdown.anchor(claim.id, markdown.code(claim.id))
            by_reason.setdefault(claim.reason, []).append(name)
        rows = [[reason, ", ".join(names)] for reason, names in by_reason.items()]
        yield markdown.table(["Reason", "Claims that are not applicable"], rows, [35, 65])


def _steps_of(audit: Audit, root: str) -> dict[str, list[str]]:
    """The graph under a main result, down to the other main results and their parts."""
    graph: dict[str, list[str]] = {}
    waiting = [root]
    while waiting:
        id = waiting.pop(0)
        if id not in graph:
            is_leaf = audit.result_of.get(id, root) != root
            graph[id] = [] if is_leaf else list(dict.fromkeys(audit.premises(audit.claims[id])))
            waiting += graph[id]
    return graph


def _closure(audit: Audit, claim: ClaimResult) -> str:
    steps = [audit.claims[id] for id in claim.nearest_broken]
    if claim.proof_status == "fails":
        replaced = f"; replaced by {audit.links(claim.repaired_by)}" * bool(claim.repaired_by)
        return f"no, it is false as stated{replaced}"
    if claim.proof_status == "open gap":
        return "**no**"
    repairs = claim.repaired_by or [id for step in steps for id in step.repaired_by]
    return f"yes: {audit.links(dict.fromkeys(repairs))}" if repairs else "yes"


def _broken_proofs(audit: Audit) -> Iterator[str]:
    rows = [
        [
            audit.link(claim.id),
            markdown.verdict(claim.verdict),
            ", ".join(map(audit.link, claim.nearest_broken)),
            _closure(audit, claim),
        ]
        for claim in audit.headlines
        if claim.nearest_broken
    ]
    if rows:
        columns = ["Result", "Verdict", "Its proof first breaks at", "Does a repair close the gap?"]
        yield markdown.table(columns, rows, [24, 10, 34, 32])


def dependencies(audit: Audit) -> Iterator[Block]:
    graphs = {claim.id: _steps_of(audit, claim.id) for claim in audit.headlines}
    if audit.run.study or not any(len(graph) > 1 for graph in graphs.values()):
        return
    verdicts = {id: claim.verdict for id, claim in audit.claims.items()}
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
        id: [other for other in graphs if other != id and other in map(audit.result_of.get, graph)]
        for id, graph in graphs.items()
    }
    yield draw_graph("graph-of-results", "**The main results.**", overview, verdicts)
    for id, graph in graphs.items():
        if len(graph.keys() - audit.result_of.keys()) >= _SMALLEST_GRAPH:
            caption = f"**The proof of {audit.link(id)}.**"
            yield draw_graph(f"graph-of-{safe_name(id)}", caption, graph, verdicts)
