"""Tests the harness: plants errors in every claim that stands, and counts those it refutes.

Each link gets up to four variants, judged by the same rules and on the same values as the claim.
The sign is flipped on, and the drop is made of, the term that helps the claim most at its tightest
case; a change that could only weaken the claim would not be false, and is not made.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from dcusum.analysis.estimate import Estimate
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.judging.observations import comparison_from
from dcusum.verification.judging.verdicts import HOLDS, PROVED
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.results.schema import ClaimResult, Derived, Mutation, Survivor

_TIGHTENING = 0.05

Change = Callable[[Comparison], Comparison]


def _scaled_term(index: int, factor: float) -> Change:
    def change(comparison: Comparison) -> Comparison:
        terms = list(comparison.terms)
        if index < len(terms):
            terms[index] = terms[index] * factor
        return replace(comparison, terms=tuple(terms))

    return change


def _scaled_actual(factor: float) -> Change:
    return lambda comparison: replace(comparison, actual=comparison.actual * factor)


def _leading_term(tightest: Comparison) -> Callable[[float], Change] | None:
    """How to rescale the term, on either side, that does most for the claim."""
    values = [term.value for term in tightest.terms]
    if tightest.relation == "==":
        helps = [*map(abs, values), abs(tightest.actual.value) if not any(values) else 0]
    else:
        sign = 1 if tightest.relation == "<=" else -1
        helps = [*(sign * value for value in values), -sign * tightest.actual.value]
    best = helps.index(max(helps))
    if helps[best] <= judge.radius(tightest.actual) and tightest.relation == "==":
        return None  # Both sides are zero, so no sign or term is left to get wrong.
    if helps[best] <= 0:
        return None
    return _scaled_actual if best == len(values) else lambda factor: _scaled_term(best, factor)


def _tightened(tightest: Comparison) -> Change | None:
    """Move the bound to 5% on the wrong side of the actual value at the tightest case."""
    actual, bound = tightest.actual.value, tightest.bound.value
    direction = 1 if tightest.relation == ">=" else -1
    target = actual + direction * _TIGHTENING * abs(actual)
    if actual * bound > 0:
        factor = target / bound
        return lambda each: replace(each, terms=tuple(term * factor for term in each.terms))
    if tightest.relation == "==" or actual == 0:
        return None
    return lambda each: replace(each, terms=(*each.terms, Estimate(target - bound)))


def false_variants(comparisons: Sequence[Comparison]) -> Iterator[tuple[str, Change]]:
    """The changes to make to one link."""
    resolved = [each for each in comparisons if abs(each.actual.value) > judge.radius(each.actual)]
    if comparisons[0].relation == "==":
        tightest = max(resolved or comparisons, key=lambda each: abs(each.actual.value))
    else:
        tightest = min(resolved or comparisons, key=judge.severity)
        flipped = "<=" if tightest.relation == ">=" else ">="
        yield "flip the inequality", lambda each: replace(each, relation=flipped)  # type: ignore[arg-type]
    if rescale := _leading_term(tightest):
        yield "flip a sign", rescale(-1)
        yield "drop a term", rescale(0)
    if resolved and (tighten := _tightened(tightest)):
        yield "tighten by 5%", tighten


def _why_it_survives(variants: Sequence[Comparison]) -> str | None:
    if any(judge.outcome(each) == "violated" for each in variants):
        return None
    if all(judge.outcome(replace(each, attained=False)) == "satisfied" for each in variants):
        return "the variant is itself true on every case checked"
    if any("simulate" in (each.actual.method, each.bound.method) for each in variants):
        return "the change is smaller than the sampling error"
    return "where the link is tightest, the variant is true or its sides meet within the errors"


def _attempts(claim: ClaimResult) -> Iterator[tuple[str, str, str | None]]:
    """Each variant's link, its change, and why it survives (None if it is refuted)."""
    for link in claim.links:
        if comparisons := list(map(comparison_from, claim.compared(link))):
            for name, change in false_variants(comparisons):
                yield link.label, name, _why_it_survives([change(each) for each in comparisons])
        members = [claim.observations[place] for place in link.observations]
        tried = [each.variants or {} for each in members if isinstance(each, Derived)]
        for name in dict.fromkeys(name for each in tried for name in each):
            caught = any(each.get(name) for each in tried)
            yield link.label, name, None if caught else "no simple exact witness was found"


def mutation_score(claims: Iterable[ClaimResult]) -> Mutation:
    standing = [claim for claim in claims if claim.verdict in (HOLDS, PROVED)]
    attempts = {claim.id: list(_attempts(claim)) for claim in standing}
    survivors = [
        Survivor(id, link, change, reason)
        for id, own in attempts.items()
        for link, change, reason in own
        if reason
    ]
    count = sum(map(len, attempts.values()))
    without = [claim.id for claim in standing if not attempts[claim.id] and not claim.parts]
    return Mutation(count, count - len(survivors), survivors, without)
