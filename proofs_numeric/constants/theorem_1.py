"""Explicit bounds on the loss of D-CUSUM in continuous time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

# Above log sec 1, which enters through the time that the sensors take to send their first messages.
FIRST_MESSAGE_CONSTANT = Fraction(5, 8)


@dataclass(frozen=True)
class Widths:
    """The sensors' thresholds, as (lower, upper) for each."""

    thresholds: Sequence[tuple[float, float]]

    @property
    def largest(self) -> float:
        """Δ_max."""
        return max(map(max, self.thresholds))

    @property
    def reach(self) -> float:
        """C = K·Δ_max."""
        return len(self.thresholds) * self.largest

    @property
    def lag(self) -> float:
        """W, the most by which ỹ can fall behind y: the sum of all the thresholds."""
        return math.fsum(map(sum, self.thresholds))

    @property
    def lead(self) -> float:
        """W′, the most by which ỹ can be ahead of y at a message."""
        return math.fsum(sum(sorted(side)[1:]) for side in zip(*self.thresholds, strict=True))
