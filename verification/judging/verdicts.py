"""The rules of evidence: from the reports of a claim's checks to its verdict."""

from collections.abc import Mapping, Sequence
from typing import Any

from dcusum.verification.language.claim import Registry

PROVED, HOLDS, REFUTED, INCONCLUSIVE = "proved", "holds", "refuted", "inconclusive"
NOT_APPLICABLE = "not applicable"

Report = Mapping[str, Any]


def _verdict(
    reports: Sequence[Report], part_verdicts: Sequence[str], proofs: set[str], in_study: bool
) -> tuple[str, str]:
    def at(report: Report) -> str:
        return f" ({report['case']})" if report["case"] else ""

    observed = [(each, report) for report in reports for each in report["observations"]]
    for report in reports:
        if report["status"] == "failed":
            return INCONCLUSIVE, report["reason"] + at(report)
    # A failed cross-check is our fault, so it comes before any accusation.
    for each, report in observed:
        if each["type"] == "cross-check" and each["outcome"] != "satisfied":
            how = "disagree" if each["outcome"] == "violated" else "are too rough to compare"
            return INCONCLUSIVE, f"two of our own methods {how}{at(report)}"
    evidence = [(each, report) for each, report in observed if each["type"] != "cross-check"]
    violated = any(each["outcome"] == "violated" for each, _ in evidence)
    is_proved = any(
        report["check"] in proofs
        and report["observations"]
        and all(each["outcome"] == "satisfied" for each in report["observations"])
        for report in reports
    )
    if violated and is_proved:
        return INCONCLUSIVE, "our proof and our counterexample contradict each other"
    if violated or REFUTED in part_verdicts:
        return REFUTED, ""
    for each, report in evidence:
        if each["outcome"] == "undecided":
            return INCONCLUSIVE, f"the error bounds are too wide to decide{at(report)}"
    if INCONCLUSIVE in part_verdicts:
        return INCONCLUSIVE, "one of its parts is inconclusive"
    if is_proved or (part_verdicts and set(part_verdicts) == {PROVED}):
        return PROVED, ""
    if evidence or {HOLDS, PROVED} & set(part_verdicts):
        return HOLDS, "only some of its parts apply" if NOT_APPLICABLE in part_verdicts else ""
    if in_study:
        reasons = dict.fromkeys(report["reason"] for report in reports if report["reason"])
        if part_verdicts and not reasons:
            return NOT_APPLICABLE, "none of its parts applies"
        reason = "; on other cases, ".join(reasons)
        return NOT_APPLICABLE, reason or "its checks do not read a study's cases"
    return INCONCLUSIVE, "no admissible case was checked"


def verdicts(
    registry: Registry, reports: Mapping[str, Sequence[Report]], in_study: bool
) -> dict[str, tuple[str, str]]:
    """For each claim in `reports`, its verdict and the reason for any lack of an answer."""
    proofs = {key for key, check in registry.checks.items() if check.proves}
    found: dict[str, tuple[str, str]] = {}

    def verdict_of(id: str) -> tuple[str, str]:
        if id not in found:
            parts = [verdict_of(part)[0] for part in registry.claims[id].parts if part in reports]
            found[id] = _verdict(reports[id], parts, proofs, in_study)
        return found[id]

    return {id: verdict_of(id) for id in reports}


def under_repeat(reports: Mapping[str, Sequence[Report]], index: int) -> dict[str, list[Report]]:
    """The reports as they came out under a later seed; `index` counts from 0."""
    return {
        id: [
            {**report, **report["repeats"][index]} if "repeats" in report else report
            for report in own
        ]
        for id, own in reports.items()
    }
