"""Numbers and observations in words, the same for the terminal and the report."""

import re
from collections.abc import Callable

from dcusum.analysis.estimate import format_rounded, format_with_error
from dcusum.verification.results.schema import (
    Cell,
    ClaimResult,
    Compared,
    Observation,
    Side,
    Value,
    Witness,
)

RELATIONS = {"<=": "≤", ">=": "≥", "==": "="}
_CLAIMED = {"<=": "at most", ">=": "at least", "==": "equal to"}
_SHOWN_DIGITS = 6


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "∞"
    return typographic(format_rounded(value + 0.0, digits))


def typographic(text: str) -> str:
    text = text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    return text.replace("-", "−").replace("inf", "∞")


def estimate(stored: Value) -> str:
    """Up to six digits, and the error if it reaches them."""
    value, error = stored.value, stored.error
    if value is None or error is None:
        return f"{number(value)} ± ∞" if value is not None else "∞"
    if error <= abs(value) * 10**-_SHOWN_DIGITS:
        return number(value, _SHOWN_DIGITS)
    if abs(value) <= error and stored.method != "simulate" and error < 1e-9:
        return "0"
    return typographic(format_with_error(value, error, _SHOWN_DIGITS))


def cell(value: Cell) -> str:
    """A table's entry that is not text."""
    if isinstance(value, Value):
        return estimate(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value, 5)
    return "–" if value is None else str(value)


def situation(observation: Observation) -> str:
    """The case of an observation, with what varied inside it."""
    varied = observation.where if isinstance(observation, Compared) else {}
    where = [f"{name} = {cell(value)}" for name, value in varied.items()]
    return "; ".join(filter(None, [observation.case, ", ".join(where)]))


def sides(observation: Compared) -> str:
    """A comparison's two numbers, and what is claimed of them."""
    actual, bound = estimate(observation.actual), estimate(observation.bound)
    if observation.type == "cross-check":
        return f"{actual} against {bound}"
    return f"{actual}, claimed to be {_CLAIMED[observation.relation]} {bound}"


def witness(found: Witness, relation: str, formula: Callable[[str], str] = str) -> str:
    """Where a relation in algebra fails, and its two sides there. `formula` marks sympy's text."""

    def side(value: Side) -> str:
        exact, decimal = value.exact, number(float(value.decimal.replace("oo", "inf")), 6)
        if exact is None:
            return f"about {decimal}"
        return (
            decimal if re.fullmatch(r"-?(\d{1,6}|oo)", exact) else f"{formula(exact)} ≈ {decimal}"
        )

    at = ", ".join(f"{name} = {value}" for name, value in found.at.items())
    return (
        (f"at {formula(at)}, " if at else "")
        + f"the left side is {side(found.left)} and the right side is {side(found.right)}"
        + f", where {RELATIONS[relation]} is claimed"
    )


def proof_sentence(claim: ClaimResult, named: Callable[[list[str]], str]) -> str | None:
    """Where the claim's proof breaks, if it does. `named` turns ids into text."""
    whose = "Our proof" if claim.kind == "repair" else "The printed proof"
    if claim.proof_status == "misprints only":
        misprints = [id for id in claim.rests_on_refuted if id not in claim.parts]
        return f"{whose} is sound but for misprints ({named(misprints)})." if misprints else None
    if not claim.nearest_broken:
        return None
    ending = {
        "repaired": ", and a repair closes the gap",
        "open gap": ", and no repair closes the gap",
    }
    steps = named(claim.nearest_broken)
    return f"{whose} breaks at {steps}{ending.get(claim.proof_status, '')}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
