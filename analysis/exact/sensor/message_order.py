"""The law of the first messages of two sensors, in their order of arrival at the fusion center.

Simultaneous messages are listed with the first sensor's first. After each message the state is its
sender and the other sensor's age, so a word's probability is a product of sums over ages. Every
term is positive: relative errors add up along the word, and nothing cancels.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters, Under

_NEGLIGIBLE = 1e-16
_AGE_LIMITS = (128, 512, 2048)


class Arrival(NamedTuple):
    """A sender, 1 or 2, and its message ±j. None stands for any."""

    sender: int | None
    message: int | None


Word = tuple[Arrival, ...]


class MessageOrder:
    """The probabilities of the words that two sensors, both starting afresh, can send."""

    def __init__(self, first: SensorParameters, second: SensorParameters, under: Under) -> None:
        laws = [exit_law(first, under), exit_law(second, under)]
        for ages in _AGE_LIMITS:
            survival = [law.survival(ages) for law in laws]
            self._beyond = float(sum(each[-1] for each in survival))
            if self._beyond < _NEGLIGIBLE:
                break
        else:
            raise OutOfReachError("the sensors speak too rarely; give them narrower thresholds")
        # Row t is P(τ = t, z), so row 0 is empty.
        self._joint = [np.pad(law.joint(ages), ((1, 0), (0, 0))) for law in laws]
        self._relative_error = max(law.relative_error for law in laws)
        self._relative_error += ages * sys.float_info.epsilon
        at_least = [np.cumsum(joint.sum(axis=1)[::-1])[::-1] for joint in self._joint]
        # Sensor 2 may still speak in the step in which sensor 1 just did, but not the reverse.
        self._silence = np.array([at_least[1], np.append(at_least[0][1:], 0.0)])
        start = np.zeros((2, ages + 1))
        start[1, 0] = 1.0
        self._weights: dict[Word, Array] = {(): start}

    def chance(self, word: Word) -> Estimate:
        """The probability that the first messages to arrive are `word`."""
        value = float(np.sum(self._weights_after(word) * self._silence))
        return Estimate(value, (len(word) + 1) * (value * self._relative_error + self._beyond))

    def _weights_after(self, word: Word) -> Array:
        """[sender − 1, the other's age]: the probability, but for the other's staying silent."""
        if word not in self._weights:
            before, (sender, message) = self._weights_after(word[:-1]), word[-1]
            size = before.shape[1]
            after = np.zeros_like(before)
            for index in (0, 1) if sender is None else (sender - 1,):
                wait = self._wait(index, message)
                again = np.convolve(before[index], wait)[:size]
                in_turn = np.correlate(wait, before[1 - index], "full")[size - 1 :]
                if index == 0:
                    in_turn[0] = 0.0
                after[index] = again + in_turn
            self._weights[word] = after
        return self._weights[word]

    def _wait(self, index: int, message: int | None) -> Array:
        joint = self._joint[index]
        if message is None:
            return np.asarray(joint.sum(axis=1))
        return np.asarray(joint[:, joint.shape[1] // 2 + message - (message > 0)])
