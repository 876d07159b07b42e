"""Whether a recomputed claim agrees with the record."""

from dcusum.analysis.estimate import Estimate
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.results.baseline import Record, key_figures
from dcusum.verification.results.schema import ClaimResult

# Libraries round differently from one build to the next, and a calibrated threshold passes that on.
_PLATFORM_TOLERANCE = 1e-8


def differences(claim: ClaimResult, record: Record) -> list[str]:
    """How a recomputed claim differs from its record; empty if it reproduces."""
    if claim.id not in record.claims:
        return ["it has no record"]
    expected, figures = record.claims[claim.id], dict(key_figures(claim))
    found = []
    if claim.verdict != expected.verdict:
        found.append(f"its verdict is {claim.verdict}, recorded as {expected.verdict}")
    if claim.evidence != expected.evidence:
        found.append(f"its evidence is {claim.evidence}, recorded as {expected.evidence}")
    for name in sorted(figures.keys() ^ expected.figures.keys()):
        found.append(f"{name!r} is {'not recorded' if name in figures else 'missing'}")
    for name in figures.keys() & expected.figures.keys():
        now, then = figures[name], Estimate(*expected.figures[name])
        allowed = judge.radius(now) + judge.radius(then) + _PLATFORM_TOLERANCE * abs(then.value)
        if not abs(now.value - then.value) <= allowed:
            found.append(f"{name!r} is {now}, recorded as {then}")
    return found
