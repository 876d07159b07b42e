"""What an audit found, for the terminal: its findings on one screen, or every claim."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from dcusum.cli.output import screen
from dcusum.cli.output.screen import fitted
from dcusum.reports.render.plain_text import plain
from dcusum.reports.wording import counted
from dcusum.verification.results.schema import ClaimResult, Finding, Results

_HEADINGS = {
    "false statement": "False statements",
    "gap in a proof": "Gaps in proofs",
    "misprint": "Misprints",
}
_NARROWEST_REMARK = 36
# How to tell a finding that matters and a misprint, from the fullest to the briefest.
_DETAIL = [("whole", "whole"), ("whole", "id"), ("one line", "id"), ("id", "id")]


def _differs(claim: ClaimResult) -> bool:
    return claim.recorded_verdict not in (None, claim.verdict)


def _remark(claim: ClaimResult) -> str:
    remark = claim.title if claim.from_user else plain(claim.title)
    if claim.verdict == "not applicable":
        remark = plain(claim.reason)
    elif claim.reason:
        remark += f" ({claim.reason})"
    if claim.refuted_elsewhere and claim.verdict == "holds":
        remark += " (refuted on other cases)"
    if claim.verdict == "refuted":
        remark = f"[{claim.weight}] {remark}"
    if _differs(claim):
        remark = f"RECORDED AS {str(claim.recorded_verdict).upper()}. {remark}"
    return remark


def _table(claims: Sequence[ClaimResult]) -> Iterator[str]:
    """A remark stands beside its verdict where there is room, and otherwise below."""
    rows = [("claim", "verdict", "evidence")]
    rows += [(claim.id, claim.verdict, claim.evidence or "") for claim in claims]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    for row, remark in zip(rows, ["", *map(_remark, claims)], strict=True):
        start = "".join(map(str.ljust, row, widths))
        if remark and screen.width() - len(start) >= _NARROWEST_REMARK:
            yield from fitted(remark, start, " " * len(start))
        else:
            yield from fitted(start if len(start) <= screen.width() else "  ".join(row))
            yield from fitted(remark, "    ", "    ")
    yield ""


def _leading_claim(finding: Finding, claims: dict[str, ClaimResult]) -> str:
    """The claim to explain: the finding's example, or the result of which that is a part."""
    return next(
        (id for id in finding.claims if finding.example in claims[id].parts), finding.example
    )


def _findings(results: Results, detail: tuple[str, str]) -> Iterator[str]:
    claims = {claim.id: claim for claim in results.claims}
    for weight, group in groupby(results.findings, lambda finding: finding.weight):
        findings = {_leading_claim(each, claims): each for each in group}
        manner = detail[weight == "misprint"]
        if manner == "id":
            yield from fitted(f"{_HEADINGS[weight]}: {', '.join(findings)}")
            continue
        yield f"{_HEADINGS[weight]}:"
        for id, finding in findings.items():
            title = finding.title if claims[id].from_user else plain(finding.title)
            yield from fitted(f"{id}: {title}", "  ", "      ", 1 if manner == "one line" else None)


def _standing(claims: Sequence[ClaimResult]) -> Iterator[str]:
    standing = [
        claim
        for claim in claims
        if re.fullmatch(r"(lemma|theorem)-\d+", claim.id) and claim.verdict in ("holds", "proved")
    ]
    for heading, elsewhere in (("Not refuted", False), ("Refuted only on other cases", True)):
        if ids := [claim.id for claim in standing if claim.refuted_elsewhere == elsewhere]:
            yield from fitted(f"{heading}: {', '.join(ids)}")


def _counts(results: Results) -> Iterator[str]:
    counts = Counter(claim.verdict for claim in results.claims)
    yield from fitted(f"Verdicts: {', '.join(f'{n} {name}' for name, n in counts.most_common())}.")
    stability = results.harness.stability
    if stability.seeds > 1:
        yield from fitted(
            f"Verdicts changed over {stability.seeds} seeds: {len(stability.changed)}."
        )
        for each in stability.changed:
            yield from fitted(f"{each.claim}: {each.verdict} with seed {each.seed}", "  ")


def _title(results: Results) -> list[str]:
    return [*fitted(results.run.study.title), ""] if results.run.study else []


def every_claim(results: Results) -> str:
    return "\n".join([*_title(results), *_table(results.claims), *_counts(results)])


def _screen(results: Results, listed: Sequence[ClaimResult], detail: tuple[str, str]) -> list[str]:
    lines = [*_title(results), *(_table(listed) if listed else ())]
    is_complete = len(listed) == len(results.claims)
    if results.findings:
        refuted = counted(sum(len(each.claims) for each in results.findings), "refuted claim")
        lines += fitted(f"{counted(len(results.findings), 'finding')}, from {refuted}.")
        lines += _findings(results, detail)
    if not is_complete:
        lines += _standing(results.claims)
    lines += _counts(results)
    hints = ["'dcusum explain CLAIM' shows the evidence."] * bool(results.findings)
    return lines + fitted(" ".join(hints + ["--all lists every claim."] * (not is_complete)))


def findings_screen(results: Results) -> str:
    """The fullest account that fits on the screen. No finding is ever left out.

    Nor is a claim that needs attention: a user's own, an undecided one, or one off the record.
    """
    notable = [
        claim
        for claim in results.claims
        if _differs(claim)
        or claim.verdict == "inconclusive"
        or (claim.from_user and claim.verdict != "refuted")
    ]
    layouts = [(results.claims, _DETAIL[0]), *((notable, detail) for detail in _DETAIL)]
    for listed, detail in layouts:
        if len(lines := _screen(results, listed, detail)) < screen.height():
            return "\n".join(lines)
    # It scrolls whatever is done, so nothing is gained by being brief.
    return "\n".join(_screen(results, notable, _DETAIL[0]))
