"""min-CUSUM: the first alarm among independent CUSUMs, E[T] = Σ_t Π_k P(T_k > t).

The sum is taken term by term up to a horizon. Beyond it each P(T_k > t) is taken as geometric,
with the rate that gives T_k its exact mean, so a rare alarm costs no more than a frequent one.
The horizon doubles until the result stops moving.
"""

import math
from collections.abc import Mapping

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.cusum import transient as cusum_transient
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.numerics.arrays import Array

# For each kind of sensor, its step and threshold, and how many there are of it.
Kinds = Mapping[tuple[Increment, float], int]

_AIM = 1e-11
_LONGEST_HORIZON = 4_000_000


def run_length(kinds: Kinds, accuracy: float | None) -> Estimate:
    """The mean time until some sensor's statistic reaches its threshold."""
    # A statistic that never rises leaves the alarm to the others.
    kinds = {kind: count for kind, count in kinds.items() if cusum.can_rise(kind[0])} or kinds
    means = [cusum.run_length(*kind, 0.0, accuracy and accuracy / 4) for kind in kinds]
    if sum(kinds.values()) == 1:
        return means[0]
    horizon = 16 + 2 * math.ceil(max(_crossing_time(*kind) for kind in kinds))
    previous = _summed(kinds, means, horizon)
    while (horizon := 2 * horizon) <= _LONGEST_HORIZON:
        result = _summed(kinds, means, horizon)
        change = abs(result.value - previous.value)
        if change <= max((accuracy / 4 if accuracy else _AIM) * result.value, result.error):
            bracketed = any(isinstance(increment, AtomicIncrement) for increment, _ in kinds)
            default = 10 * cusum.DEFAULT_BRACKET if bracketed else None
            return cusum.require_accuracy(result + Estimate(0.0, change), accuracy or default)
        previous = result
    raise OutOfReachError("the sensors' statistics settle too slowly; use `method='simulate'`")


def survival(kinds: Kinds, steps: int) -> Array:
    """[low or high, t]: bounds on P(T > t) for t = 0, …, steps."""
    products = np.ones((2, steps + 1))
    for kind, count in kinds.items():
        values, errors = cusum_transient.survival(*kind, steps)
        products *= np.clip([values - errors, values + errors], 0, 1) ** count
    return products


def quantile(kinds: Kinds, probability: float) -> Estimate:
    """The least t with P(T ≤ t) ≥ probability."""
    if len(kinds) == 1:
        ((kind, count),) = kinds.items()
        return cusum_transient.quantile(*kind, -math.expm1(math.log1p(-probability) / count))
    horizon = 256
    while (horizon := 4 * horizon) <= _LONGEST_HORIZON:
        reached = survival(kinds, horizon) <= 1 - probability
        if reached[:, -1].all():
            low, high = np.argmax(reached, axis=1)
            return Estimate((low + high) / 2, (high - low) / 2)
    raise OutOfReachError(
        f"with unlike sensors a quantile is exact up to {horizon // 4:,} steps; "
        "use `method='simulate'`"
    )


def _crossing_time(increment: Increment, threshold: float) -> float:
    """Roughly how long the statistic takes to forget its start, by drift or by diffusion."""
    spread = float(np.ptp(increment.ppf([0.001, 0.999]))) / 6
    return threshold / max(abs(increment.mean), spread**2 / threshold)


def _summed(kinds: Kinds, means: list[Estimate], horizon: int) -> Estimate:
    """The sum for the lowest and the highest survival functions that the errors allow."""
    products, log_stay = np.ones((2, horizon + 1)), np.zeros(2)
    sides = np.array([-1.0, 1.0])
    for (kind, count), mean in zip(kinds.items(), means, strict=True):
        values, errors = cusum_transient.survival(*kind, horizon)
        alive = np.clip(values + np.outer(sides, errors), 0, 1)
        beyond = mean.value - values[:-1].sum() + sides * (mean.error + errors[:-1].sum())
        hazard = alive[:, -1] / np.maximum(beyond, np.maximum(alive[:, -1], 1e-300))
        products *= alive**count
        log_stay += count * np.log1p(-np.clip(hazard, 1e-300, 1 - 1e-16))
    low, high = products[:, :-1].sum(axis=1) - products[:, -1] / np.expm1(log_stay)
    return between(low, high)
