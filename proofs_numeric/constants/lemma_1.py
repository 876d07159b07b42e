"""The Θ(K) of Lemma 1 made explicit: as the paper's proof gives it, and by a sharper route.

The claim `repair.lemma-1` proves the second.
"""

import functools
import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcusum.analysis.estimate import Estimate, log, total
from dcusum.analysis.exact.sensor.exits import Side
from dcusum.analysis.models.change import Change
from dcusum.proofs_numeric.constants.lemma_2 import drift, tail_moment


@dataclass(frozen=True)
class Moments:
    """The sensors' average information Ī and average variance σ̄² under one measure."""

    count: int
    information: Estimate
    variance: Estimate

    @property
    def overshoot_terms(self) -> tuple[Estimate, Estimate]:
        """σ̄²/Ī and K·Ī, which add up to E[u₁²]/|E[u₁]|."""
        return self.variance / self.information, self.count * self.information

    @property
    def overshoot_bound(self) -> Estimate:
        """A before the change and B after it."""
        return total(*self.overshoot_terms)

    @property
    def escape_bound(self) -> Estimate:
        """π = Ī²/(σ̄² + Ī²), the last member of (B.5)."""
        return self.information**2 / (self.variance + self.information**2)


def moments(changes: Sequence[Change], side: Side) -> Moments:
    """The averages after the change for the side "up", and before it for "down"."""
    drifts = [drift(change, side) for change in changes]
    squares = [tail_moment(change, side, 2) for change in changes]
    variances = [square - rate**2 for square, rate in zip(squares, drifts, strict=True)]
    count = len(changes)
    return Moments(count, total(*drifts) / count, total(*variances) / count)


def paper_deficit(changes: Sequence[Change]) -> Estimate:
    """log(A/π) + (A + B)/π ≥ log γ − J[S], by Appendix B. It needs both second moments."""
    before, after = moments(changes, "down"), moments(changes, "up")
    both = before.overshoot_bound + after.overshoot_bound
    return log(before.overshoot_bound / after.escape_bound) + both / after.escape_bound


def affinity(changes: Sequence[Change]) -> Estimate:
    """ρ = E∞[e^{u₁/2}] < 1, the Bhattacharyya coefficient of one step of the whole network."""
    # No logarithms: the coefficient of two distant laws underflows to zero.
    powers = (_affinity_of(change) ** count for change, count in Counter(changes).items())
    return functools.reduce(operator.mul, powers)


@functools.lru_cache(maxsize=128)
def _affinity_of(change: Change) -> Estimate:
    # Each half is taken under the measure that keeps its integrand below 1.
    below = change.increment("before").expect(lambda x: np.exp(x / 2), high=0.0)
    above = change.increment("after").expect(lambda x: np.exp(-x / 2), low=0.0)
    return below + above
