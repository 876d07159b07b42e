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

# For each kind of sensor, its step and threshold, and how many there are of it.
Kinds = Mapping[tuple[Increment, float], int]

_AIM = 1e-11
_LONGEST_HORIZON = 4_000_000


def run_length(kinds: Kinds, accuracy: float | None) -> Estimate:
    """The mean time until some sensor's statistic reaches its threshold."""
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
        survival = np.clip(values + np.outer(sides, errors), 0, 1)
        beyond = mean.value - values[:-1].sum() + sides * (mean.error + errors[:-1].sum())
        hazard = survival[:, -1] / np.maximum(beyond, np.maximum(survival[:, -1], 1e-300))
        products *= survival**count
        log_stay += count * np.log1p(-np.clip(hazard, 1e-300, 1 - 1e-16))
    low, high = products[:, :-1].sum(axis=1) - products[:, -1] / np.expm1(log_stay)
    return between(low, high)
