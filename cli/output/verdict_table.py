"""The verdicts of an audit, for the terminal."""

from collections import Counter

from dcusum.cli.output.number_table import aligned
from dcusum.reports.render.plain_text import plain
from dcusum.verification.results.schema import ClaimResult, Results

_MOST_LISTED = 40


def _row(claim: ClaimResult) -> list[str]:
    remark = claim.title if claim.from_user else plain(claim.title)
    if claim.verdict == "not applicable":
        remark = plain(claim.reason)
    elif claim.reason:
        remark += f" ({claim.reason})"
    if claim.refuted_elsewhere and claim.verdict == "holds":
        remark += " (refuted on other cases)"
    if claim.verdict == "refuted":
        remark = f"[{claim.weight}] {remark}"
    if claim.recorded_verdict not in (None, claim.verdict):
        remark = f"RECORDED AS {claim.recorded_verdict.upper()}. {remark}"
    return [claim.id, claim.verdict, claim.evidence or "", remark]


def _is_notable(claim: ClaimResult) -> bool:
    return (
        claim.verdict in ("refuted", "inconclusive")
        or claim.recorded_verdict not in (None, claim.verdict)
        or claim.from_user
        or claim.kind in ("conclusion", "result")
    )


def verdict_table(results: Results) -> str:
    """Every claim of a small audit; of a large one, the results and all that does not stand."""
    claims = results.claims
    listed = claims if len(claims) <= _MOST_LISTED else list(filter(_is_notable, claims))
    rows = [["claim", "verdict", "evidence", ""], *map(_row, listed)]
    lines = [aligned(rows, indent="")]
    if results.run.study:
        lines[:0] = [results.run.study.title, ""]
    lines.append("")
    if len(listed) < len(claims):
        lines.append(
            f"The report lists the other {len(claims) - len(listed)} claims; none is refuted."
        )
    counts = Counter(claim.verdict for claim in claims)
    lines.append("Verdicts: " + ", ".join(f"{n} {name}" for name, n in counts.most_common()) + ".")
    stability = results.harness.stability
    if stability.seeds > 1:
        lines.append(f"Verdicts changed over {stability.seeds} seeds: {len(stability.changed)}.")
        lines += [
            f"  {each.claim}: {each.verdict} with seed {each.seed}" for each in stability.changed
        ]
    return "\n".join(lines)
