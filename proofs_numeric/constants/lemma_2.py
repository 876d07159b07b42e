"""Bounds on a sensor's overshoot, and with them the constant of Lemma 2.

The side "up" looks at X = u₁ after the change and "down" at X = −u₁ before it. Either way X drifts
upwards, at the rate I, so each bound is written once. The claim `repair.lemma-2` proves them.
"""

import functools
import math
from typing import Literal

from scipy.stats import norm

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.models.change import Change
from dcusum.analysis.parameters import SensorParameters

SIDES: tuple[Side, Side] = ("up", "down")
MEASURE: dict[Side, Literal["before", "after"]] = {"up": "after", "down": "before"}


def edges(sensor: SensorParameters, side: Side) -> tuple[float, ...]:
    """Δ₁, …, Δ_d on that side; Δ₁ is the threshold."""
    return sensor.upper if side == "up" else sensor.lower


def top_level(sensor: SensorParameters, side: Side) -> float:
    """ε_{d−1}, the overshoot at which the unbounded cell begins."""
    return edges(sensor, side)[-1] - edges(sensor, side)[0]


@functools.lru_cache(maxsize=4096)
def tail_moment(
    change: Change, side: Side, power: int, level: float = -math.inf, centre: float = 0.0
) -> Estimate:
    """E[(X − centre)^power; X ≥ level]."""
    law = change.increment(MEASURE[side])
    if side == "up":
        return law.expect(lambda x: (x - centre) ** power, low=level)
    return law.expect(lambda x: (-x - centre) ** power, high=-level)


def drift(change: Change, side: Side) -> Estimate:
    """I = E[X]: I₀ on the upper side and I∞ on the lower."""
    return tail_moment(change, side, 1)


def lorden_bound(change: Change, side: Side) -> Estimate:
    """D = E[(X⁺)²]/I, which bounds the mean overshoot of the free walk over any level."""
    return tail_moment(change, side, 2, 0.0) / drift(change, side)


def excess_bound(change: Change, side: Side, level: float) -> Estimate:
    """G(a) = E[½(X − a)² + D·(X − a); X ≥ a]/I ≥ E[(overshoot − a)⁺ | exit on that side]."""
    first, second = (tail_moment(change, side, power, level, level) for power in (1, 2))
    return (second / 2 + lorden_bound(change, side) * first) / drift(change, side)


def tail_constant(change: Change, side: Side) -> Estimate:
    """C = (½ + E[X⁺]/I)/I, the Θ(1) of (3.15) and (3.16). It is free of thresholds and of d."""
    rate = drift(change, side)
    return (0.5 + tail_moment(change, side, 1, 0.0) / rate) / rate


def tail_term(sensor: SensorParameters, side: Side) -> Estimate:
    """C·E[X²; X ≥ ε_{d−1}] ≥ G(ε_{d−1}): that side's term in θ."""
    change = discrete_change(sensor)
    return tail_constant(change, side) * tail_moment(change, side, 2, top_level(sensor, side))


def hazard_floor(change: Change) -> float | None:
    """λ > 0 below the hazard rate of X on [0, ∞) on both sides; None where no formula gives it.

    A log-concave law has a rising hazard rate, so λ is the rate at zero.
    """
    if change.gaussian_shift is not None:
        shift = change.gaussian_shift
        return float(norm.pdf(shift / 2) / (shift * norm.cdf(shift / 2)))
    if change.overshoot_rate is not None or not change.is_double_exponential:
        return change.overshoot_rate
    steps = change.increment("after"), change.increment("before").reflected
    return min(float(step.pdf(0.0) / step.sf(0.0)) for step in steps)


def discrete_change(sensor: SensorParameters) -> Change:
    """The sensor's model, which must be in discrete time for it to overshoot."""
    if not isinstance(sensor.change, Change):
        raise TypeError("a sensor with continuous paths has no overshoot to bound")
    return sensor.change
