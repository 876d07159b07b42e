"""The recorded verdicts and key figures, which a rerun must reproduce."""

import json
from collections.abc import Iterator
from pathlib import Path

import msgspec

from dcusum.analysis.estimate import Estimate, Method
from dcusum.verification.results.file import to_json
from dcusum.verification.results.schema import (
    PATHS_TRIED,
    Basis,
    ClaimResult,
    RecordedStability,
    Results,
    Verdict,
)

RECORD_FILE = Path(__file__).parent.with_name("recorded.json")


class RecordedClaim(msgspec.Struct):
    verdict: Verdict
    evidence: Basis | None
    figures: dict[str, tuple[float, float, Method]]


class Record(msgspec.Struct):
    stability: RecordedStability
    claims: dict[str, RecordedClaim]


def load_recorded() -> Record:
    return msgspec.convert(json.loads(RECORD_FILE.read_bytes()), Record)


def key_figures(claim: ClaimResult) -> Iterator[tuple[str, Estimate]]:
    """The two sides of each link on its first case, and the size of its largest violation."""
    for link in claim.links:
        # A search or a drawn path lands elsewhere under another Hypothesis version.
        fixed = [e for e in claim.compared(link) if e.first and PATHS_TRIED not in e.where]
        if not fixed or not fixed[0].first:
            continue
        name = f"{link.label} {fixed[0].relation}".strip()
        yield f"{name}: first value", fixed[0].first[0].estimate()
        yield f"{name}: first bound", fixed[0].first[1].estimate()
        gaps = [
            each.bound.estimate() - each.actual.estimate()
            for each in fixed
            if each.outcome == "violated" and each.evidence != "simulation"
        ]
        if gaps:
            yield f"{name}: largest violation", max(map(abs, gaps), key=lambda gap: gap.value)


def record_of(results: Results) -> Record:
    """What to record of a whole audit."""
    stability = msgspec.structs.asdict(results.harness.stability)
    record = Record(RecordedStability(**stability, commit=results.run.commit), {})
    for claim in results.claims:
        figures = {name: (f.value, f.error, f.method) for name, f in key_figures(claim)}
        record.claims[claim.id] = RecordedClaim(claim.verdict, claim.evidence, figures)
    return record


def record_text(record: Record) -> str:
    """One line a claim, so that a diff shows which ones moved."""
    lines = [
        f"  {json.dumps(id)}: {json.dumps(to_json(entry), ensure_ascii=False)}"
        for id, entry in record.claims.items()
    ]
    stability = json.dumps(to_json(record.stability))
    return f'{{"stability": {stability},\n "claims": {{\n' + ",\n".join(lines) + "\n}}\n"


def mark_recorded(results: Results) -> None:
    """Mark each claim with the verdict on record. That binds no study, whose cases are its own."""
    record, is_study = load_recorded(), results.run.study is not None
    for claim in results.claims:
        verdict = record.claims[claim.id].verdict if claim.id in record.claims else None
        claim.recorded_verdict = None if is_study else verdict
        claim.refuted_elsewhere = is_study and verdict == "refuted" != claim.verdict
    results.harness.recorded_stability = None if is_study else record.stability
