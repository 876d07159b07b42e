"""Decides what one comparison of numbers shows, given its error bounds."""

import math

from dcusum.analysis.estimate import Estimate
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.results.schema import Outcome

# All simulated comparisons of an audit share this chance of a false accusation.
FALSE_ACCUSATION_BUDGET = 1e-3
# A normal mean strays this many standard errors with probability 2e-9. The width is fixed, so a
# claim is judged the same alone as in a whole audit.
STANDARD_ERRORS = 6.0
# Run lengths are skewed, so their means have fatter tails than the normal law's.
_SKEW_ALLOWANCE = 25
MOST_SIMULATED_COMPARISONS = int(
    FALSE_ACCUSATION_BUDGET / (_SKEW_ALLOWANCE * math.erfc(STANDARD_ERRORS / math.sqrt(2)))
)

# "Equal within the errors" says nothing when the errors are this large beside the sides. Sides
# that are both zero within a small error do count as equal.
_WIDEST_RELATIVE_RADIUS = 0.25
_NEGLIGIBLE_RADIUS = 1e-7


def radius(estimate: Estimate) -> float:
    """How far from its value the true number may lie."""
    return estimate.error * (STANDARD_ERRORS if estimate.method == "simulate" else 1)


def gap(comparison: Comparison) -> float:
    """The room left: negative when the values are on the wrong side, or unequal."""
    difference = comparison.bound.value - comparison.actual.value
    if comparison.relation == "==":
        return -abs(difference)
    return difference if comparison.relation == "<=" else -difference


def _scale(comparison: Comparison) -> float:
    return max(abs(side.value) for side in (comparison.actual, *comparison.terms))


def _joint_radius(comparison: Comparison) -> float:
    return radius(comparison.actual) + sum(radius(term) for term in comparison.terms)


def margin(comparison: Comparison) -> float:
    """The gap as a share of the two sides: from −1 to 1, and smallest at the tightest case."""
    if comparison.relation == "==":
        reach = abs(gap(comparison)) + _joint_radius(comparison)
        return -abs(gap(comparison)) / reach if reach else 0.0
    # Against a bound of zero every share would be ±1, so the gap is measured against 1.
    size = abs(comparison.actual.value) + (abs(comparison.bound.value) or 1.0)
    return gap(comparison) / size


def tightness(comparison: Comparison) -> float | None:
    """The side that should be smaller over the other, when both have the same sign."""
    actual, bound = comparison.actual.value, comparison.bound.value
    if comparison.relation == "==" or actual * bound <= 0:
        return None
    return actual / bound if (comparison.relation == "<=") == (bound > 0) else bound / actual


def outcome(comparison: Comparison) -> Outcome:
    sides = (comparison.actual, *comparison.terms)
    room, uncertainty = gap(comparison), _joint_radius(comparison)
    if any(side.censored for side in sides) or not math.isfinite(room + uncertainty):
        return "undecided"
    if room < -uncertainty:
        return "violated"
    if room > uncertainty:
        return "satisfied"
    informative = uncertainty <= max(
        _WIDEST_RELATIVE_RADIUS * _scale(comparison), _NEGLIGIBLE_RADIUS
    )
    return "satisfied" if comparison.attained and informative else "undecided"


def severity(comparison: Comparison) -> tuple[int, float]:
    """A sort key that puts violations first, then the undecided, then the tightest."""
    found = outcome(comparison)
    rank = ("violated", "undecided", "satisfied").index(found)
    if found == "violated":
        size = abs(comparison.actual.value) + abs(comparison.bound.value)
        return rank, gap(comparison) / size
    share = margin(comparison)
    return rank, share if math.isfinite(share) else 0.0
