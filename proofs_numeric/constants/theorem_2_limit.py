"""The constants in the limit of the loss, as averages along simulated streams of messages.

No threshold and no chain of the network enters. The claim `repair.exact-limit` proves the formulas.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcusum.analysis.estimate import Estimate, log
from dcusum.analysis.exact.dcusum.grid import align
from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_4_ages import decoded_values
from dcusum.proofs_numeric.constants.theorem_2 import decoded_rate, later_sums

# "tilted" is Q, under which a message has the law e^ℓ̃·dP∞.
Law = Literal["before", "after", "tilted"]

_BATCHES = 40


@dataclass(frozen=True)
class _Stream:
    """At each step: ũ, and a weight summed over the sensors' ages (Σg after, log H otherwise)."""

    decoded: Array
    weight: Array

    @property
    def records(self) -> Array:
        """How far each step takes ũ above its earlier maximum."""
        return np.diff(np.maximum.accumulate(np.r_[0.0, self.decoded]))


def _stream(
    sensors: Sequence[SensorParameters], law: Law, steps: int, rng: np.random.Generator
) -> _Stream:
    worth, weight = np.zeros(steps), np.zeros(steps)
    for sensor in sensors:
        source = message_law(sensor, "after" if law == "after" else "before")
        joint, values = np.maximum(source.joint(), 0), source.values
        silent = later_sums(joint.sum(axis=1))
        if law == "after":
            rate = decoded_rate(sensor, "after").value
            by_age = (later_sums(joint @ values) - rate * later_sums(silent)) / silent
        else:
            by_age = np.log(later_sums(joint @ np.exp(values)) / silent)
        chances = joint * np.exp(values) if law == "tilted" else joint
        chances = chances / chances.sum()
        # Far more messages than the steps can hold.
        count = math.ceil(1.2 * steps / later_sums(chances.sum(axis=1)).sum()) + 4000
        waits, sent = np.divmod(rng.choice(chances.size, count, p=chances.ravel()), len(values))
        times = np.cumsum(waits + 1) - 1
        worth[times[times < steps]] += values[sent[times < steps]]
        last = np.repeat(np.r_[-1, times], np.r_[waits[0], waits[1:] + 1, 1])[:steps]
        weight += by_age[np.arange(steps) - last]
    return _Stream(np.cumsum(worth), weight)


def _average(values: Array, per: Array) -> Estimate:
    """Σ values/Σ per, with its error from batches; the first batch lets the stream settle."""
    sums, sizes = (each.reshape(_BATCHES + 1, -1).sum(axis=1)[1:] for each in (values, per))
    ratio = sums.sum() / sizes.sum()
    return mean_of(ratio + (sums - ratio * sizes) / sizes.mean())


def lattice_span(sensors: Sequence[SensorParameters]) -> float:
    """ς, the largest number of which every message is a multiple; 0 if there is none."""
    return align(np.concatenate([decoded_values(one) for one in dict.fromkeys(sensors)]))[1] or 0.0


@dataclass(frozen=True)
class LimitConstants:
    """χ₁, χ₂ and χ₃. On a lattice they are for the thresholds that lie on it."""

    log_pushes: Estimate
    log_discount: Estimate
    overshoot: Estimate


def limit_constants(
    sensors: Sequence[SensorParameters], *, seed: int, steps: int
) -> LimitConstants:
    """The three constants, each from a stream of about `steps` steps."""
    rng, steps = np.random.default_rng(seed), steps - steps % (_BATCHES + 1)
    before, tilted, after = (
        _stream(sensors, law, steps, rng) for law in ("before", "tilted", "after")
    )
    pushes, rises, records = (
        _Stream(-before.decoded, before.weight).records,
        tilted.records,
        after.records,
    )
    # A record passes an interval of levels, or on a lattice the multiples of ς in it.
    span = lattice_span(sensors)
    per_level = span / -math.expm1(-span) if span else 1.0
    return LimitConstants(
        log(_average(-np.expm1(-pushes) * np.exp(before.weight), np.ones(steps))),
        log(per_level * _average(-np.expm1(-rises) * np.exp(-tilted.weight), rises)),
        _average(records * (records / 2 + after.weight), records) - span / 2,
    )
