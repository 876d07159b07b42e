"""Arguments against Appendix C, from the first two messages of two like one-bit sensors.

The paper lists simultaneous messages in any order; here sensor 1 comes first.
"""

from itertools import product

from flint import arb, arb_poly

from dcusum.proofs_numeric.balls.arithmetic import ball, total
from dcusum.proofs_numeric.balls.timing import timing
from dcusum.proofs_numeric.certificates.argument import Finding, Given, require, unequal

# The first messages to arrive, each as (sender, sign).
Word = tuple[tuple[int, int], ...]

_ARRIVALS = tuple(product((1, 2), (1, -1)))
_STEPS = 120


class _Pair:
    def __init__(self, given: Given) -> None:
        self.sensor = given.sensor()
        self._laws = [timing(self.sensor, _STEPS, changed=changed) for changed in (False, True)]

    def chance(self, word: Word, *, changed: bool) -> arb:
        """The chance that the arrivals begin with these one or two, summed over the last's time."""
        law = self._laws[changed]
        sends = {1: arb_poly(law.up), -1: arb_poly(law.down)}
        (first_sender, first_sign), (sender, sign) = word[0], word[-1]
        # Generating functions in time: the last message, and the other sensor's state by then.
        last, other = sends[sign], arb_poly(law.silent)
        if len(word) == 2 and first_sender == sender:
            last *= sends[first_sign]
        elif len(word) == 2:
            other *= sends[first_sign]
        # Sensor 1 goes ahead of a message that sensor 2 sends in the same step.
        listed = total(last[t] * other[t - (sender == 1)] for t in range(1, _STEPS + 1))
        # A later last message needs one of the sensors to be silent until then.
        return listed + arb(0).union(law.silent[_STEPS])

    def phi(self, word: Word) -> arb:
        """φ_n of (C.1): the log-likelihood ratio of the senders alone."""
        if not word:
            return arb(0)
        alike = list(product(*(((sender, 1), (sender, -1)) for sender, _ in word)))
        after = total(self.chance(each, changed=True) for each in alike)
        return (after / total(self.chance(each, changed=False) for each in alike)).log()

    def v(self, word: Word) -> arb:
        """v_n of (C.1): the log-likelihood ratio of the signs, given the senders."""
        ratio = self.chance(word, changed=True) / self.chance(word, changed=False)
        return ratio.log() - self.phi(word)

    def mean_senders_ratio(self, ends: list[tuple[Word, Word]]) -> arb:
        """Σ P₀(word)·exp(−(φ(word) − φ(since))) over the pairs (word, since)."""
        return total(
            self.chance(word, changed=True) * (self.phi(since) - self.phi(word)).exp()
            for word, since in ends
        )


def _first_message(given: Given) -> Word:
    sender, message = given.number("sender"), given.number("message")
    require(sender in (1, 2) and abs(message) == 1, "the sender must be 1 or 2, and the message ±1")
    return ((int(sender), int(message)),)


def _ends_epoch(climb: arb, threshold: arb) -> bool:
    return bool(climb < 0 or climb > threshold)


def given_the_sender(given: Given) -> Finding:
    pair, word = _Pair(given), _first_message(given)
    decoded = pair.sensor.up.llr[0] if word[0][1] > 0 else -pair.sensor.down.llr[0]
    return unequal(
        {"v_1_by_C.1": pair.v(word), "v_1_by_C.2": decoded},
        "Given its sender, the first message's log-likelihood ratio is not the one in (C.2).",
    )


def first_epoch(given: Given) -> Finding:
    """At ν̃ ≤ Λ⁺ the first message ends the first epoch, and crosses if it is upward."""
    pair, threshold = _Pair(given), ball(given.positive("threshold"))
    require(threshold < pair.sensor.up.llr[0], "one upward message must reach the threshold")
    crossing = total(pair.chance(((sender, 1),), changed=False) for sender in (1, 2))
    return Finding(
        {"claimed_at_most": (-threshold).exp(), "first_epoch_alarms": crossing},
        "claimed_at_most",
        "first_epoch_alarms",
        "P∞(𝓡 = 1) exceeds exp(−ν̃), so the bound fails at j = 1.",
    )


def second_epoch(given: Given) -> Finding:
    """Both epochs are single messages here, so n_j − 1 = n_{j−1} and the misprint plays no part."""
    pair, past, threshold = _Pair(given), _first_message(given), ball(given.positive("threshold"))
    words = [(*past, arrival) for arrival in _ARRIVALS]
    require(pair.v(past) < 0, "the first message must end the first epoch with a restart")
    climbs = (pair.v(word) - pair.v(past) for word in words)
    require(all(_ends_epoch(each, threshold) for each in climbs), "any message must end epoch 2")
    mean = pair.mean_senders_ratio([(word, past) for word in words])
    return Finding(
        {"claimed_at_most": arb(1), "conditional_mean": mean / pair.chance(past, changed=True)},
        "claimed_at_most",
        "conditional_mean",
        "Given this first message, E₀[exp(φ₁ − φ₂)] exceeds 1, so exp(−φ) is no supermartingale.",
    )


def misplaced_index(given: Given) -> Finding:
    """The last two lines of (C.9) at j = 1, without their common factor exp(−ν̃)."""
    pair, threshold = _Pair(given), ball(given.positive("threshold"))
    ends: list[Word] = []
    for first in _ARRIVALS:
        if 0 < pair.v((first,)) < threshold:
            ends += [(first, second) for second in _ARRIVALS]
        else:
            ends.append((first,))
    ended = all(_ends_epoch(pair.v(word), threshold) for word in ends)
    require(ended, "the first epoch must end within two messages")
    return unequal(
        {
            "third_line": pair.mean_senders_ratio([(word, ()) for word in ends]),
            "fourth_line": pair.mean_senders_ratio([(word, word[:-1]) for word in ends]),
        },
        "With the index n_j − 1 as printed, the last two lines differ.",
    )
