"""Appendix C's quantities for two one-bit sensors, as exact sums over the words they can send."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, as_estimate, log, total
from dcusum.analysis.exact.sensor.message_order import Arrival, MessageOrder, Word
from dcusum.analysis.parameters import SensorParameters, alarm_level
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure
from dcusum.verification.claims.symbols.grids import EXPONENTIAL_OVERSHOOT, GAUSSIAN
from dcusum.verification.language.cases import Domain, case, grid
from dcusum.verification.language.setting import Setting, shared

Statistic = Callable[[Word], Estimate]

ARRIVALS = tuple(Arrival(sender, message) for sender in (1, 2) for message in (1, -1))
_LONGEST_WORD = 12
_SIMULATED_WORD = 6

# In each case one negative message outweighs the threshold, so an epoch has few messages.
PAIRS = Domain(
    quick=[
        *grid(model=GAUSSIAN, sensors=2, thresholds=(3, 0.5), threshold=[0.7, 1, 2]),
        case(GAUSSIAN, sensors=2, thresholds=(1.287, 1.287), threshold=1.5),
        case(EXPONENTIAL_OVERSHOOT, sensors=2, thresholds=(3, 0.5), threshold=1),
    ],
    full=grid(model=GAUSSIAN, sensors=2, thresholds=[(6, 0.1), (2.54, 2.54)], threshold=0.5),
)


@dataclass(frozen=True)
class Epoch:
    """A word that ends with the j-th epoch of (C.5), none of the earlier ones having crossed."""

    start: Word
    word: Word
    crosses: bool


class Pair:
    """The likelihood ratios and epochs of Appendix C."""

    def __init__(self, sensors: Sequence[SensorParameters], threshold: float) -> None:
        self._sensors = sensors
        self.threshold = threshold
        first, second = sensors
        self._laws = {under: MessageOrder(first, second, under) for under in ("before", "after")}
        self.epochs = functools.cache(self._epochs)

    def chance(self, under: Measure, *words: Word) -> Estimate:
        return total(*(self._laws[under].chance(word) for word in words))

    def log_ratio(self, word: Word) -> Estimate:
        """log 𝓛_n, the log-likelihood ratio of senders and messages together."""
        return log(self.chance("after", word) / self.chance("before", word))

    def phi(self, word: Word) -> Estimate:
        """φ_n of (C.1), the log-likelihood ratio of the senders alone."""
        return self.log_ratio(tuple(Arrival(sender, None) for sender, _ in word))

    def conditional(self, word: Word) -> Estimate:
        """v_n as (C.1) defines it."""
        return self.log_ratio(word) - self.phi(word)

    def decoded(self, word: Word) -> Estimate:
        """v_n as the sum in (C.2), which is what D-CUSUM computes."""
        worth = {
            Arrival(sender, sign): as_estimate(sign * llr[0])
            for sender, sensor in enumerate(self._sensors, start=1)
            for sign, llr in ((1, sensor.llr_up), (-1, sensor.llr_down))
        }
        return total(*(worth[arrival] for arrival in word))

    def _epochs(self, v: Statistic, index: int) -> list[Epoch]:
        """Every way for epoch `index` to end; together they make the event {𝓡 > index − 1}."""
        return [epoch for start in self.restarts(v, index - 1) for epoch in self._ends(v, start)]

    def restarts(self, v: Statistic, index: int) -> list[Word]:
        """The words of the event {𝓡 > index}."""
        return [each.word for each in self.epochs(v, index) if not each.crosses] if index else [()]

    def crossings(self, v: Statistic, index: int) -> list[Word]:
        """The words of the event A = {𝓡 = index}."""
        return [each.word for each in self.epochs(v, index) if each.crosses]

    def _ends(self, v: Statistic, start: Word) -> Iterator[Epoch]:
        base, unfinished = v(start).value, [start]
        while unfinished:
            stem = unfinished.pop()
            if len(stem) >= _LONGEST_WORD:
                raise OutOfReachError("an epoch has too many messages; lower the threshold")
            for arrival in ARRIVALS:
                word = (*stem, arrival)
                climb = v(word).value - base
                if 0 < climb < alarm_level(self.threshold):
                    unfinished.append(word)
                else:
                    yield Epoch(start, word, climb > 0)


@shared
def pair(setting: Setting) -> Pair:
    return Pair(setting.sensors, setting.dcusum.threshold)


@shared
def _sampled_words(setting: Setting) -> NDArray[np.int_]:
    """[run, n]: the n-th arrival before the change, as its sender times its sign."""
    runs = setting.runs(40_000)
    times, letters = [], []
    for sender, sensor in enumerate(setting.sensors, start=1):
        seed = setting.seed(f"exits of sensor {sender}")
        exits = sample_exits(sensor, "before", seed=seed, runs=runs * _SIMULATED_WORD)
        times.append(exits.durations.reshape(runs, -1).cumsum(axis=1))
        letters.append(sender * np.sign(exits.messages).reshape(runs, -1))
    order = np.argsort(np.hstack(times), axis=1, kind="stable")[:, :_SIMULATED_WORD]
    return np.asarray(np.take_along_axis(np.hstack(letters), order, axis=1))


def frequency(setting: Setting, words: Iterable[Word]) -> Estimate:
    """The simulated chance, before the change, that the arrivals begin with one of `words`."""
    sampled = _sampled_words(setting)
    hits = np.zeros(len(sampled))
    for word in words:
        letters = [np.prod(np.array(arrival)) for arrival in word]
        hits += (sampled[:, : len(word)] == letters).all(axis=1)
    return mean_of(hits)


def spelled(word: Word) -> str:
    """A word as the report shows it, such as "(1, +1) (2, -1)"."""
    return " ".join(f"({sender}, {message:+d})" for sender, message in word) or "none"
