"""The term Ξ of the sharp bound on the loss.

It needs only one sensor's exit law at a time. The claim `repair.theorem-2.sharp` proves it.
"""

import functools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from dcusum.analysis.estimate import Estimate, largest, total
from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.theorem_2 import decoded_rate, largest_on_grid, later_sums

_RESIDUALS = 33


@functools.lru_cache(maxsize=64)
def _shares(sensor: SensorParameters) -> tuple[Estimate, Estimate]:
    """sup_x (first(x) + last(x)) and Λ̄_d − last(0), for one sensor."""
    law, rate = message_law(sensor, "after"), decoded_rate(sensor, "after")
    residuals = np.r_[0.0, np.linspace(-sensor.lower[0], sensor.upper[0], _RESIDUALS)]
    joint, rising = law.first_laws(residuals), law.values > 0
    # [residual, age]: P(τ > age), and g at that age times this chance.
    silent = later_sums(joint.sum(axis=2))
    potential = later_sums(joint @ law.values) - rate.value * later_sums(silent)
    # The laws are cut where a silence is negligible, so only the first half of the ages is sound.
    ages = joint.shape[1] // 2
    now, then = np.s_[:, :ages], np.s_[:, 1 : ages + 1]
    rises = (joint @ (law.values * rising))[now] + potential[then]
    if_silent = potential[then] / silent[then]
    steps = np.maximum(if_silent, rises / ((joint @ rising)[now] + silent[then]))
    fresh = max(steps[0].max(), 0.0)
    first_step = joint[1:, 0] @ law.values - potential[1:, 0]
    last_step = np.maximum(np.c_[if_silent[1:, 0], steps[1:, 1:]].max(axis=1), fresh)
    error = _unsettled(steps) + law.exit_law.relative_error * ages * np.abs(law.values).max()
    crossing = sensor.llr_up[-1] - Estimate(fresh, error)
    return largest_on_grid(first_step + last_step, error), crossing


def _unsettled(by_age: Array) -> float:
    """The values converge geometrically, so their last movement stands for all that is left."""
    return float(np.ptp(by_age[:, by_age.shape[1] * 3 // 4 :], axis=1).max())


def edge_cost(sensors: Sequence[SensorParameters]) -> Estimate:
    """Ξ ≥ 𝒥[S̃]/c − ν̃: what the first step and the last can cost."""
    groups = [(count, _shares(sensor)) for sensor, count in Counter(sensors).items()]
    crossing = largest(*(excess for _, (_, excess) in groups))
    return total(*(count * share for count, (share, _) in groups)) + crossing
