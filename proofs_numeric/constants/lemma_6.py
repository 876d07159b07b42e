"""The Θ(Δ) terms of Lemma 6 made explicit. The claim `repair.lemma-6` proves them."""

from dcusum.analysis.exact.brownian.sensor import mean_llr
from dcusum.analysis.parameters import SensorParameters


def decoded_mean_bound(sensor: SensorParameters) -> float:
    """s(Δ̲, Δ̄) ≤ E₀[ℓ̃] for every d: what a message would carry if paths were continuous."""
    return mean_llr(sensor.lower[0], sensor.upper[0])
