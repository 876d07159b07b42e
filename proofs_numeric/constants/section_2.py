"""Explicit constants for the limits that Section 2 quotes: Q-CUSUM, min-CUSUM and Mei's rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.estimate import Estimate, largest, log, total
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import Increment
from dcusum.proofs_numeric.constants.lemma_1 import moments


@dataclass(frozen=True)
class Band:
    """For a CUSUM on a log-likelihood ratio Y, with mean run lengths N₀ after and N∞ before:

        log N∞ − below ≤ drift·N₀ ≤ log N∞ + above.

    Upper side: N∞ ≥ e^ν, and the mean overshoot of ν is at most above = E₀[(Y⁺)²]/E₀[Y] (Lorden).
    Lower side: let p₀ and p∞ be a cycle's chances of an alarm. Data processing gives
    drift·N₀ ≥ log(p₀/p∞) − 1. Each mean ladder time is at most Lorden's bound over the drift, and
    the reciprocals of these times bound p₀ and 1/(N∞·p∞) from below.
    """

    drift: Estimate
    below: Estimate
    above: Estimate


def band(before: Increment, after: Increment) -> Band:
    """The band of a step that has these laws."""
    rise, fall = after.expect(lambda y: y), before.expect(np.negative)
    overshoot = after.expect(np.square, low=0.0) / rise
    undershoot = before.expect(np.square, high=0.0) / fall
    return Band(rise, 1 + log(overshoot / rise) + log(undershoot / fall), overshoot)


def first_alarm_floor(changes: Sequence[Change], threshold: float) -> tuple[Estimate, Estimate]:
    """The terms c/I and −√(V·c/I)/I of a lower bound on min-CUSUM's mean delay.

    I is the largest I₀ and V the sum of the variances. Each y^k is at most I·t plus its centred
    walk reflected at 0, whose square grows in mean by at most its variance in a step. So
    c ≤ I·E[T] + √(V·E[T]).
    """
    sensors = [moments([change], "up") for change in changes]
    best = largest(*(sensor.information for sensor in sensors))
    climb = threshold / best
    return climb, -((total(*(sensor.variance for sensor in sensors)) * climb) ** 0.5) / best


def last_flag_excess(changes: Sequence[Change], threshold: Estimate) -> tuple[Estimate, Estimate]:
    """The constant and the square-root term by which 𝒥[M] can exceed the sum of its thresholds.

    With c^k = a·I₀^k, one step before the alarm some u^k is still below a·I₀^k. Doob's inequality
    then gives E[M] ≤ a + 1 + 2√(v·E[M]), where v = Σ σ_k²/(I₀^k)².
    """
    sensors = [moments([change], "up") for change in changes]
    information = total(*(sensor.information for sensor in sensors))
    noise = total(*(sensor.variance / sensor.information**2 for sensor in sensors))
    root = (noise * (noise + 1 + threshold / information)) ** 0.5
    return information * (1 + 2 * noise), 2 * information * root
