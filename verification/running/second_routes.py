"""Before floating point may refute anything, the solvers are checked against other routes."""

from collections.abc import Mapping, Sequence

from dcusum.verification.claims.symbols.routes import REFERENCE_CASES, routes_agree
from dcusum.verification.judging.comparisons import severity
from dcusum.verification.judging.observations import comparison_from
from dcusum.verification.judging.verdicts import REFUTED, disagreements, is_rigorous_violation
from dcusum.verification.language.cases import ONCE, Case
from dcusum.verification.language.claim import Check, Claim
from dcusum.verification.results.schema import ClaimResult, Compared, SecondRoutes, Trial

CLAIM = Claim("", "", "", "Each quantity has the same value by every route.")
CHECK = Check(CLAIM.id, routes_agree, ONCE, key="second routes")


def _floating_violations(trials: Sequence[Trial]) -> list[Compared]:
    """The violations of a claim that has no counterexample in algebra or in balls."""
    seen = [each for trial in trials for each in trial.observations if each.type != "cross-check"]
    if any(map(is_rigorous_violation, seen)):
        return []
    return [each for each in seen if isinstance(each, Compared) and each.outcome == "violated"]


def cases_to_recheck(
    trials: Mapping[str, Sequence[Trial]], cases: Mapping[str, Case]
) -> list[Case]:
    """The reference cases and each worst counterexample, if floating point has refuted a claim."""
    violations = [found for own in trials.values() if (found := _floating_violations(own))]
    worst = (min(own, key=lambda each: severity(comparison_from(each))) for own in violations)
    own_cases = [cases[each.case] for each in worst if each.case in cases]
    return [*REFERENCE_CASES, *dict.fromkeys(own_cases)] if violations else []


def failure(rechecks: Sequence[Trial]) -> str:
    """Why the solvers could not be checked, if a reference case crashed."""
    references = {case.describe() for case in REFERENCE_CASES}
    for trial in rechecks:
        if trial.case in references and trial.status != "checked":
            return f"the solvers could not be checked: {trial.reason} ({trial.case})"
    return ""


def confirmation(claim: ClaimResult, rechecks: Sequence[Trial]) -> str:
    """In words, the second route behind a claim that only floating point refutes."""
    found = [claim.observations[place] for place in claim.counterexamples]
    if claim.verdict != REFUTED or not found or any(map(is_rigorous_violation, found)):
        return ""
    if len({each.evidence for each in found}) > 1:
        return "an exact solver and a simulation each refute it"
    violating = {each.case for each in claim.observations if each.outcome == "violated"}
    seen = (*claim.observations, *(each for trial in rechecks for each in trial.observations))
    if any(each.type == "cross-check" and each.case in violating for each in seen):
        return "on a counterexample, the solvers agree with a second route"
    return "the solvers agree with a second route on the reference cases only"


def summary(rechecks: Sequence[Trial]) -> SecondRoutes:
    return SecondRoutes(sum(len(trial.observations) for trial in rechecks), disagreements(rechecks))
