"""The Θ(Δ) terms of Lemma 6 made explicit. The claim `repair.lemma-6` proves them."""

import math

from dcusum.analysis.estimate import Estimate, largest
from dcusum.analysis.exact.brownian.sensor import mean_llr
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_2 import SIDES, edges, mean_overshoot_bound


def llr_excess_bound(sensor: SensorParameters, side: Side, index: int) -> Estimate:
    """M·d/(d − j + 1) ≥ Λ_j − Δ ≥ R_j, for j = index. It stays bounded as the thresholds grow."""
    return mean_overshoot_bound(sensor, side) * sensor.levels / (sensor.levels - index + 1)


def largest_llr_bound(*sensors: SensorParameters) -> Estimate:
    """The largest Δ + d·M over sensors and sides, which is at least Λ_max."""
    return largest(
        *(
            edges(sensor, side)[0] + llr_excess_bound(sensor, side, sensor.levels)
            for sensor in dict.fromkeys(sensors)
            for side in SIDES
        )
    )


def light_tail_llr_excess(hazard: float, levels: int) -> float:
    """(1 + log d)/λ ≥ Λ_d − Δ, when the hazard rate is at least λ."""
    return (1 + math.log(levels)) / hazard


def decoded_mean_bound(sensor: SensorParameters) -> float:
    """s(Δ̲, Δ̄) ≤ E₀[ℓ̃] for every d: what a message would carry if paths were continuous."""
    return mean_llr(sensor.lower[0], sensor.upper[0])
