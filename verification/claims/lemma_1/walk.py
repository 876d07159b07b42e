"""What Appendix B computes on the walk: one sequential test, and the walk's first passages.

The side "up" is the walk u after the change, and "down" is −u before it. Both drift upwards.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.estimate import largest
from dcusum.analysis.exact.sensor.exits import Side, exits
from dcusum.analysis.exact.walk.integral_equation import Walk
from dcusum.analysis.models.increment import Increment
from dcusum.proofs_numeric.constants.lemma_2 import MEASURE
from dcusum.verification.claims.symbols.other_rules import network_step
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import unresolved_mass

# A log-likelihood ratio goes this far against its drift with probability at most e^(−_FAR), so a
# boundary placed there can stand for none.
_FAR = 20.0
_LEVELS = np.linspace(0, 3, 61)  # in root mean square steps
_SETTLED = 30  # empirical: after this many such steps, the mean overshoot has no new peak


def rising_step(setting: Setting, side: Side) -> Increment:
    """The law of u₁ after the change, or of −u₁ before it."""
    step = network_step(setting, MEASURE[side])
    return step if side == "up" else step.reflected


@dataclass(frozen=True)
class SequentialTest:
    """The walk from 0 until T, when it leaves (0, ν), under one measure."""

    chance: Estimate  # P(u_T ≥ ν)
    miss: Estimate  # P(u_T ≤ 0)
    mean: Estimate  # E[u_T], by Wald's identity
    rise: Estimate  # E[u_T; u_T ≥ ν]
    overshoot: Estimate  # E[u_T − ν; u_T ≥ ν]
    discount: Estimate  # E[e^{ν − u_T}; u_T ≥ ν]
    shortfall: Estimate  # E[−u_T; u_T ≤ 0]
    tilted_shortfall: Estimate  # E[−u_T·e^{u_T}; u_T ≤ 0]


def sprt(setting: Setting, under: Under) -> SequentialTest:
    return _sprt(network_step(setting, under), setting.cusum.threshold)


@functools.lru_cache(maxsize=64)
def _sprt(step: Increment, threshold: float) -> SequentialTest:
    law = exits(step, 0.0, threshold, 0.0)
    return SequentialTest(
        chance=law.probability("up"),
        miss=law.probability("down"),
        mean=law.duration * step.expect(lambda x: x),
        rise=law.expect(lambda u: u, low=threshold),
        overshoot=law.expect(lambda u: u - threshold, low=threshold),
        discount=law.expect(lambda u: np.exp(threshold - u), low=threshold)
        + unresolved_mass(law, "up"),
        shortfall=law.expect(np.negative, high=0.0),
        tilted_shortfall=law.expect(lambda u: -u * np.exp(u), high=0.0)
        + unresolved_mass(law, "down"),
    )


@dataclass(frozen=True)
class Ladder:
    """First passages of a rising walk."""

    time: Estimate  # the mean time to reach 0 again
    height: Estimate  # the mean position then
    largest_overshoot: Estimate  # the supremum over levels of the mean overshoot


def first_passages(setting: Setting, side: Side) -> Ladder:
    return _ladder(rising_step(setting, side), setting.cusum.threshold)


@functools.lru_cache(maxsize=64)
def _ladder(step: Increment, threshold: float) -> Ladder:
    drift, square = step.expect(lambda x: x), step.expect(np.square)
    levels = _LEVELS * math.sqrt(square.value)
    # The peak can lie between two levels, and (B.9) needs the supremum to cover the threshold.
    levels = np.r_[levels, min(threshold, _SETTLED * math.sqrt(square.value))]
    depth = _FAR + levels.max()
    # A path cut off at the far boundary would have had to climb back, and then to overshoot.
    cut_off = Estimate(0.0, math.exp(-_FAR) * (depth + square.value / drift.value))
    first = exits(step, -_FAR, 0.0, 0.0)
    height = first.expect(lambda u: u, low=0.0) + cut_off
    # Renewal theory: far away, the mean overshoot is that of the stationary ladder process.
    stationary = first.expect(np.square, low=0.0) / (2 * height)
    times, errors = Walk(step, -depth, 0.0, lambda x: np.empty((x.size, 0))).at(-levels)
    by_wald = (
        drift * Estimate(time, error) - level + cut_off
        for time, error, level in zip(times[:, 0], errors[:, 0], levels, strict=True)
    )
    return Ladder(first.duration + cut_off / drift, height, largest(stationary, *by_wald))


@functools.lru_cache(maxsize=64)
def escape_chance(step: Increment) -> Estimate:
    """The chance that a rising walk never returns to 0."""
    values, errors = Walk(step, 0.0, _FAR, lambda x: step.sf(_FAR - x)).at(0.0)
    return Estimate(values[0, 1], errors[0, 1] + math.exp(-_FAR) * values[0, 1])
