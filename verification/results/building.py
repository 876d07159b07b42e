"""Gathers all that is known of one claim into its record in `results.json`."""

from collections.abc import Sequence
from dataclasses import asdict

from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.observations import Record, comparison_from
from dcusum.verification.judging.verdicts import PROVED, REFUTED
from dcusum.verification.language.claim import Claim, Consequence, Registry

# Strongest first.
EVIDENCE = ("algebra", "certificate", "ball arithmetic", "integral equation", "simulation")
_OUTCOMES = ("violated", "undecided", "satisfied")


def _severity(observation: Record) -> tuple[int, float]:
    if "actual" in observation:
        return judge.severity(comparison_from(observation))
    return _OUTCOMES.index(observation["outcome"]), 0.0


def _strength(observation: Record) -> int:
    return EVIDENCE.index(observation["evidence"])


def _links(observations: Sequence[Record]) -> list[Record]:
    """One row for each link, pointing to its most telling observation."""
    places: dict[tuple[str, ...], list[int]] = {}
    for place, each in enumerate(observations):
        places.setdefault((each["type"], each["label"], each.get("relation", "")), []).append(place)

    def rank(place: int) -> tuple[int, int, float]:
        outcome, margin = _severity(observations[place])
        # Sampling noise can make a simulated value look the tightest; an exact one is preferred.
        return outcome, _strength(observations[place]), margin

    return [
        {
            "label": label,
            "type": kind,
            "comparisons": sum(observations[place].get("count", 1) for place in members),
            "observations": members,
            "tightest": min(members, key=rank),
        }
        for (kind, label, _), members in places.items()
    ]


def _joined_exhibits(reports: Sequence[Record]) -> list[Record]:
    joined: dict[tuple[str, str], Record] = {}
    for exhibit in (each for report in reports for each in report["exhibits"]):
        name = (exhibit["type"], exhibit.get("title") or exhibit["text"])
        held = joined.setdefault(name, exhibit)
        for part in ("rows", "series"):
            if held is not exhibit and part in exhibit:
                new = [each for each in exhibit[part] if each not in held[part]]
                joined[name] = held | {part: [*held[part], *new]}
    return list(joined.values())


def _consequence(claim: Claim) -> Consequence:
    weight = "gap in a proof" if claim.kind == "step" else "false statement"
    return claim.if_refuted or Consequence(weight, claim.kind == "conclusion", "")  # type: ignore[arg-type]


def _counterexamples(observations: Sequence[Record], violations: Sequence[int]) -> list[int]:
    """Every certificate, what a search found, and the worst violation by each other method."""
    kept: dict[object, int] = {}
    for place in sorted(
        violations, key=lambda at: (_strength(observations[at]), _severity(observations[at]))
    ):
        each = observations[place]
        kind = place if "certificate" in each else (each["evidence"], "searched" in each)
        kept.setdefault(kind, place)
    return list(kept.values())


def claim_record(
    registry: Registry, claim: Claim, reports: Sequence[Record], verdict: str, reason: str
) -> Record:
    observations = [
        {"case": report["case"]} | each for report in reports for each in report["observations"]
    ]
    checked = [each["case"] for each in observations if each["case"] and "searched" not in each]
    skipped = {
        report["case"]: report["reason"]
        for report in reports
        if report["status"] == "not applicable" and report["case"] not in checked
    }
    record: Record = {
        "id": claim.id,
        "verdict": verdict,
        "reason": reason,
        "kind": claim.kind,
        "at": claim.at,
        "title": claim.title,
        "statement": claim.statement,
        "hypotheses": [hypothesis.text for hypothesis in claim.hypotheses],
        "uses": list(claim.uses),
        "parts": list(claim.parts),
        "repairs": list(claim.repairs),
        "constant": claim.constant,
        "quoted_from": claim.quoted_from,
        "proof": claim.proof,
        "cases": list(dict.fromkeys(checked)),
        "not_applicable": [{"case": case, "reason": why} for case, why in skipped.items()],
        "searched_out_of_reach": sum(report.get("out_of_reach", 0) for report in reports),
        "observations": observations,
        "links": _links(observations),
        "exhibits": _joined_exhibits(reports),
    }
    deciding = [place for place, each in enumerate(observations) if each["type"] != "cross-check"]
    if verdict == REFUTED:
        deciding = [place for place in deciding if observations[place]["outcome"] == "violated"]
        record["consequence"] = asdict(_consequence(claim))
        record["counterexamples"] = _counterexamples(observations, deciding)
    if verdict == PROVED:
        record["proved"] = [
            {"domain": check.proves, "leans_on": list(check.leans_on)}
            for check in registry.checks_of(claim.id)
            if check.proves
        ]
    kinds = {observations[place]["evidence"] for place in deciding}
    return record | {"evidence": min(kinds, key=EVIDENCE.index, default=None)}


def inherit_evidence(records: dict[str, Record]) -> None:
    """Give a claim in parts the evidence that decided it.

    A refutation is as strong as its strongest counterexample; a claim that stands is only as
    strong as its weakest part.
    """

    def evidence_of(record: Record) -> str | None:
        parts = [records[id] for id in record["parts"] if id in records]
        if record["verdict"] == REFUTED:
            parts = [part for part in parts if part["verdict"] == REFUTED]
        kinds = [kind for kind in (record["evidence"], *map(evidence_of, parts)) if kind]
        pick = min if record["verdict"] == REFUTED else max
        return pick(kinds, key=EVIDENCE.index) if kinds else None

    for id, evidence in {id: evidence_of(record) for id, record in records.items()}.items():
        records[id]["evidence"] = evidence
