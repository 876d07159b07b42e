"""A claim's smallest counterexample, as Markdown in the paper's symbols.

Like any text of a claim, it goes through `as_prose` for the report, or `plain` for the terminal.
"""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from dcusum.reports import wording
from dcusum.reports.render import markdown
from dcusum.verification.results.schema import (
    PATHS_TRIED,
    Bounded,
    ClaimResult,
    Compared,
    Derived,
    Observation,
    Value,
)

_DIGITS = 4
_NUMBER = r"(\d[\d.]*(?:e[-+]?\d+)?)"
_SENSORS = re.compile(r"(?:^|; )(\d+) × ")
# How a case's description reads in the paper's symbols.
_IN_SYMBOLS = [
    (rf"thresholds \(−{_NUMBER}, {_NUMBER}\)", r"$\\underline\\Delta=\1$, $\\bar\\Delta=\2$"),
    (rf"\bnorm\(0,1\) → norm\({_NUMBER},1\)", r"$N(0,1)\\to N(\1,1)$"),
    (rf"\bdrift {_NUMBER}", r"Brownian data that gain the drift $\\mu=\1$"),
    (rf"\b([rd]) = {_NUMBER}", r"$\1=\2$"),
    (rf"; alarm at {_NUMBER}", r", and the alarm threshold \1"),
    (rf"; false-alarm period {_NUMBER}", r", and a mean time of \1 to a false alarm"),
    (r"\b(\d+) × ", r"\1 sensors with "),
    (r"\b([a-z_]+\([\w.,=-]*\))", r"`\1`"),
]
_PARAMETERS = {"period": "r", "lower": r"\underline\Delta", "upper": r"\bar\Delta"}
# What a certificate shows, by the name of its telling enclosure.
_CERTIFIED = {
    "false_alarm_period": r"With $\tilde\nu={threshold}$, the mean time to a false alarm is"
    r" $\mathsf{{E}}_\infty[\tilde S]\le{false_alarm_period_high}$. The paper promises at least"
    r" $e^{{\tilde\nu}}/K={claimed_at_least}$.",
    "slope": r"Then $\mathcal{{J}}[\tilde S]/\mathcal{{J}}[S]\to{slope}$ as $\gamma\to\infty$,"
    " where the limit 1 is claimed.",
    "extra_delay": r"A change that finds the residual at ${residual}$ is detected {extra_delay}"
    " steps later, on average, than a change at time 0.",
    "cell_width": r"Then $\epsilon={cell_width}$ for every $d\ge2$, where the limit 0 is claimed.",
}


def in_symbols(case: str) -> str:
    """A case's description, such as '5 sensors with N(0,1) → N(1,1), r = 3, d = 1'."""
    is_lone = not _SENSORS.search(case) and re.match(r"[^;]* → |drift ", case)
    for pattern, replacement in _IN_SYMBOLS:
        case = re.sub(pattern, replacement, case)
    case = re.sub(r"^(\d+) sensors(?!.* sensors with)", r"$K=\1$ sensors", case)
    return f"one sensor with {case}" if is_lone else case


def sensor_count(found: Observation) -> float:
    if isinstance(found, Bounded):
        return float(Fraction((found.certificate or {}).get("parameters", {}).get("sensors", 1)))
    return sum(map(int, _SENSORS.findall(found.case))) or 1


def _rounded(number: str | float, rounding: str | None = None) -> str:
    return f"{Context(_DIGITS, rounding).plus(Decimal(number)).normalize():f}"


def _certified(found: Bounded) -> str | None:
    """The sentence for a certificate on a model that a line of text can describe."""
    given = (found.certificate or {}).get("parameters", {})
    enclosures = (found.certificate or {}).get("enclosures", {})
    template = next((_CERTIFIED[name] for name in enclosures if name in _CERTIFIED), None)
    if given.get("model") == "gaussian":
        data = rf"$N(0,1)\to N({given['shift']},1)$"
    elif given.get("model") == "exponential overshoot":
        data = f"overshoots that are exponential with rate {given['rate']}"
    else:
        return None
    numbers = {name: _rounded(low) for name, (low, _) in enclosures.items()}
    numbers |= {
        f"{name}_high": _rounded(ends[1], ROUND_CEILING) for name, ends in enclosures.items()
    }
    who = f"$K={given['sensors']}$ sensors" if "sensors" in given else "one sensor"
    design = [f"${tex}={given[name]}$" for name, tex in _PARAMETERS.items() if name in given]
    design += ["$d=1$"] * ("cell_width" not in enclosures)
    try:
        shown = template and template.format_map(given | numbers)
    except KeyError:
        return None
    return shown and f"Take {who} with {markdown.listed([data, *design])}. {shown}"


def smallest(claim: ClaimResult) -> Observation | None:
    """Of the violations that can be told in the paper's symbols, the one with fewest sensors."""

    def rank(found: Observation) -> tuple[int, float, bool, bool]:
        if isinstance(found, Compared):
            is_rough = found.evidence == "simulation" or found.searched is not None
            return 3 if found.is_growth else 1, sensor_count(found), not found.values, is_rough
        if isinstance(found, Bounded):
            return (
                (0, sensor_count(found), False, False) if _certified(found) else (4, 0, True, True)
            )
        return 2, 0, found.witness is None, False

    violations = [o for o in claim.observations if o.outcome == "violated"]
    return min((o for o in violations if o.type != "cross-check"), key=rank, default=None)


def fewest_sensors(claim: ClaimResult) -> int:
    """The smallest network of any of its certificates; 0 if it has none."""
    found = [each for each in claim.observations if isinstance(each, Bounded) and each.certificate]
    return int(min(map(sensor_count, found), default=0))


def _side(value: Value, is_larger: bool, relation: str) -> str:
    """A side that is only bracketed is given by the end that still shows the violation."""
    found = value.estimate()
    if found.method == "simulate" or not math.isfinite(found.value + found.error):
        return wording.estimate(value)
    if found.error <= 1e-4 * abs(found.value):
        return wording.number(found.value, _DIGITS)
    if relation == "==" or found.error <= 1e-2 * abs(found.value):
        return wording.estimate(value)
    if is_larger:
        return wording.typographic(f"at least {_rounded(found.value - found.error, ROUND_FLOOR)}")
    return wording.typographic(f"at most {_rounded(found.value + found.error, ROUND_CEILING)}")


def _compared(claim: ClaimResult, found: Compared) -> str:
    is_above = found.actual.estimate().value > found.bound.estimate().value
    actual = _side(found.actual, is_above, found.relation)
    bound = _side(found.bound, not is_above, found.relation)
    if actual == bound:
        actual, bound = wording.estimate(found.actual), wording.estimate(found.bound)
    label = f" ({found.label})" if found.label else ""
    left, right = f"the left side{label}", "the right side"
    sides = next((link.sides for link in claim.links if found in claim.compared(link)), None)
    if sides and found.values and not found.is_growth:
        left, right = (
            words if re.fullmatch(r"[-\d. ]+", tex) else f"${tex}$"
            for tex, words in zip(sides, (left, right), strict=True)
        )
    sign = wording.RELATIONS[found.relation]
    text = f"{left} is {actual} and {right} is {bound}, where {sign} is claimed"
    varied = [
        f"${name}$ = {wording.cell(value)}" if "\\" in name else f"{name} = {wording.cell(value)}"
        for name, value in found.where.items()
        if name != PATHS_TRIED
    ]
    taken = "; ".join(filter(None, [in_symbols(found.case), *varied]))
    return f"Take {taken}. Then {text}." if taken else f"Here {text}."


def sentence(claim: ClaimResult, found: Observation) -> str:
    """One violation of the claim, in one or two sentences."""
    if isinstance(found, Compared):
        return _compared(claim, found)
    if isinstance(found, Derived):
        label = f" ({found.label})" if found.label else ""
        if not found.witness:
            return f"It fails in exact algebra{label}."
        told = wording.witness(found.witness, found.relation, "`{}`".format)
        return f"In exact algebra{label}, {told}."
    # What follows the reason is the list of parameters, which the certificate's file has too.
    return _certified(found) or re.split(r" For \w+ = | For : ", found.detail)[0]
