"""How far a CUSUM's delay can stray from the logarithm of its false-alarm period."""

from dataclasses import dataclass

import numpy as np

from dcusum.analysis.estimate import Estimate, log
from dcusum.analysis.models.increment import Increment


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
