"""A claim's evidence: what refutes it, what its cases reject, and its tightest cases."""

from collections.abc import Iterator

from dcusum.reports import counterexamples, wording
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown
from dcusum.verification.results.schema import Bounded, ClaimResult, Compared, Neighbour


def situation(observation: Compared) -> str:
    text = markdown.as_typed(wording.situation(observation))
    return f"{text} (search of {search.cases})" if (search := observation.searched) else text


def counterexample_boxes(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    for found in map(claim.observations.__getitem__, claim.counterexamples):
        text = audit.text(counterexamples.sentence(claim, found))
        if isinstance(found, Bounded) and (file := found.certificate_file):
            lead = f"{audit.text(found.label)}. " if found.label else ""
            text = f"{lead}{text} To recheck: {markdown.code(f'dcusum recheck {file}')}."
        yield markdown.boxed(f"**Counterexample, by {found.evidence}.** {text}", "counterexample")


def tightest_of_each_line(claim: ClaimResult) -> Iterator[Compared]:
    for link in claim.links:
        found = claim.observations[link.tightest]
        if link.type == "comparison" and isinstance(found, Compared):
            yield found


def _slack(found: Compared) -> str:
    if found.outcome != "satisfied":
        return f"**{found.outcome}**"
    if found.relation == "==":
        return "equal"
    errors = found.actual.estimate().error + found.bound.estimate().error
    is_attained = found.gap is not None and found.gap <= errors
    return "attained" if is_attained else wording.number(found.gap, 3)


def tightest_cases(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    rows = [
        [
            audit.text(found.label) or "the claim",
            wording.estimate(found.actual),
            f"{wording.RELATIONS[found.relation]} {wording.estimate(found.bound)}",
            _slack(found),
            situation(found),
        ]
        for found in tightest_of_each_line(claim)
    ]
    if rows:
        columns = ["Line", "Actual", "Claimed", "Slack", "Tightest case"]
        table = markdown.table(columns, rows, [22, 15, 16, 11, 36])
        yield markdown.boxed(table, "numbers")


def proofs(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    for proof in claim.proved:
        given = f", given {markdown.listed(proof.leans_on)}" if proof.leans_on else ""
        yield audit.text(f"Proved for {proof.domain}{given}.")


def other_evidence(audit: Audit, claim: ClaimResult) -> Iterator[str]:
    """Sentences on the algebra, the ball arithmetic and the cross-checks that came out right."""
    yield from proofs(audit, claim)
    for kind, lead in (
        ("algebra", "By sympy"),
        ("enclosed", "By ball arithmetic"),
        ("cross-check", "Two independent methods agree on"),
    ):
        labels = [
            audit.text(link.label) or "the statement"
            for link in claim.links
            if link.type == kind and claim.observations[link.tightest].outcome == "satisfied"
        ]
        if labels:
            yield f"{lead}: {'; '.join(labels)}."
    if claim.second_route:
        yield f"{audit.text(claim.second_route).rstrip('.')}."


def neighbours(claim: ClaimResult, fate: str) -> list[Neighbour]:
    """Those written by hand come first, as they are the nearest misses."""
    found = [each for each in claim.neighbours if each.fate == fate]
    return sorted(found, key=lambda each: not each.by_hand)


def _nearness(neighbour: Neighbour) -> tuple[bool, float]:
    """A false statement that only just fails says most about the cases."""
    if not neighbour.sides:
        return not neighbour.by_hand, 1.0
    left, right = (side.estimate().value for side in neighbour.sides)
    return not neighbour.by_hand, abs(left - right) / ((abs(left) + abs(right)) or 1)


def rejected(audit: Audit, claim: ClaimResult, most: int | None = None) -> str:
    """What the cases of a claim that stands would have caught."""
    found = sorted(neighbours(claim, "rejected"), key=_nearness)
    if not found:
        # Results from before there were neighbours say nothing either way.
        is_known = any(each.neighbours for each in audit.claims.values())
        is_bare = is_known and claim.verdict == "holds" and not claim.parts
        return "Its cases reject no false neighbour, so it stands on its proof alone." * is_bare
    changes = list(dict.fromkeys(each.change for each in found))
    more = len(changes[most:]) if most else 0
    listed = "; ".join(map(audit.text, changes[:most])) + f"; and {more} more" * bool(more)
    return f"*Rejects:* {listed}."
