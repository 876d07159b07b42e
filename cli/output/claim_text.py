"""One claim's result, as text for the terminal."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from dcusum.cli.output.evidence_text import (
    counterexample_lines,
    neighbour_lines,
    outcome_text,
    text_of,
)
from dcusum.cli.output.number_table import aligned
from dcusum.cli.output.screen import wrapped
from dcusum.proofs_numeric.formal.statements import Proofs
from dcusum.reports import wording
from dcusum.reports.render.plain_text import plain
from dcusum.verification.results.schema import ClaimResult, Results, ShownNote, ShownTable

Render = Callable[[str], str]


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
    yield "\n" + wrapped(f"Verdict: {claim.verdict}{evidence}")
    if claim.reason:
        yield wrapped(claim.reason, "  ")
    for proof in claim.proved:
        leaning = f", given {'; '.join(proof.leans_on)}" if proof.leans_on else ""
        yield wrapped(render(f"Proved for {proof.domain}{leaning}."), "  ")
    if consequence := claim.consequence:
        changes = (
            "changes a conclusion" if consequence.changes_conclusion else "changes no conclusion"
        )
        text = f"A {consequence.weight}, which {changes}. {render(consequence.explanation)}"
        yield wrapped(text, "  ")
    for id in claim.parts:
        if id in claims:
            yield f"  Part {id}: {claims[id].verdict}"
    if sentence := wording.proof_sentence(claim, ", ".join):
        yield wrapped(sentence, "  ")
    if claim.repaired_by:
        yield wrapped(f"See the repair: {', '.join(claim.repaired_by)}.", "  ")


def _formal_lines(claim: ClaimResult, formal: Proofs) -> Iterator[str]:
    if theorems := formal.of(claim.id):
        yield "\n" + wrapped(f"In Coq, with constants of its own. {formal.standing}")
    for each in theorems:
        yield "\n" + wrapped(f"{each.name}: {each.sentence}", "  ")
        yield wrapped(f"Hypotheses: {'; '.join(each.hypotheses) or 'none'}", "  ")
        yield textwrap.indent(each.formal, "    ")


def _finding_lines(claim: ClaimResult, results: Results) -> Iterator[str]:
    for finding in results.findings:
        if claim.id not in finding.claims or claim.from_user:
            continue
        yield "\n" + wrapped(f"Finding: {plain(finding.title)}")
        for heading, text in (
            ("Cause", finding.mechanism),
            ("Example", finding.instance),
            ("Effect", finding.effect),
            ("Correction", finding.correction),
        ):
            if text:
                yield wrapped(f"{heading}: {plain(text)}", "  ")


def _lines(claim: ClaimResult, results: Results) -> Iterator[str]:
    claims = {each.id: each for each in results.claims}
    render: Render = partial(text_of, claim)
    yield wrapped(f"{claim.id}, at {claim.at}: {render(claim.title)}") + "\n"
    yield wrapped(render(claim.statement), "  ") + "\n"
    for heading, text in (
        ("Hypotheses", "; ".join(claim.hypotheses)),
        ("Checked as", claim.constant),
        ("Quoted from", claim.quoted_from),
        ("Uses", ", ".join(claim.uses)),
        ("Replaces", ", ".join(claim.repairs)),
    ):
        if text:
            yield wrapped(f"{heading}: {render(text)}")
    yield from _verdict_lines(claim, claims, render)
    yield from counterexample_lines(claim, claims)
    yield from _finding_lines(claim, results)
    yield from neighbour_lines(claim, claims)
    if claim.links:
        yield "\nEach link, at its tightest:"
    for link in claim.links:
        tightest = claim.observations[link.tightest]
        name = render(link.label) or "the claim"
        name = f"cross-check of {name}" if link.type == "cross-check" else name
        yield wrapped(f"{name} [{tightest.outcome}]: {outcome_text(claim, tightest)}", "  ")
    for exhibit in claim.exhibits:
        if isinstance(exhibit, ShownTable):
            yield from _table(exhibit, render)
        elif isinstance(exhibit, ShownNote):
            yield "\n" + wrapped(render(exhibit.text))
    if claim.cases:
        yield "\nCases:"
        yield from (wrapped(case, "  ") for case in claim.cases)
    for skipped in claim.not_applicable:
        yield wrapped(f"Not applicable to {skipped.case}: {plain(skipped.reason)}")
    if claim.proof:
        yield "\n" + wrapped("Proof (model-derived and numerically checked, not peer-reviewed):")
        yield wrapped(render(claim.proof), "  ")


def claim_text(claim: ClaimResult, results: Results) -> str:
    in_coq = _formal_lines(claim, results.formal) if results.formal else ()
    return "\n".join([*_lines(claim, results), *in_coq, f"\nReproduce: {claim.command}"])
