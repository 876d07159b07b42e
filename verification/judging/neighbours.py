"""What a claim's cases reject: the fate of each statement near it, over all of its trials."""

from collections.abc import Iterable, Sequence
from typing import get_args

from msgspec.structs import replace

from dcusum.verification.judging.verdicts import HOLDS, PROVED
from dcusum.verification.results.schema import (
    ClaimResult,
    Derived,
    Fate,
    Mutation,
    Neighbour,
    Survivor,
    Trial,
    Verdict,
)


def most_telling(seen: Iterable[Neighbour]) -> list[Neighbour]:
    """One entry for each neighbour. One that no case tells from the claim has survived."""
    fates: dict[tuple[str, str], list[Neighbour]] = {}
    for each in seen:
        fates.setdefault((each.link, each.change), []).append(each)
    kept = []
    for own in fates.values():
        best = min(own, key=lambda each: get_args(Fate).index(each.fate))
        fate = "survives" if best.fate == "same" else best.fate
        kept.append(replace(best, fate=fate, searched=max(each.searched for each in own)))
    return kept


def neighbours_of(trials: Sequence[Trial], verdict: Verdict) -> list[Neighbour]:
    """Those of a claim that stands. A weaker statement is true with the claim, and is left out."""
    if verdict not in (HOLDS, PROVED):
        return []
    seen = [each for trial in trials for each in trial.neighbours]
    if verdict == PROVED:
        seen += [
            Neighbour(change, found.label, by_hand=False, fate="rejected")
            for trial in trials
            for found in trial.observations
            if isinstance(found, Derived)
            for change, is_rejected in (found.variants or {}).items()
            if is_rejected
        ]
    return [each for each in most_telling(seen) if each.fate != "weaker"]


def tally(claims: Iterable[ClaimResult]) -> Mutation:
    """Counts of the neighbours. They are no score: a survivor may be a true, sharper statement."""
    standing = [claim for claim in claims if claim.verdict in (HOLDS, PROVED)]
    survivors = [
        Survivor(claim.id, each.link, each.change, "no case refutes it, and it may be true")
        for claim in standing
        for each in claim.neighbours
        if each.fate == "survives"
    ]
    count = sum(len(claim.neighbours) for claim in standing)
    bare = [claim.id for claim in standing if not claim.neighbours and not claim.parts]
    return Mutation(count, count - len(survivors), survivors, bare)
