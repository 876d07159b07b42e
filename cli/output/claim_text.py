"""One claim's result, as text for the terminal."""

import textwrap
from collections.abc import Callable, Iterator, Mapping

from dcusum.cli.output.number_table import aligned
from dcusum.proofs_numeric.formal.statements import Proofs
from dcusum.reports import wording
from dcusum.reports.render.plain_text import plain
from dcusum.verification.results.schema import (
    Bounded,
    ClaimResult,
    Compared,
    Derived,
    Observation,
    ShownNote,
    ShownTable,
)

_WIDTH = 100

Render = Callable[[str], str]


def _wrapped(text: str, indent: str = "") -> str:
    lines = [line for line in text.strip("\n").splitlines() if line.strip()]
    return "\n".join(
        textwrap.fill(line, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
        for line in lines
    )


def _finding(observation: Observation, render: Render) -> str:
    if isinstance(observation, Compared):
        ratio = observation.tightness
        tightness = f" (tightness {wording.number(ratio, 3)})" if ratio is not None else ""
        where = wording.situation(observation)
        found = ", found by search" if observation.searched else ""
        return f"{wording.sides(observation)}{tightness}" + (
            f"; at {where}{found}" if where else ""
        )
    if isinstance(observation, Derived) and observation.witness:
        return wording.witness(observation.witness, observation.relation)
    if isinstance(observation, Bounded):
        file = observation.certificate_file
        return render(observation.detail) + (f" [{file}]" if file else "")
    return "established by sympy" if observation.outcome == "satisfied" else "sympy cannot say"


def _table(exhibit: ShownTable, render: Render) -> Iterator[str]:
    rows = [
        [render(cell) if isinstance(cell, str) else wording.cell(cell) for cell in row]
        for row in exhibit.rows
    ]
    yield f"\n{render(exhibit.title)}\n{aligned([list(map(render, exhibit.columns)), *rows])}"


def _verdict_lines(
    claim: ClaimResult, claims: Mapping[str, ClaimResult], render: Render
) -> Iterator[str]:
    evidence = f" (strongest evidence: {claim.evidence})" if claim.evidence else ""
    yield f"\nVerdict: {claim.verdict}{evidence}"
    if claim.reason:
        yield _wrapped(claim.reason, "  ")
    for proof in claim.proved:
        leaning = f", given {'; '.join(proof.leans_on)}" if proof.leans_on else ""
        yield _wrapped(render(f"Proved for {proof.domain}{leaning}."), "  ")
    if consequence := claim.consequence:
        changes = (
            "changes a conclusion" if consequence.changes_conclusion else "changes no conclusion"
        )
        text = f"A {consequence.weight}, which {changes}. {render(consequence.explanation)}"
        yield _wrapped(text, "  ")
    for place in claim.counterexamples:
        found = claim.observations[place]
        yield _wrapped(f"Counterexample by {found.evidence}: {_finding(found, render)}", "  ")
    for id in claim.parts:
        if id in claims:
            yield f"  Part {id}: {claims[id].verdict}"
    if sentence := wording.proof_sentence(claim, ", ".join):
        yield _wrapped(sentence, "  ")
    if claim.repaired_by:
        yield f"  See the repair: {', '.join(claim.repaired_by)}."


def _formal_lines(claim: ClaimResult, formal: Proofs) -> Iterator[str]:
    if theorems := formal.of(claim.id):
        yield f"\nIn Coq, with constants of its own. {formal.standing}"
    for each in theorems:
        yield "\n" + _wrapped(f"{each.name}: {each.sentence}", "  ")
        yield _wrapped(f"Hypotheses: {'; '.join(each.hypotheses) or 'none'}", "  ")
        yield textwrap.indent(each.formal, "    ")


def _lines(claim: ClaimResult, claims: Mapping[str, ClaimResult]) -> Iterator[str]:
    render: Render = plain if not claim.from_user else str
    yield f"{claim.id}, at {claim.at}: {render(claim.title)}\n"
    yield _wrapped(render(claim.statement), "  ") + "\n"
    for heading, text in (
        ("Hypotheses", "; ".join(claim.hypotheses)),
        ("Checked as", claim.constant),
        ("Quoted from", claim.quoted_from),
        ("Uses", ", ".join(claim.uses)),
        ("Replaces", ", ".join(claim.repairs)),
    ):
        if text:
            yield _wrapped(f"{heading}: {render(text)}")
    yield from _verdict_lines(claim, claims, render)
    if claim.links:
        yield "\nEach link, at its tightest:"
    for link in claim.links:
        tightest = claim.observations[link.tightest]
        name = render(link.label) or "the claim"
        name = f"cross-check of {name}" if link.type == "cross-check" else name
        yield _wrapped(f"{name} [{tightest.outcome}]: {_finding(tightest, render)}", "  ")
    for exhibit in claim.exhibits:
        if isinstance(exhibit, ShownTable):
            yield from _table(exhibit, render)
        elif isinstance(exhibit, ShownNote):
            yield "\n" + _wrapped(render(exhibit.text))
    if claim.cases:
        yield "\nCases:"
        yield from (f"  {case}" for case in claim.cases)
    for skipped in claim.not_applicable:
        yield _wrapped(f"Not applicable to {skipped.case}: {plain(skipped.reason)}")
    if claim.proof:
        yield "\nProof (model-derived and numerically checked, not peer-reviewed):"
        yield _wrapped(render(claim.proof), "  ")


def claim_text(
    claim: ClaimResult, claims: Mapping[str, ClaimResult], formal: Proofs | None = None
) -> str:
    in_coq = _formal_lines(claim, formal) if formal else ()
    return "\n".join([*_lines(claim, claims), *in_coq, f"\nReproduce: {claim.command}"])
