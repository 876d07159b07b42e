"""Why a claim falls or stands, in the paper's symbols: its counterexamples, or what it rejects."""

import html
import re
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from dcusum.cli.output.screen import wrapped
from dcusum.reports import counterexamples, wording
from dcusum.reports.render.markdown import for_pandoc
from dcusum.reports.render.plain_text import plain
from dcusum.verification.results.schema import (
    Bounded,
    ClaimResult,
    Compared,
    Derived,
    Neighbour,
    Observation,
)

_DIGITS = 7
_MODELS = {
    "gaussian": "N(0,1) → N({shift},1)",
    "exponential overshoot": "overshoots that are exponential with rate {rate}",
    "two steps": "steps of u that rise by about {rise} or fall by about {fall}",
    "two exponentials": "steps of u with two exponential tails, of rates {left} and {right}",
}
# A certificate's other parameters steer its proof, and are no part of the counterexample.
_PARAMETERS = {
    "sensors": "K",
    "period": "r",
    "lower": "Δ̲",
    "upper": "Δ̄",
    "levels": "d",
    "threshold": "alarm threshold",
    "residual": "residual",
    "sender": "k₁",
    "message": "z₁",
}
_ENCLOSURES = {
    "threshold": "ν̃",
    "false_alarm_period": "E∞[S̃]",
    "claimed_at_least": "the least that is claimed",
    "claimed_at_most": "the most that is claimed",
    "cell_width": "ε",
    "llr_2": "Λ₂",
    "printed_less_5_percent": "the printed entry less 5%",
    "first_epoch_alarms": "P∞(R = 1)",
    "conditional_mean": "E₀[exp(φ₁ − φ₂)]",
    "v_1_by_C.1": "v₁ by (C.1)",
    "v_1_by_C.2": "v₁ by (C.2)",
    "upward_from_zero": "P₀(z > 0) from a fresh start",
    "upward_from_residual": "P₀(z > 0) from the residual",
}


def _from_report(markdown: str) -> str:
    return html.unescape(plain(for_pandoc(markdown))).replace("\u200b", "")


def text_of(claim: ClaimResult, text: str) -> str:
    """A user's text is shown as typed."""
    return text if claim.from_user else plain(text)


def _enclosed(name: str, low: str, high: str) -> str:
    """Rounded outwards, so that it is still certified."""
    ends = [
        f"{Context(_DIGITS, rounding).plus(Decimal(end)).normalize():f}"
        for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    ]
    symbol = _ENCLOSURES.get(name, f"the {name.replace('_', ' ')}")
    return f"{symbol} is {ends[0] if low == high else f'in [{ends[0]}, {ends[1]}]'}"


def _certified(claim: ClaimResult, found: Bounded) -> str:
    try:
        given, enclosures = ((found.certificate or {})[key] for key in ("parameters", "enclosures"))
        taken = [_MODELS[given["model"]].format_map(given)]
        taken += [f"{sign} = {given[name]}" for name, sign in _PARAMETERS.items() if name in given]
        shown = "; ".join(_enclosed(name, *ends) for name, ends in enclosures.items())
    except (LookupError, ArithmeticError, TypeError, AttributeError):
        return text_of(claim, found.detail)
    reason = plain(re.split(r" For \w+ = ", found.detail)[0])
    return f"Take sensors with {', '.join(taken)}. {reason} Here {shown}."


def outcome_text(claim: ClaimResult, found: Observation) -> str:
    """What one observation found, and where."""
    if isinstance(found, Compared):
        ratio = found.tightness
        tightness = f" (tightness {wording.number(ratio, 3)})" if ratio is not None else ""
        where = _without_tex(wording.situation(found), found)
        how = ", found by search" if found.searched else ""
        return f"{wording.sides(found)}{tightness}" + (f"; at {where}{how}" if where else "")
    if isinstance(found, Derived) and found.witness:
        return wording.witness(found.witness, found.relation)
    if isinstance(found, Bounded):
        return _certified(claim, found)
    told = {"satisfied": "established by sympy", "violated": "refuted by sympy"}
    return told.get(found.outcome, "sympy cannot say")


def _reduced(found: Derived) -> str:
    """The relation in which a witness's variables appear."""
    if not (found.left and found.right):
        return ""
    relation = f"{found.left} {wording.RELATIONS[found.relation]} {found.right}"
    relation = re.sub(r"\boo\b", "∞", relation).replace("**", "^").replace("*", "·")
    return f"\nThe claim reduces to {relation.replace('-', '−')}."


def _without_tex(text: str, found: Compared) -> str:
    """A formula names its indices by their TeX."""
    for name in found.where:
        if "\\" in name:
            text = text.replace(name, plain(f"${name}$"))
    return text


def _told(claim: ClaimResult, found: Observation) -> str:
    if claim.from_user:
        text = outcome_text(claim, found)
    else:
        text = _from_report(counterexamples.sentence(claim, found))
        # The report has a sentence with numbers for only some certificates.
        if isinstance(found, Bounded) and not text.startswith("Take "):
            text = _certified(claim, found)
    if isinstance(found, Compared) and found.values:
        text = _without_tex(text, found)
        values = (f"{plain(f'${tex}$')} = {wording.estimate(v)}" for tex, v in found.values.items())
        text += f"\nThe values are {', '.join(values)}."
    if isinstance(found, Derived) and found.witness and found.witness.at:
        text += _reduced(found)
    if isinstance(found, Bounded) and found.certificate_file:
        text += f"\nIts certificate is {found.certificate_file}."
    return text


def _with_parts(claim: ClaimResult, claims: Mapping[str, ClaimResult]) -> Iterator[ClaimResult]:
    yield claim
    for id in filter(claims.__contains__, claim.parts):
        yield from _with_parts(claims[id], claims)


def counterexample_lines(claim: ClaimResult, claims: Mapping[str, ClaimResult]) -> Iterator[str]:
    """The smallest of each refuted part, and then the others that the verdict rests on."""
    for part in _with_parts(claim, claims):
        if part.verdict != "refuted" or (first := counterexamples.smallest(part)) is None:
            continue
        to = "" if part is claim else f" to {part.id}"
        yield "\n" + wrapped(f"Counterexample{to}, by {first.evidence}:")
        yield wrapped(_told(part, first), "  ")
        if others := [
            o for place in part.counterexamples if (o := part.observations[place]) != first
        ]:
            yield "\nOther counterexamples:"
        for found in others:
            yield wrapped(f"By {found.evidence}: {' '.join(_told(part, found).split())}", "  ")


def _change(claim: ClaimResult, neighbour: Neighbour) -> str:
    link = f" (in: {neighbour.link})" if neighbour.link else ""
    return plain(neighbour.change) + text_of(claim, link)


def _rejection(claim: ClaimResult, neighbour: Neighbour) -> str:
    sides = " against ".join(map(wording.estimate, neighbour.sides or ()))
    shown = ", at ".join(filter(None, [sides, neighbour.case]))
    return _change(claim, neighbour) + (f": {shown}" if shown else "")


def neighbour_lines(claim: ClaimResult, claims: Mapping[str, ClaimResult]) -> Iterator[str]:
    """What a standing claim's checks are worth: the false statements near it that they refute."""
    if claim.verdict not in ("holds", "proved"):
        return
    near = [
        ("" if part is claim else f"{part.id}: ", part, each)
        for part in _with_parts(claim, claims)
        for each in part.neighbours
    ]
    rejected = [
        name + _rejection(part, each) for name, part, each in near if each.fate == "rejected"
    ]
    left = [name + _change(part, each) for name, part, each in near if each.fate == "survives"]
    if rejected:
        yield "\n" + wrapped("The same checks reject the statement with each of these changes:")
        yield from (wrapped(line, "  ") for line in rejected)
    elif claim.verdict == "holds":
        yield "\n" + wrapped("These results show no nearby false statement that its cases reject.")
    if left:
        yield "\n" + wrapped("They do not reject these changes, which may be true:")
        yield from (wrapped(line, "  ") for line in left)
