"""Constants that are free of d for any tails, from the steps in which every sensor speaks.

They are crude. The claim `repair.any-tails` and its steps prove them.
"""

from collections.abc import Sequence

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, exp, log, total
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_1 import affinity
from dcusum.proofs_numeric.constants.lemma_2 import discrete_change, drift
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure
from dcusum.proofs_numeric.constants.lemma_6 import decoded_mean_bound

# The constants hold 1/q², which must stay a floating-point number for a few sensors.
_SMALLEST_CHANCE = 1e-40


def leap_chance(sensor: SensorParameters, under: Measure) -> Estimate:
    """P(u₁ ≥ Δ̄ + Δ̲): such a step sends a positive message from any residual."""
    width = sensor.lower[0] + sensor.upper[0]
    chance = discrete_change(sensor).increment(under).expect(np.ones_like, low=width)
    if chance.value <= max(chance.error, _SMALLEST_CHANCE):
        raise OutOfReachError("one step crosses the interval too rarely; give narrower thresholds")
    return chance


def weighted_wait_bound(sensor: SensorParameters) -> Estimate:
    """T = (E₀ℓ + Δ̲/2 + η − log(1 − e^{−η}))/η ≥ E∞[τ·e^{ℓ̃}], where η = −½·log ρ."""
    rate = -log(affinity([discrete_change(sensor)])) / 2
    log_moment = sensor.lower[0] / 2 + rate - log(1 - exp(-rate))
    return (exit_law(sensor, "after").mean_llr() + log_moment) / rate


def threshold_excess(sensors: Sequence[SensorParameters]) -> Estimate:
    """Ω_* = Σ log(T/p) ≥ ν̃ − log E∞[S̃]."""
    return total(*(log(weighted_wait_bound(one) / leap_chance(one, "before")) for one in sensors))


def regeneration_wait(sensors: Sequence[SensorParameters]) -> Estimate:
    """1/q ≥ the mean wait after the change, from any state, until all sensors speak at once."""
    return exp(-total(*(log(leap_chance(sensor, "after")) for sensor in sensors)))


def _least_rate(sensors: Sequence[SensorParameters]) -> Estimate:
    """Ĩ_* = Σ s/E₀τ ≤ Ĩ."""
    return total(*(decoded_mean_bound(one) / exit_law(one, "after").period() for one in sensors))


def delay_excess(sensors: Sequence[SensorParameters]) -> Estimate:
    """B_* = 1/q + 4·(Σ ‖ℓ⁺‖₂/(q·Ĩ_*))² ≥ the worst delay in time steps, less ν̃/Ĩ."""
    sizes = (exit_law(one, "after").expect(np.square, low=0.0) ** 0.5 for one in sensors)
    wait = regeneration_wait(sensors)
    return wait + 4 * (total(*sizes) * wait / _least_rate(sensors)) ** 2


def loss_offset_for_any_tails(sensors: Sequence[SensorParameters]) -> Estimate:
    """K·Ī₀·(Ω_*/Ĩ_* + B_*) + 1 − log(1 − ρ) ≥ 𝒥[S̃] − 𝒥[S] − (c − 1)·L."""
    changes = [discrete_change(sensor) for sensor in sensors]
    information = total(*(drift(change, "up") for change in changes))
    steps = threshold_excess(sensors) / _least_rate(sensors) + delay_excess(sensors)
    return information * steps + 1 - log(1 - affinity(changes))
