"""How far the paper's start, with every sensor fresh at time 0, is from a stationary one.

All is computed from the chain of one sensor's age, the time since its last message, before the
change. The claims `repair.lemma-4.*` prove the bounds that follow.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.proofs_numeric.constants.lemma_4_ages import age_spread, decoded_values, settled_hazards

if TYPE_CHECKING:
    pass

Start = Literal["fresh", "stationary"]

_FORGOTTEN = 1e-11
_LONGEST_MEMORY = 100_000
_LARGEST_EXPONENT = 700
_HALVINGS = 30
# The total variation at which a network counts as having forgotten its start.
MIXED = 1e-3


class Ages:
    """Weights on one sensor's ages 0, 1, …, of which the last stands for all later ones."""

    def __init__(self, sensor: SensorParameters) -> None:
        self.hazards, self.error = settled_hazards(sensor, "before")
        self.values = decoded_values(sensor)
        self.speaking = np.minimum(self.hazards.sum(axis=1), 1.0)
        silent = np.cumprod(np.r_[1.0, 1 - self.speaking[:-1]])
        silent[-1] /= self.speaking[-1]
        self.period = float(silent.sum())
        self.stationary = silent / self.period

    def from_start(self, start: Start, tilt: float = 0.0) -> Iterator[Array]:
        """E∞[exp(tilt·ũ_t); age a] as an array over a, for t = 0, 1, …"""
        weights = self.stationary if start == "stationary" else np.eye(1, len(self.speaking))[0]
        spoken = self.hazards @ np.exp(tilt * self.values)
        while True:
            yield weights
            silent = weights * (1 - self.speaking)
            weights = np.r_[weights @ spoken, silent[:-1]]
            weights[-1] += silent[-1]

    @functools.cached_property
    def memory(self) -> tuple[Array, Array]:
        """From the paper's start, until it is forgotten: the chance of a message at t = 0, 1, …,
        and the total variation between the age's law at t and the stationary one."""
        chances, distances = [], []
        for law in itertools.islice(self.from_start("fresh"), _LONGEST_MEMORY):
            chances.append(law[0])
            distances.append(np.abs(law - self.stationary).sum() / 2)
            if distances[-1] < _FORGOTTEN:
                return np.array(chances), np.array(distances)
        raise OutOfReachError("a sensor forgets its start too slowly; give it narrower thresholds")

    def mixed_by(self, count: int) -> int:
        """The first time at which the total variations of `count` sensors add up to `MIXED`."""
        return int(np.flatnonzero(count * self.memory[1] < MIXED)[0])


ages_of = functools.lru_cache(maxsize=64)(Ages)


def decoded_moment(sensor: SensorParameters, start: Start, time: int) -> Estimate:
    """E∞[exp ũ] for one sensor at this time."""
    ages = ages_of(sensor)
    mean = next(itertools.islice(ages.from_start(start, 1), time, None)).sum()
    return Estimate(mean, mean * (time + 1) * ages.error)


def joint_wait(sensors: Sequence[SensorParameters]) -> Estimate:
    """From a stationary start, the mean of the first time t ≥ 0 at which every sensor speaks."""
    groups = [(ages_of(sensor), count) for sensor, count in Counter(sensors).items()]
    logs = np.zeros(max(len(ages.memory[0]) for ages, _ in groups))
    for ages, count in groups:
        chances = np.maximum(ages.memory[0], np.finfo(float).tiny)
        logs[: len(chances)] += count * np.log(ages.period * chances)
    if logs[0] > _LARGEST_EXPONENT:
        raise OutOfReachError("so many sensors hardly ever speak together; take fewer")
    error = sum(count * (ages.error + ages.period * _FORGOTTEN) for ages, count in groups)
    return Estimate(np.expm1(logs).sum(), error * np.exp(logs).sum())


@functools.lru_cache(maxsize=64)
def safe_tilt(sensor: SensorParameters) -> float:
    """Just below the largest β in [0, 1] with E∞[exp(β·ℓ̃) | τ = t] ≤ 1 for every t."""
    ages, low, high = ages_of(sensor), 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        gains = np.expm1(middle * ages.values)
        is_safe = (ages.hazards @ (gains + ages.error * np.abs(gains))).max() <= 0
        low, high = (middle, high) if is_safe else (low, middle)
    return low


@functools.lru_cache(maxsize=64)
def doeblin(sensor: SensorParameters) -> tuple[int, float]:
    """(g, η): from any age, the sensor speaks exactly g steps later with chance at least η.

    Every g steps then shrink the total variation by 1 − η. Of the g tried, this has the least g/η.
    """
    ages, best = ages_of(sensor), (1, 0.0)
    chances = ages.speaking
    for steps in range(1, math.ceil(4 * round(ages.period, 6)) + 1):
        least = float(chances.min()) * (1 - steps * ages.error)
        if least / steps > best[1] / best[0]:
            best = steps, least
        older = np.r_[chances[1:], chances[-1]]
        chances = ages.speaking * chances[0] + (1 - ages.speaking) * older
    return best


def is_settled(sensor: SensorParameters, count: int) -> bool:
    """Whether proven bounds give Lemma 4 for `count` like sensors at every ν̃."""
    spread, tilt = age_spread([sensor] * count), safe_tilt(sensor)
    if count == 1 or spread.value + spread.error <= math.log(count):
        return True
    # Up to this threshold, exp(β·ν̃) ≥ exp(ν̃)/K. The rest is `repair.lemma-4.gaussian`'s proof.
    reach = math.log(count) / (1 - tilt)
    with contextlib.suppress(OutOfReachError):
        if reach >= holds_from(sensor, count):
            return True
    lag, chance = doeblin(sensor)
    early = lag * (chance + math.log(10 * count)) * math.exp(-tilt * reach)
    return early <= chance * (0.9 - math.sqrt(2 / count))


def holds_from(sensor: SensorParameters, count: int) -> float:
    """The ν̃ from which `repair.lemma-4.large-gamma` gives Lemma 4 for `count` ≥ 2 like sensors."""
    wait = joint_wait([sensor] * count)
    return math.log((wait.value + wait.error) * count / (count - 1))
