"""How many messages Brownian D-CUSUM needs, when they are independent and alike.

The statistic then rises by `upper` or falls by `lower`, and is held at 0. That is so for one
sensor, and for any number of sensors with one common threshold.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.brownian.cusum import ROUNDING, psi, representable
from dcusum.analysis.exact.brownian.sensor import exit_probabilities, mean_llr, tilt_excess
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import alarm_level

_NEGLIGIBLE_SHARE = 1e-14
_NOTHING_LEFT = 1e-300
_MOST_UPDATES = 2e9
# An excursion's mass falls by about e^(−lower·upper/8) a message, and must fall by about e⁻⁴⁰.
# Below a low threshold it falls faster.
_DECAY_LENGTH = 320


def steps_to_alarm(width: float, threshold: float) -> int:
    """m: on the lattice of multiples of `width`, the alarm is raised at m·width."""
    return max(1, math.ceil(alarm_level(threshold) / width))


def lattice_information(width: float, steps: int, sign: int) -> Estimate:
    """|E ũ| at the alarm: Δ Σ (e^(iΔ) − 1) before the change and Δ Σ (1 − e^(−iΔ)) after it."""
    top = steps * width
    if sign > 0:
        slope = width * math.exp(-width) / -math.expm1(-width)
        return representable(top * tilt_excess(-width) + slope * psi(-top))
    gained = top * tilt_excess(width) + width / -math.expm1(-width) * psi(top)
    return representable(gained, ROUNDING + sys.float_info.epsilon * top)


def lattice_survival(width: float, steps: int, sign: int, count: int) -> Array:
    """P(N > n) for n below `count`, where N is the number of messages up to the alarm."""
    down, up = exit_probabilities(width, width)[::sign]
    mass = np.zeros(min(steps, count))
    mass[0] = 1
    survival = np.zeros(count)
    for index in range(count):
        survival[index] = mass.sum()
        if survival[index] < _NOTHING_LEFT:
            break
        fallen = down * mass
        mass = np.concatenate([fallen[:1], up * mass[:-1]])
        mass[:-1] += fallen[1:]
    return survival


@dataclass(frozen=True)
class Excursion:
    """The statistic's path from 0 until it is back at 0 or raises the alarm.

    Each pair is (before, after). The alarm probability before the change is multiplied by e^scale.
    `lowest_alarm` is the least value at which an alarm occurred: up to it the rule is the same.
    """

    scale: float
    messages: tuple[Estimate, Estimate]
    alarm: tuple[Estimate, Estimate]
    lowest_alarm: float

    def messages_to_alarm(self, sign: int) -> Estimate:
        """E[N], by Page's ratio."""
        ratio = self.messages[sign > 0] / self.alarm[sign > 0]
        if sign > 0:
            return ratio
        return ratio * representable(psi(self.scale) + self.scale + 1)


def excursion(lower: float, upper: float, threshold: float) -> Excursion:
    """Follow every reachable value i·upper − j·lower, so that no lattice is needed.

    What is left when the sum is cut off is bounded by Wald's identity and counted in the error.
    """
    level = alarm_level(threshold)
    after, before = mean_llr(lower, upper), mean_llr(upper, lower)
    climb = max(level - upper, 0.0)
    crossing = psi(-climb) / after + min(_DECAY_LENGTH, 8 * climb * level) / lower / upper
    if crossing * (level / (lower + upper) + 2) > _MOST_UPDATES:
        raise OutOfReachError(
            "the sensor's thresholds are too small beside the alarm threshold for an exact sum; "
            "use equal thresholds, or the method 'simulate'"
        )
    down, up = exit_probabilities(lower, upper)
    # No path needs more messages than this on average, whatever its state.
    longest = (level + lower + upper) / min(after, before)
    sums, left, count, lowest = _follow(lower, upper, level, down, up, longest)
    rounding = ROUNDING * (count + 2 * threshold + upper)

    def bounded(value: float, missing: float) -> Estimate:
        return Estimate(representable(value).value, missing + rounding * value)

    return Excursion(
        max(level, upper),
        (bounded(sums[0], left * longest), bounded(sums[1], left * longest)),
        (bounded(sums[2], left), bounded(sums[3], left)),
        lowest,
    )


@jit
def _follow(
    lower: float, upper: float, level: float, down: float, up: float, longest: float
) -> tuple[Array, float, int, float]:
    """Push the mass under P₀ forward. A state's mass under P∞ is e^(−value) times as much."""
    span = lower + upper
    mass = np.zeros(int(level / span) + 4)
    discount = np.exp(-span * np.arange(mass.size))
    sums = np.zeros(4)
    mass[0] = left = 1.0
    # mass[k] belongs to the paths with `first` + k rises among their `count` messages.
    first, size, count, lowest = 0, 1, 0, np.inf
    while size > 0 and left * longest > _NEGLIGIBLE_SHARE * min(sums[2], sums[3]):
        bottom = first * upper - (count - first) * lower
        weighted = 0.0
        mass[size] = 0.0
        for k in range(size, 0, -1):
            weighted += mass[k - 1] * discount[k - 1]
            mass[k] = up * mass[k - 1] + down * mass[k]
        mass[0] *= down
        sums[0] += weighted * np.exp(-bottom)
        sums[1] += left
        count += 1
        top = (first + size) * upper - (count - first - size) * lower
        if top >= level:
            sums[2] += mass[size] * np.exp(max(level, upper) - top)
            sums[3] += mass[size]
            lowest = min(lowest, top)
        else:
            size += 1
        if first * upper <= (count - first) * lower:
            first += 1
            size -= 1
            for k in range(size):
                mass[k] = mass[k + 1]
        left = 0.0
        for k in range(size):
            left += mass[k]
    return sums, left, count, lowest
