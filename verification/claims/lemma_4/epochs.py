"""Appendix C's quantities for two one-bit sensors, as exact sums over the words they can send."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.estimate import as_estimate
from dcusum.analysis.exact.sensor.message_order import Arrival, MessageOrder, Word
from dcusum.analysis.parameters import alarm_level
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.proofs_numeric.constants.lemma_4_ages import Measure
from dcusum.verification.claims.symbols.preamble import *

# Appendix C defines v_n twice, and the two differ.
Reading = Literal["(C.1)", "(C.2)"]

ARRIVALS = tuple(Arrival(sender, message) for sender in (1, 2) for message in (1, -1))
_LONGEST_WORD = 12
_SIMULATED_WORD = 6

# In each case one negative message outweighs the threshold, so an epoch has few messages.
PAIRS = Domain(
    quick=[
        *grid(sensors=2, thresholds=(3, 0.5), threshold=[0.7, 1, 2]),
        case(sensors=2, thresholds=(1.287, 1.287), threshold=1.5),
        case(EXPONENTIAL_OVERSHOOT, sensors=2, thresholds=(3, 0.5), threshold=1),
    ],
    full=grid(sensors=2, thresholds=[(6, 0.1), (2.54, 2.54)], threshold=0.5),
)
epoch = index("j", lambda _: (1, 2))


@dataclass(frozen=True)
class Epoch:
    """A word that ends with the j-th epoch of (C.5), none of the earlier ones having crossed."""

    number: int
    start: Word
    word: Word
    crosses: bool


class Pair:
    """The likelihood ratios and epochs of Appendix C, under one reading of v_n."""

    def __init__(self, setting: Setting, reading: Reading) -> None:
        first, second = self._sensors = setting.sensors
        self._level, self._reading = alarm_level(setting.dcusum.threshold), reading
        self._laws = setting.remember(
            MessageOrder,
            lambda: {under: MessageOrder(first, second, under) for under in ("before", "after")},
        )
        self.epochs = functools.cache(self._epochs)

    def chance(self, under: Measure, *words: Word) -> Estimate:
        return total(*(self._laws[under].chance(word) for word in words))

    def log_ratio(self, word: Word) -> Estimate:
        """The log-likelihood ratio of senders and messages together."""
        return log(self.chance("after", word) / self.chance("before", word))

    def phi(self, word: Word) -> Estimate:
        """φ_n of (C.1), the log-likelihood ratio of the senders alone."""
        return self.log_ratio(tuple(Arrival(sender, None) for sender, _ in word))

    def v(self, word: Word) -> Estimate:
        if self._reading == "(C.1)":
            return self.log_ratio(word) - self.phi(word)
        worth = {
            Arrival(sender, sign): as_estimate(sign * llr[0])
            for sender, sensor in enumerate(self._sensors, start=1)
            for sign, llr in ((1, sensor.llr_up), (-1, sensor.llr_down))
        }
        return total(*(worth[arrival] for arrival in word))

    def _epochs(self, j: int) -> list[Epoch]:
        """Every way for epoch j to end; together they make the event {𝓡 > j − 1}."""
        return [each for start in self.restarts(j - 1) for each in self._ends(j, start)]

    def restarts(self, j: int) -> list[Word]:
        """The words of the event {𝓡 > j}."""
        return [each.word for each in self.epochs(j) if not each.crosses] if j else [()]

    def crossings(self, j: int) -> list[Word]:
        """The words of the event A = {𝓡 = j}."""
        return [each.word for each in self.epochs(j) if each.crosses]

    def _ends(self, j: int, start: Word) -> Iterator[Epoch]:
        base, unfinished = self.v(start).value, [start]
        while unfinished:
            stem = unfinished.pop()
            if len(stem) >= _LONGEST_WORD:
                raise OutOfReachError("an epoch has too many messages; lower the threshold")
            for arrival in ARRIVALS:
                word = (*stem, arrival)
                climb = self.v(word).value - base
                if 0 < climb < self._level:
                    unfinished.append(word)
                else:
                    yield Epoch(j, start, word, climb > 0)


@shared
def pair(setting: Setting, reading: Reading) -> Pair:
    return Pair(setting, reading)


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


def chance_of(
    tex: str, reading: Reading, words: Callable[..., Sequence[Word]], of: Expression = epoch
) -> Expression:
    """The chance, before the change, that the arrivals begin with one of `words(pair, index)`."""

    def exactly(setting: Setting, at: object) -> Estimate:
        return pair(setting, reading).chance("before", *words(pair(setting, reading), at))

    def simulated(setting: Setting, at: object) -> Estimate:
        sampled, listed = _sampled_words(setting), words(pair(setting, reading), at)
        if max(map(len, listed)) > _SIMULATED_WORD:
            raise OutOfReachError("the event needs more messages than are simulated")
        starts = [[np.prod(np.array(arrival)) for arrival in word] for word in listed]
        hits = [(sampled[:, : len(start)] == start).all(axis=1) for start in starts]
        return sample_mean(np.sum(hits, axis=0))

    return quantity(rf"\mathsf{{P}}_\infty({tex})", exactly, of=[of], simulated=simulated)


def word_index(tex: str, words: Callable[..., Iterable[Word]], *of: Expression) -> Expression:
    """An index over words, which the report shows as in "(1, +1) (2, -1)"."""

    def spelled(word: Word) -> str:
        return " ".join(f"({sender}, {message:+d})" for sender, message in word) or "none"

    return index(tex, words, of=of, shown=spelled)


# D-CUSUM's own epochs, which are those of the sum in (C.2).
survives = chance_of(r"\mathcal{R}>j", "(C.2)", Pair.restarts)
survived = chance_of(r"\mathcal{R}>j-1", "(C.2)", lambda law, j: law.restarts(j - 1))
crosses = chance_of("A", "(C.2)", Pair.crossings)

BY_THE_SUM = r"""Here $v_n$ is the sum in (C.2), which D-CUSUM computes and Lemma 4 needs. The paper
takes it to equal the $v_n$ of (C.1), and it does not."""
