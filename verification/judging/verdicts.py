"""The rules of evidence: from the trials of a claim's checks to its verdict."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from dcusum.verification.language.claim import Registry
from dcusum.verification.results.schema import Compared, CrossChecked, Observation, Trial, Verdict

PROVED: Final = "proved"
HOLDS: Final = "holds"
REFUTED: Final = "refuted"
INCONCLUSIVE: Final = "inconclusive"
NOT_APPLICABLE: Final = "not applicable"


def is_rigorous_violation(observation: Observation) -> bool:
    return observation.outcome == "violated" and not isinstance(observation, Compared)


def disagreements(trials: Iterable[Trial]) -> list[CrossChecked]:
    return [
        each
        for trial in trials
        for each in trial.observations
        if isinstance(each, CrossChecked) and each.outcome == "violated"
    ]


def doubt_from(trials: Iterable[Trial]) -> str:
    """Why floating point may refute nothing, if two of our own methods disagree in these trials.

    The solvers share their models and their numerics, so a fault in one casts doubt on all.
    """
    for each in disagreements(trials):
        return f"two of our own methods disagree about {each.label} ({each.case})"
    return ""


def _verdict(
    trials: Sequence[Trial],
    part_verdicts: Sequence[str],
    proofs: set[str],
    in_study: bool,
    doubt: str,
) -> tuple[Verdict, str]:
    def at(trial: Trial) -> str:
        return f" ({trial.case})" if trial.case else ""

    observed = [(each, trial) for trial in trials for each in trial.observations]
    for trial in trials:
        if trial.status == "failed":
            return INCONCLUSIVE, trial.reason + at(trial)
    # A failed cross-check is our fault, so it comes before any accusation.
    for each, trial in observed:
        if each.type == "cross-check" and each.outcome != "satisfied":
            how = "disagree" if each.outcome == "violated" else "are too rough to compare"
            return INCONCLUSIVE, f"two of our own methods {how}{at(trial)}"
    evidence = [(each, trial) for each, trial in observed if each.type != "cross-check"]
    violated = any(each.outcome == "violated" for each, _ in evidence)
    is_certain = REFUTED in part_verdicts or any(is_rigorous_violation(e) for e, _ in evidence)
    if doubt and violated and not is_certain:
        return INCONCLUSIVE, f"it fails in floating point, but {doubt}"
    is_proved = any(
        trial.check in proofs
        and trial.observations
        and all(each.outcome == "satisfied" for each in trial.observations)
        for trial in trials
    )
    if violated and is_proved:
        return INCONCLUSIVE, "our proof and our counterexample contradict each other"
    if violated or REFUTED in part_verdicts:
        return REFUTED, ""
    for each, trial in evidence:
        if each.outcome == "undecided":
            return INCONCLUSIVE, f"the error bounds are too wide to decide{at(trial)}"
    if INCONCLUSIVE in part_verdicts:
        return INCONCLUSIVE, "one of its parts is inconclusive"
    if is_proved or (part_verdicts and set(part_verdicts) == {PROVED}):
        return PROVED, ""
    if evidence or {HOLDS, PROVED} & set(part_verdicts):
        return HOLDS, "only some of its parts apply" if NOT_APPLICABLE in part_verdicts else ""
    if in_study:
        reasons = dict.fromkeys(trial.reason for trial in trials if trial.reason)
        if part_verdicts and not reasons:
            return NOT_APPLICABLE, "none of its parts applies"
        reason = "; on other cases, ".join(reasons)
        return NOT_APPLICABLE, reason or "its checks do not read a study's cases"
    return INCONCLUSIVE, "no admissible case was checked"


def verdicts(
    registry: Registry, trials: Mapping[str, Sequence[Trial]], in_study: bool, doubt: str = ""
) -> dict[str, tuple[Verdict, str]]:
    """For each claim in `trials`, its verdict and the reason for any lack of an answer."""
    proofs = {key for key, check in registry.checks.items() if check.proves}
    found: dict[str, tuple[Verdict, str]] = {}

    def verdict_of(id: str) -> tuple[Verdict, str]:
        if id not in found:
            parts = [verdict_of(part)[0] for part in registry.claims[id].parts if part in trials]
            found[id] = _verdict(trials[id], parts, proofs, in_study, doubt)
        return found[id]

    return {id: verdict_of(id) for id in trials}


def under_repeat(trials: Mapping[str, Sequence[Trial]], index: int) -> dict[str, list[Trial]]:
    """The trials as they came out under a later seed; `index` counts from 0."""
    return {
        id: [trial.repeats[index] if trial.repeats else trial for trial in own]
        for id, own in trials.items()
    }
