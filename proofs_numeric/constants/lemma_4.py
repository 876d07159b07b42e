"""Upper bounds on D-CUSUM's false-alarm period that need neither simulation nor a network chain.

The claims `repair.lemma-4.ceiling` and `repair.lemma-4-order` prove them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter
from scipy.special import logsumexp
from scipy.stats import binom

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, log, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_1 import affinity
from dcusum.proofs_numeric.constants.lemma_2 import discrete_change
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread
from dcusum.proofs_numeric.constants.theorem_2 import decoded_rate, largest_rise

if TYPE_CHECKING:
    from dcusum.analysis.rules.sensor import Sensor

_STILL_SILENT = 1e-4
_LONGEST_WAIT = 20_000
# Added to every probability's error; far above the rounding of the sums below.
_ALLOWANCE = 1e-8
_SMALLEST = 1e-290

Chances = tuple[float, float]


def threshold_deficit(sensors: Sequence[Sensor]) -> tuple[Estimate, Estimate, Estimate]:
    """V, Ω and log((1 + 2W)/Ĩ∞), whose sum is at least log E∞[S̃] − ν̃. W = Σ Λ̲_d."""
    fall = total(*(sensor.llr_down[-1] for sensor in sensors))
    rate = -total(*(decoded_rate(sensor, "before") for sensor in sensors))
    return largest_rise(sensors), age_spread(sensors), log((1 + 2 * fall) / rate)


@functools.lru_cache(maxsize=64)
def _speaking_chances(sensor: SensorParameters) -> tuple[Chances, Chances, int]:
    """(a, b) for step 1; (a, b) for step n from any state; and n.

    Before the change, a is at most the chance of a positive message in that step, and b at least
    the chance of a negative one.
    """
    rho = affinity([discrete_change(sensor)])
    decay = max(rho.value + rho.error, _STILL_SILENT)
    width = sensor.lower[0] + sensor.upper[0]
    # Chernoff: from any residual, P∞(τ > t) ≤ e^{width/2}·ρ^t.
    wait = math.ceil((width / 2 - math.log(_STILL_SILENT)) / -math.log(decay))
    if not 0 < wait <= _LONGEST_WAIT:
        raise OutOfReachError("the sensor speaks too rarely; give it narrower thresholds")
    law, block = exit_law(sensor, "before"), 2 * wait
    down, up = (half.sum(axis=1) for half in np.hsplit(law.joint(block), 2))
    # The renewal equation: entry t − 1 is the chance of such a message at step t.
    later_up, later_down = lfilter([1.0], np.r_[1.0, -(up + down)], [up, down])[:, wait - 1 :]
    slack = block * law.relative_error + _ALLOWANCE
    first = max(up[0] - slack, 0.0), down[0] + slack
    later = max(later_up.min() - slack, 0.0) * (1 - _STILL_SILENT), later_down.max() + slack
    return first, (later[0], later[1] + _STILL_SILENT), block


def _by_negative_messages(
    count: int, chances: Chances, threshold: float, rise: float, fall: float
) -> tuple[Array, Array, NDArray[np.int_], float]:
    """For j = 0, …, K negative messages in one step: log P(j); the positive ones that an alarm
    then needs; the sensors left to send them; and the chance that each does."""
    up, down = chances
    negative = np.arange(count + 1)
    needed = np.ceil((threshold + negative * fall) / rise * (1 + _ALLOWANCE))
    return binom.logpmf(negative, count, down), needed, count - negative, min(up / (1 - down), 1.0)


def ceiling_terms(
    sensor: SensorParameters, count: int, threshold: float, rise: float, fall: float
) -> tuple[float, int, float]:
    """log(1 − Q₁), n and log Qₙ for `count` like sensors.

    Each positive message must be worth at least `rise`, and each negative one at least −`fall`.
    Step 1 raises the alarm with chance at least Q₁, and every n steps with chance at least Qₙ.
    """
    first, later, block = _speaking_chances(sensor)
    if later[1] >= 1:
        return 0.0, block, -math.inf
    weights, needed, left, chance = _by_negative_messages(count, first, threshold, rise, fall)
    log_quiet = logsumexp(weights + np.log(binom.cdf(needed - 1, left, chance) + _SMALLEST))
    weights, needed, left, chance = _by_negative_messages(count, later, threshold, rise, fall)
    # Where a tail underflows, its first term still bounds it from below.
    tail = binom.sf(needed - 1, left, chance)
    first_term = binom.logpmf(needed, left, chance)
    log_tail = np.where(tail > _SMALLEST, np.log(np.maximum(tail, _SMALLEST)), first_term)
    return float(log_quiet), block, float(logsumexp(weights + log_tail)) - _ALLOWANCE


def log_period_ceiling(
    sensor: SensorParameters, count: int, threshold: float, rise: float, fall: float
) -> float:
    """log(1 + (1 − Q₁)·n/Qₙ) ≥ log E∞[S̃]; infinite when it gives no bound."""
    log_quiet, block, log_alarm = ceiling_terms(sensor, count, threshold, rise, fall)
    return float(np.logaddexp(0.0, log_quiet + math.log(block) - log_alarm))


def step_rates(sensor: SensorParameters, level: float) -> tuple[Estimate, Estimate]:
    """Cramér's rates, per sensor: for step 1 to stay below `level`, and for step n to reach it."""
    gaps = np.array([sensor.llr_up[0], -sensor.llr_down[-1], 0.0]) - level

    def rate(chances: Chances, side: int) -> Estimate:
        weights = np.array([*chances, 1 - sum(chances)])
        if side * weights @ gaps >= 0:
            return Estimate(0.0)
        least = minimize_scalar(lambda tilt: logsumexp(tilt * gaps, b=weights))
        return Estimate(-least.fun, _ALLOWANCE)

    first, later, _ = _speaking_chances(sensor)
    return rate(first, -1), rate(later, 1)
