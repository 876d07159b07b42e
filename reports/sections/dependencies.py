"""What rests on what, and where each broken proof first breaks."""

from collections.abc import Iterator

from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.reports.render.graph import draw_graph
from dcusum.reports.render.picture import Block
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import ClaimResult

_SMALLEST_GRAPH = 4
_KEY = "Each upright line gathers the premises of one claim, at its dots, and ends in that claim."


def _owners(audit: Audit) -> dict[str, str]:
    """For a main result and each of its parts, that result."""
    main = [*audit.conclusions, *audit.numbered]
    return {part.id: c.id for c in main for part in audit.with_parts(c)} | {
        c.id: c.id for c in main
    }


def _steps_of(audit: Audit, root: str, owners: dict[str, str]) -> dict[str, list[str]]:
    """The graph under a main result, down to the other main results and their parts."""
    graph: dict[str, list[str]] = {}
    waiting = [root]
    for id in waiting:
        if id not in graph:
            graph[id] = audit.premises(audit.claims[id]) if owners.get(id, root) == root else []
            waiting += graph[id]
    return graph


def graph_of_the_proof(audit: Audit, claim: ClaimResult) -> Iterator[Block]:
    owners = _owners(audit)
    if owners.get(claim.id) == claim.id and not audit.run.study:
        graph = _steps_of(audit, claim.id, owners)
        if len(graph) >= _SMALLEST_GRAPH:
            name = f"graph-of-{safe_name(claim.id)}"
            yield draw_graph(name, f"**The steps of its proof.** {_KEY}", graph, audit.claims)


def _closure(audit: Audit, claim: ClaimResult) -> str:
    if claim.proof_status == "fails":
        repairs = [id for each in audit.with_parts(claim) for id in each.repaired_by]
        replaced = f"; see {audit.links(dict.fromkeys(repairs))}" * bool(repairs)
        return f"no, it is false as stated{replaced}"
    if claim.proof_status != "repaired":
        return "**no**" if claim.proof_status == "open gap" else "not traced in this audit"
    steps = audit.known(claim.nearest_broken)
    repairs = claim.repaired_by or [id for step in steps for id in step.repaired_by]
    return f"yes: {audit.links(dict.fromkeys(repairs))}" if repairs else "yes"


def dependencies(audit: Audit) -> Iterator[Block]:
    main, owners = [*audit.numbered, *audit.conclusions], _owners(audit)
    reached = {c.id: set(map(owners.get, _steps_of(audit, c.id, owners))) for c in main}
    graph = {id: [e for e in reached if e != id and e in own] for id, own in reached.items()}
    rows = [
        [
            audit.link(claim.id),
            ", ".join(map(audit.link, claim.nearest_broken)),
            _closure(audit, claim),
        ]
        for claim in main
        if claim.nearest_broken
    ]
    has_edges = any(graph.values())
    if audit.run.study or not (has_edges or rows):
        return
    yield markdown.heading(1, "What depends on what", "dependencies")
    if has_edges:
        colours = markdown.listed(list(dict.fromkeys(markdown.verdict(c.verdict) for c in main)))
        caption = f"**The lemmas, theorems and conclusions**, coloured {colours}. {_KEY}"
        yield draw_graph("graph-of-results", caption, graph, audit.claims)
    if rows:
        columns = ["Result", "Its proof first breaks at", "Does a repair close the gap?"]
        yield markdown.table(columns, rows, [26, 37, 37])
