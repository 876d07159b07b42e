"""What the claims on one sensor share: its cells, seen from either side, exact and simulated.

The side "up" is seen after the change and "down" before it, as in the paper. On each side the
*size* of a message is |ℓ|, and its *overshoot* is the size less the threshold.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np
from scipy.integrate import quad

from dcusum.analysis.exact.sensor.exit_law import ExitLaw, exit_law
from dcusum.analysis.exact.sensor.exits import SIGNS, Exits, Side
from dcusum.analysis.rules.sensor import Cell
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE, edges, hazard_floor, top_level
from dcusum.verification.claims.symbols.words import *

_QUADRATURE_ACCURACY = 1e-7
_TABLE_ACCURACY = 1e-13
_TAIL_SHARES = (0.5, 0.1, 1e-2, 1e-4)


def hazard(setting: Setting) -> float:
    """The λ of `HAZARD_FLOOR`, for a case that meets it."""
    return cast(float, hazard_floor(setting.change))


def exits(setting: Setting, under: Under) -> ExitLaw:
    return exit_law(setting.sensor, under)


def cells(setting: Setting, side: Side) -> list[Cell]:
    """The cells 1, …, d of one side."""
    return sorted((c for c in setting.sensor.cells if c.side == side), key=lambda cell: cell.index)


def place(cell: Cell) -> dict[str, object]:
    """Where a comparison on this cell was made."""
    return {"z": SIGNS[cell.side] * cell.index}


def span(setting: Setting, side: Side, index: int) -> tuple[float, float]:
    """The sizes [Δ_j, Δ_{j+1}) that give the message."""
    bounds = (*edges(setting.sensor, side), math.inf)
    return bounds[index - 1], bounds[index]


def expect_size(
    setting: Setting,
    under: Under,
    side: Side,
    function: Callable[[Any], Any],
    low: float,
    high: float = math.inf,
) -> Estimate:
    """E[function(size); exit on that side with low ≤ size < high]."""
    if side == "up":
        return exits(setting, under).expect(function, low, high)
    return exits(setting, under).expect(lambda llr: function(-llr), -high, -low)


@shared
def chances(setting: Setting, under: Under, side: Side) -> list[Estimate]:
    """P(z = ±j) for j = 1, …, d."""
    ordered, count = exits(setting, under).message_probabilities(), setting.sensor.levels
    return list(ordered[count:]) if side == "up" else list(ordered[:count])[::-1]


@shared
def side_chance(setting: Setting, under: Under, side: Side) -> Estimate:
    """P(z > 0) or P(z < 0)."""
    return expect_size(setting, under, side, np.ones_like, edges(setting.sensor, side)[0])


def overshoot_tail(setting: Setting, side: Side, level: float) -> Estimate:
    """P(exit on that side, overshoot > level), under that side's measure."""
    return exits(setting, MEASURE[side]).overshoot_tail(side, level)


def conditional_tail(setting: Setting, side: Side, level: float) -> Estimate:
    """P(overshoot > level | exit on that side), under that side's measure."""
    return overshoot_tail(setting, side, level) / side_chance(setting, MEASURE[side], side)


def overshoot_levels(setting: Setting, side: Side) -> list[float]:
    """Overshoots at which to check a tail bound: zero, the last level, and the step's quantiles."""
    law = setting.change.increment(MEASURE[side])
    against = law.reflected if side == "up" else law
    quantiles = -against.ppf(against.cdf(0.0) * np.array(_TAIL_SHARES))
    return [0.0, top_level(setting.sensor, side), *quantiles.tolist()]


@shared
def mean_overshoot(setting: Setting, side: Side) -> Estimate:
    """E[overshoot | exit on that side], under that side's measure."""
    under, threshold = MEASURE[side], edges(setting.sensor, side)[0]
    mean = expect_size(setting, under, side, lambda size: size - threshold, threshold)
    return mean / side_chance(setting, under, side)


@shared
def top_excess(setting: Setting, side: Side) -> Estimate:
    """E[size − Δ_d; z = ±d], under that side's measure."""
    edge = edges(setting.sensor, side)[-1]
    return expect_size(setting, MEASURE[side], side, lambda size: size - edge, edge)


def mean_top_excess(setting: Setting, side: Side) -> Estimate:
    """E[size − Δ_d | z = ±d], under that side's measure."""
    return top_excess(setting, side) / chances(setting, MEASURE[side], side)[-1]


def unresolved_mass(law: Exits, side: Side) -> Estimate:
    """An allowance for the mean of a weight below 1 that sits where the exit is least likely.

    Near the threshold the exit's law is known to an absolute error only, and after long steps an
    exponential weight draws its whole mean from there.
    """
    return Estimate(0.0, (law.relative_error + _TABLE_ACCURACY) * law.probability(side).value)


@shared
def mean_weight(setting: Setting, side: Side, index: int) -> Estimate:
    """E[e^{−(size − Δ_j)} | z = ±j], under that side's measure: e^{−R_j} as (3.14) defines it."""
    under, (low, high) = MEASURE[side], span(setting, side, index)
    mean = expect_size(setting, under, side, lambda size: np.exp(low - size), low, high)
    mean += unresolved_mass(exits(setting, under).exits(), side)
    return mean / chances(setting, under, side)[index - 1]


def overshoot_kinks(setting: Setting, side: Side) -> Array:
    """The levels at which the overshoot's tail is not smooth."""
    law = exits(setting, MEASURE[side]).exits().law(side)
    return law.breakpoints - span(setting, side, 1)[0]


def integral_from(
    function: Callable[[float], Estimate], low: float, kinks: Iterable[float] = ()
) -> Estimate:
    """The integral over [low, ∞) of a nonnegative, decreasing function, with the errors of both.

    The quadrature's own error is blind to a kink near an end, so it is cut at each. Its two rules
    can also agree by chance, so it is done again on other pieces.
    """

    def height(x: float) -> float:
        return function(x).value

    def over(cuts: Iterable[float]) -> Estimate:
        found = Estimate(0.0, 0.0)
        for ends in itertools.pairwise([*sorted(cuts), math.inf]):
            negligible = found.value * _QUADRATURE_ACCURACY / 100
            part = quad(height, *ends, epsabs=negligible, epsrel=_QUADRATURE_ACCURACY)
            found += Estimate(*part)
        return found

    cuts, start = [low, *sorted(x for x in kinks if x > low)], function(low)
    inner = [left + 0.4 * (right - left) for left, right in itertools.pairwise(cuts)]
    first, second = over(cuts), over([*cuts, *inner, cuts[-1] + 1])
    share = _QUADRATURE_ACCURACY + start.error / start.value
    return second + Estimate(0.0, 2 * abs(first.value - second.value) + share * second.value)


TAIL_CONSTANT = (
    r"$\Theta(1)$ is $C_0=(\tfrac12+\mathsf{E}_0[u_1^+]/I_0)/I_0$ on the upper side, and on the "
    r"lower side its mirror image $C_\infty$, with $\mathsf{P}_\infty$ and $-u_1$. Neither depends "
    r"on $d$ or on the thresholds; `repair.lemma-2` proves that they suffice."
)
