"""The Θ(·) terms of Lemma 8 and Theorem 2 made explicit, for the true worst case.

The claims `repair.lemma-8`, `repair.theorem-2` and `repair.second-order` prove them.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, Number, as_estimate, largest, log, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_1 import affinity
from dcusum.proofs_numeric.constants.lemma_2 import discrete_change, drift, hazard_floor
from dcusum.proofs_numeric.constants.lemma_3 import loss_rate_constant, theta
from dcusum.proofs_numeric.constants.lemma_4_ages import (
    Measure,
    age_spread,
    age_spread_bound,
    decoded_values,
)
from dcusum.proofs_numeric.constants.lemma_6 import decoded_mean_bound

if TYPE_CHECKING:
    from dcusum.analysis.rules.sensor import Sensor


_RESIDUALS = 257


@functools.lru_cache(maxsize=256)
def decoded_mean(sensor: SensorParameters, under: Measure = "after") -> Estimate:
    """E[ℓ̃], the mean worth of a message."""
    pairs = zip(
        exit_law(sensor, under).message_probabilities(), decoded_values(sensor), strict=True
    )
    return total(*(chance * float(worth) for chance, worth in pairs))


def decoded_rate(sensor: SensorParameters, under: Measure) -> Estimate:
    """E[ℓ̃]/E[τ], the long-run growth of ũ per step: Ĩ_k after the change, negative before it."""
    return decoded_mean(sensor, under) / exit_law(sensor, under).period()


def slope(sensors: Sequence[SensorParameters]) -> Estimate:
    """c = K·Ī₀/Ĩ > 1, the limit of 𝒥[S̃]/𝒥[S] for a fixed design."""
    groups = Counter(sensors).items()
    information = total(*(count * drift(discrete_change(one), "up") for one, count in groups))
    return information / total(*(count * decoded_rate(one, "after") for one, count in groups))


def largest_theta(sensors: Sequence[Sensor]) -> Estimate:
    """θ = max θ^k."""
    return largest(*map(theta, dict.fromkeys(sensors)))


def paper_slope(sensors: Sequence[Sensor]) -> Estimate:
    """θ/min s(Δ̲, Δ̄) ≥ c − 1: the θ/Θ(Δ) of the paper."""
    return largest_theta(sensors) / min(map(decoded_mean_bound, sensors))


def largest_rise(sensors: Sequence[SensorParameters]) -> Estimate:
    """V = Σ Λ̄_d, the most that one step can add to the statistic."""
    return total(*(sensor.llr_up[-1] for sensor in sensors))


def largest_llr(sensors: Sequence[SensorParameters]) -> Estimate:
    """Λ_max, over all sensors, cells and sides."""
    return as_estimate(max(max(sensor.llr_up[-1], sensor.llr_down[-1]) for sensor in sensors))


def largest_correction(sensor: Sensor, side: Side) -> Estimate:
    """R_* = max R_j on that side."""
    return largest(*(cell.correction for cell in sensor.cells if cell.side == side))


@functools.lru_cache(maxsize=64)
def means_from(sensor: SensorParameters, count: int) -> tuple[Array, Array, Array]:
    """`count` residuals across the interval; rows E₀ˣ[ℓ̃], E₀ˣ[ℓ] and E₀ˣ[τ]; and their errors."""
    law, worth = exit_law(sensor, "after"), decoded_values(sensor)
    residuals = np.linspace(-sensor.lower[0], sensor.upper[0], count)
    chances, errors = law.message_tables(residuals)
    decoded = chances @ worth, errors @ np.abs(worth)
    means, mean_errors = np.stack(
        [decoded, law.mean_llrs(residuals), law.periods(residuals)], axis=1
    )
    return residuals, means, mean_errors


def later_sums(by_time: Array) -> Array:
    """Along the last axis, each entry plus all that follow it."""
    return np.cumsum(by_time[..., ::-1], axis=-1)[..., ::-1]


def largest_on_grid(values: Array, errors: Array | float) -> Estimate:
    """The supremum of a function that is known at evenly spaced nodes.

    Between two nodes it is taken to stray by no more than its second difference nearby, eight
    times what a parabola would: an estimate of the error, not a proof.
    """
    bends = np.pad(np.abs(np.diff(values, 2)), 1, mode="edge")
    return largest(*map(Estimate, values, errors + bends))


@functools.lru_cache(maxsize=64)
def _potential_ends(sensor: SensorParameters) -> tuple[Estimate, Estimate]:
    """inf and sup of g(x) = E₀ˣ[ℓ̃ − Ĩ_k·τ]."""
    _, (decoded, _, waits), errors = means_from(sensor, _RESIDUALS)
    rate = decoded_rate(sensor, "after")
    potential = decoded - rate.value * waits
    error = errors[0] + rate.value * errors[2] + rate.error * waits
    return -largest_on_grid(-potential, error), largest_on_grid(potential, error)


def potential_range(sensors: Sequence[SensorParameters]) -> tuple[Estimate, Estimate]:
    """G⁻ = Σ inf g_k and G⁺ = Σ sup g_k: what the unsent residuals can be worth."""
    ends = [(count, _potential_ends(sensor)) for sensor, count in Counter(sensors).items()]
    return total(*(n * low for n, (low, _) in ends)), total(*(n * high for n, (_, high) in ends))


def potential_spread_terms(
    sensor: SensorParameters, correction_up: Number, correction_down: Number, overshoot: Number
) -> tuple[Number, Number]:
    """Δ̄ + Δ̲ and the rest of a bound on sup g − inf g.

    The arguments bound every R̄_j, every R̲_j, and the mean overshoot after the change.
    """
    rest = total(correction_up, correction_down, overshoot, 1 / math.e)
    return sensor.upper[0] + sensor.lower[0], rest


def _cusum_offset(sensors: Sequence[SensorParameters]) -> Estimate:
    """1 − log(1 − ρ) ≥ L − 𝒥[S]."""
    return 1 - log(1 - affinity([discrete_change(sensor) for sensor in sensors]))


def loss_offset(sensors: Sequence[SensorParameters]) -> Estimate:
    """c·(Ω + V + G) + 1 − log(1 − ρ) ≥ 𝒥[S̃] − 𝒥[S] − (c − 1)·L."""
    low, high = potential_range(sensors)
    spread = age_spread(sensors) + largest_rise(sensors) + high - low
    return slope(sensors) * spread + _cusum_offset(sensors)


@dataclass(frozen=True)
class LightTailConstants:
    """Bounds that hold for every d: `rate`/d ≥ c − 1, and stand-ins for Ω, V and G."""

    rate: float
    age_spread: Estimate
    rise: Estimate
    potential_spread: Estimate
    cusum_offset: Estimate

    def loss_offset(self, slope_bound: Number) -> Estimate:
        """As `loss_offset`, given a bound on c."""
        spread = self.age_spread + self.rise + self.potential_spread
        return spread * slope_bound + self.cusum_offset


def light_tail_constants(sensors: Sequence[SensorParameters]) -> LightTailConstants:
    """The constants of `repair.second-order`, for models whose hazard rates have a known floor."""
    rates, spreads, rises, potentials = [], [], [], []
    for sensor in sensors:
        hazard = hazard_floor(discrete_change(sensor))
        if hazard is None:
            raise OutOfReachError("no floor is known for the hazard rate; use a Gaussian model")
        scale = 1 / hazard
        rates.append(loss_rate_constant(hazard, sensor.lower[0]) / decoded_mean_bound(sensor))
        spreads.append(total(*age_spread_bound(sensor, scale, scale, scale)))
        rises.append(sensor.upper[0] + 3 * scale)
        potentials.append(total(*potential_spread_terms(sensor, scale, scale, scale)))
    return LightTailConstants(
        max(rates), total(*spreads), total(*rises), total(*potentials), _cusum_offset(sensors)
    )
