"""The term Ω that Lemma 4 lacks: what a sensor's silence tells about its next message.

With h(a) = E∞[e^{ℓ̃} | τ > a], the process e^{ũ}·h(age) is a martingale before the change, which
e^{ũ} alone is not. The claim `repair.lemma-4` proves the bounds that follow.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters

Measure = Literal["before", "after"]

_AGE_LIMITS = (64, 256, 1024, 4096, 16384)
_SETTLED = 1e-9
_ROUGHEST = 1e-2


def decoded_values(sensor: SensorParameters) -> Array:
    """ℓ̃ for the messages −d, …, −1, 1, …, d."""
    return np.array([*(-llr for llr in reversed(sensor.llr_down)), *sensor.llr_up])


def _worth(sensor: SensorParameters, under: Measure) -> Array:
    return np.exp(decoded_values(sensor) * (1 if under == "before" else -1))


@functools.lru_cache(maxsize=256)
def settled_hazards(sensor: SensorParameters, under: Measure) -> tuple[Array, float]:
    """P(z | τ > a) for the next step as [a, message], up to an age that stands for all later ones.

    The rows converge geometrically, so their movement over the later ages stands for what is left.
    The relative error that comes with them is thus an estimate, not a proof.
    """
    law = exit_law(sensor, under)
    # A rare message is worth much, so a small error in its chance counts for much.
    of_chances = np.array([chance.error for chance in law.message_probabilities()])
    of_worths = float(of_chances @ _worth(sensor, under))
    if not of_worths < _ROUGHEST:
        raise OutOfReachError("a message is too rare for its chance to be known; use fewer levels")
    for ages in _AGE_LIMITS:
        hazards = law.by_age(ages)
        late = hazards[ages // 2 :]
        spoken = late @ _worth(sensor, under)
        if spoken.min() <= 0:
            continue
        movement = float(np.ptp(np.log([spoken, late.sum(axis=1)]), axis=1).sum())
        if movement < _SETTLED:
            return hazards, _SETTLED + of_worths + 4 * law.relative_error
    raise OutOfReachError("a sensor's silence does not settle; give it narrower thresholds")


@functools.lru_cache(maxsize=256)
def age_factors(sensor: SensorParameters, under: Measure) -> tuple[Array, float]:
    """h(0), h(1), … until it has settled, and its relative error.

    After the change it is the mirror image, E₀[e^{−ℓ̃} | τ > a].
    """
    hazards, error = settled_hazards(sensor, under)
    speaking, spoken = hazards.sum(axis=1), hazards @ _worth(sensor, under)
    factors = np.full(len(hazards) + 1, spoken[-1] / speaking[-1])
    for age in reversed(range(len(hazards))):
        factors[age] = spoken[age] + (1 - speaking[age]) * factors[age + 1]
    return factors, error


def log_factor_range(sensor: SensorParameters, under: Measure) -> tuple[Estimate, Estimate]:
    """log inf h and log sup h over all ages."""
    factors, error = age_factors(sensor, under)
    return Estimate(np.log(factors.min()), error), Estimate(np.log(factors.max()), error)


def age_spread(sensors: Sequence[SensorParameters]) -> Estimate:
    """Ω = Σ log(sup h/inf h), with ν̃ ≤ log E∞[S̃] + Ω."""
    ranges = [(log_factor_range(one, "before"), n) for one, n in Counter(sensors).items()]
    return total(*(count * (high - low) for (low, high), count in ranges))


def age_dip(sensors: Sequence[SensorParameters]) -> Estimate:
    """Ω′ = −Σ log inf_a E₀[e^{−ℓ̃} | τ > a], with E₀[−min ũ] ≤ 1 + Ω′."""
    groups = Counter(sensors).items()
    return -total(*(count * log_factor_range(one, "after")[0] for one, count in groups))
