"""What a model must supply: the exit of its log-likelihood ratio from an interval.

The walk starts at 0, follows the law after the change, and stops at the first step τ with
ℓ = u_τ outside (−behind, ahead). In each model here, −u before the change has the law of u after
it, so swapping `behind` and `ahead` gives the other measure and the other side.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball


@dataclass(frozen=True)
class Exit:
    """E₀τ, and as functions of y ≥ 0, P₀(ℓ ≥ ahead + y) and P∞(ℓ ≥ ahead + y)."""

    period: arb
    tail: Callable[[arb], arb]
    tail_before: Callable[[arb], arb]


class Walk(Protocol):
    @property
    def information(self) -> Fraction:
        """I₀ = I∞, the mean step after the change."""

    @property
    def variance(self) -> Fraction:
        """The variance of a step."""

    def exit(self, behind: arb, ahead: arb) -> Exit:
        """The mean time and the law of the upward overshoot."""

    def exit_times(self, behind: arb, ahead: arb, steps: int) -> tuple[list[arb], list[arb]]:
        """P₀(τ = t, ℓ ≥ ahead) and P₀(τ = t, ℓ ≤ −behind), for t = 1, …, steps."""


def longest_period(walk: Walk, width: arb) -> arb:
    """A bound on the mean exit time from any start in an interval, under either measure.

    By Wald's identity, with Lorden's bound E[X²]/E[X] on the mean overshoot.
    """
    return (width + ball(walk.variance / walk.information + walk.information)) / ball(
        walk.information
    )
