"""The recorded verdicts and key figures, which a rerun must reproduce."""

import json
from collections.abc import Iterator
from pathlib import Path

from dcusum.analysis.estimate import Estimate
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.observations import Record, estimate_from
from dcusum.verification.judging.pathwise import PATHS_TRIED

RECORD_FILE = Path(__file__).parent.with_name("recorded.json")

# Libraries round differently from one build to the next, and a calibrated threshold passes that on.
_PLATFORM_TOLERANCE = 1e-8


def load_recorded() -> Record:
    recorded: Record = json.loads(RECORD_FILE.read_text("utf-8"))
    return recorded


def _figures(claim: Record) -> Iterator[tuple[str, Estimate]]:
    for link in claim["links"]:
        if link["type"] != "comparison":
            continue
        members = [claim["observations"][place] for place in link["observations"]]
        # A search or a drawn path lands elsewhere under another Hypothesis version.
        fixed = [each for each in members if "first" in each and PATHS_TRIED not in each["where"]]
        if not fixed:
            continue
        name = f"{link['label']} {fixed[0]['relation']}".strip()
        actual, bound = map(estimate_from, fixed[0]["first"])
        yield f"{name}: first value", actual
        yield f"{name}: first bound", bound
        gaps = [
            estimate_from(each["bound"]) - estimate_from(each["actual"])
            for each in fixed
            if each["outcome"] == "violated" and each["evidence"] != "simulation"
        ]
        if gaps:
            yield f"{name}: largest violation", max(map(abs, gaps), key=lambda gap: gap.value)


def key_figures(claim: Record) -> dict[str, Estimate]:
    """The two sides of each link on its first case, and the size of its largest violation."""
    return dict(_figures(claim))


def differences(claim: Record, recorded: Record) -> list[str]:
    """How a recomputed claim differs from its record; empty if it reproduces."""
    if claim["id"] not in recorded["claims"]:
        return ["it has no record"]
    expected = recorded["claims"][claim["id"]]
    found = []
    for field in ("verdict", "evidence"):
        if claim[field] != expected[field]:
            found.append(f"its {field} is {claim[field]}, recorded as {expected[field]}")
    figures = key_figures(claim)
    for name in sorted(figures.keys() ^ expected["figures"].keys()):
        found.append(f"{name!r} is {'not recorded' if name in figures else 'missing'}")
    for name in figures.keys() & expected["figures"].keys():
        now, then = figures[name], Estimate(*expected["figures"][name])
        allowed = judge.radius(now) + judge.radius(then) + _PLATFORM_TOLERANCE * abs(then.value)
        if not abs(now.value - then.value) <= allowed:
            found.append(f"{name!r} is {now}, recorded as {then}")
    return found


def record_of(results: Record) -> Record:
    """What to record of a whole audit."""
    return {
        "stability": results["harness"]["stability"] | {"commit": results["run"]["commit"]},
        "claims": {
            claim["id"]: {
                "verdict": claim["verdict"],
                "evidence": claim["evidence"],
                "figures": {
                    name: [figure.value, figure.error, figure.method]
                    for name, figure in key_figures(claim).items()
                },
            }
            for claim in results["claims"]
        },
    }


def record_text(recorded: Record) -> str:
    """One line a claim, so that a diff shows which ones moved."""
    lines = [
        f"  {json.dumps(id)}: {json.dumps(entry, ensure_ascii=False)}"
        for id, entry in recorded["claims"].items()
    ]
    stability = json.dumps(recorded["stability"])
    return f'{{"stability": {stability},\n "claims": {{\n' + ",\n".join(lines) + "\n}}\n"
