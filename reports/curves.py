"""A formula's comparisons, read as curves along ladders and as a range of actual over bound."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dcusum.reports import wording
from dcusum.verification.results.schema import Bound, ClaimResult, Compared, Link, Value

Claims = Mapping[str, ClaimResult]
Role = Literal["actual", "simulated", "paper", "best", "other"]

# A value that is known more roughly than this has no place in a range.
_ROUGHEST = 0.05


class Point(NamedTuple):
    position: float
    value: float
    error: float
    case: str


class Curve(NamedTuple):
    role: Role
    tex: str
    points: list[Point]


@dataclass(frozen=True)
class Panel:
    """The curves along one ladder; the first is the actual value.

    With a `slack_sign`, each is shown as its distance from that, times the sign.
    """

    axis: str
    ladder: str
    curves: list[Curve]
    slack_sign: int = 0

    def shown(self, curve: Curve) -> list[float]:
        if not self.slack_sign:
            return [point.value for point in curve.points]
        actual = {point.position: point.value for point in self.curves[0].points}
        return [self.slack_sign * (each.value - actual[each.position]) for each in curve.points]


def line_of(claims: Claims, line: tuple[str, str]) -> tuple[Link, list[Compared]] | None:
    """The link of a claim's line, by the claim's id and the line's label."""
    id, label = line
    for link in claims[id].links if id in claims else ():
        if link.type == "comparison" and link.label == label and link.sides:
            return link, [each for each in claims[id].compared(link) if not each.is_growth]
    return None


def _points(found: Sequence[tuple[Compared, Value | None]]) -> list[Point]:
    points = {
        each.rung.position: Point(each.rung.position, value.value, value.error, each.case)
        for each, value in found
        if each.rung and value and value.value is not None and value.error is not None
    }
    return sorted(points.values())


def _on(found: Sequence[Compared], axis: str, ladder: str) -> list[Compared]:
    return [e for e in found if e.rung and (e.rung.axis, e.rung.ladder) == (axis, ladder)]


def _panel(claims: Claims, bound: Bound, axis: str, ladder: str) -> Panel | None:
    paper = line_of(claims, bound.paper)
    if not paper or not (sides := paper[0].sides) or not (found := _on(paper[1], axis, ladder)):
        return None
    simulated = [(e, _sampled(e.actual, e.simulated)) for e in found]
    if not (is_actual := any(value for _, value in simulated)):
        simulated = [(e, _sampled(e.bound, e.simulated_bound)) for e in found]
    curves = [
        Curve("actual", sides[0], _points([(e, e.actual) for e in found])),
        Curve("simulated", sides[not is_actual], _points(simulated)),
        Curve("paper", sides[1], _points([(e, e.bound) for e in found])),
    ]
    drawn = {point.position for point in curves[0].points}
    roles: tuple[Role, Role] = ("best", "other")
    for role, line in zip(roles, bound.best, strict=False):
        if (ours := line_of(claims, line)) and (own := ours[0].sides):
            # sympy may have turned the inequality round.
            is_turned = own[1] == sides[0]
            values = [(e, e.actual if is_turned else e.bound) for e in _on(ours[1], axis, ladder)]
            curves.append(Curve(role, own[not is_turned], _points(values)))
    kept = [c._replace(points=[p for p in c.points if p.position in drawn]) for c in curves]
    sign = (1 if found[0].relation == "<=" else -1) * bound.as_slack
    return Panel(axis, ladder, [each for each in kept if each.points], sign) if drawn else None


def _sampled(*values: Value | None) -> Value | None:
    return next((each for each in values if each and each.method == "simulate"), None)


def panels(claims: Claims, bound: Bound) -> list[Panel]:
    """One for each of the bound's ladders that this audit climbed."""
    found = (_panel(claims, bound, axis, ladder) for axis, ladder in bound.ladders.items())
    return [each for each in found if each]


def _ratio(found: Compared) -> float | None:
    """The side that should be smaller over the other. Only a violation gives more than 1."""
    sides = (found.actual.estimate(), found.bound.estimate())
    smaller, larger = sides if found.relation == "<=" else sides[::-1]
    if found.outcome == "violated":
        # The ends of the two errors that are kindest to the paper.
        low, high = smaller.value - smaller.error, larger.value + larger.error
        return max(low / high, 1 + 1e-9) if high > 0 else None
    if found.outcome != "satisfied" or larger.value <= 0:
        return None
    if smaller.error + larger.error > _ROUGHEST * larger.value:
        return None
    return min(max(smaller.value / larger.value, 0.0), 1.0)


def ratios(comparisons: Sequence[Compared]) -> Iterator[tuple[str, float]]:
    """Actual over bound on each case; for a lower bound, its inverse."""
    for each in comparisons:
        if each.relation != "==" and not each.is_growth and (ratio := _ratio(each)) is not None:
            yield wording.situation(each), ratio
