"""Groups the refuted claims by their cause."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import get_args

from dcusum.verification.results.schema import ClaimResult, Finding, Weight


@dataclass(frozen=True)
class Cause:
    """Why some claims fail, for a reader who knows only the paper. Text is Markdown.

    `claims` are ids or globs; those of them that an audit refutes make its finding. `effect` says
    what changes and what does not, `correction` is what to print instead, and `example` is the
    claim whose counterexample shows it best. `instance` tells one in words, where its numbers would
    say nothing, as for a limit. `printed` is a misprint as the paper has it.
    """

    id: str
    title: str
    claims: Sequence[str]
    mechanism: str = ""
    effect: str = ""
    correction: str = ""
    example: str = ""
    instance: str = ""
    printed: str = ""


def _cause_of(claim: ClaimResult, causes: Sequence[Cause]) -> Cause:
    """The first cause that names the claim. Any other claim, such as a user's, is its own."""
    for cause in () if claim.from_user else causes:
        if any(fnmatchcase(claim.id, pattern) for pattern in cause.claims):
            return cause
    is_taken = any(cause.id == claim.id for cause in causes)
    return Cause(f"claim.{claim.id}" if is_taken else claim.id, claim.title, [claim.id])


def findings_of(causes: Sequence[Cause], claims: Sequence[ClaimResult]) -> list[Finding]:
    """Every refuted claim in exactly one finding: the heaviest first, then as `causes` has them."""
    heaviness = get_args(Weight).index
    found: dict[str, Finding] = {}
    for claim in claims:
        if claim.weight is None:
            continue
        cause = _cause_of(claim, causes)
        texts = cause.mechanism, cause.effect, cause.correction
        first = Finding(cause.id, cause.title, claim.weight, [], *texts, printed=cause.printed)
        finding = found.setdefault(cause.id, first)
        finding.claims.append(claim.id)
        finding.weight = min(finding.weight, claim.weight, key=heaviness)
        if claim.id == cause.example or not finding.example:
            finding.example = claim.id
            finding.instance = cause.instance if claim.id == cause.example else ""
    places = {cause.id: place for place, cause in enumerate(causes)}
    return sorted(
        found.values(), key=lambda each: (heaviness(each.weight), places.get(each.id, -1))
    )
