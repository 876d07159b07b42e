"""A sensor's design, (3.8) and (3.13), and CUSUM's run lengths, from the exits of a walk."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import pairwise

from flint import arb

from dcusum.proofs_numeric.balls.arithmetic import ball, increasing_root, total
from dcusum.proofs_numeric.balls.walk import Walk


@dataclass(frozen=True)
class Side:
    """The messages j = 1, …, d of one sign: their Δ_j and Λ_j, and their probabilities.

    `likely` and `period` are under the measure that drifts to this side (P₀ for the upper side),
    and `unlikely` is under the other.
    """

    edges: list[arb]
    llr: list[arb]
    likely: list[arb]
    unlikely: list[arb]
    period: arb


@dataclass(frozen=True)
class Sensor:
    walk: Walk
    up: Side
    down: Side

    @property
    def mean_llr(self) -> arb:
        """E₀ℓ, by Wald's identity."""
        return ball(self.walk.information) * self.up.period

    @property
    def mean_decoded(self) -> arb:
        """E₀ℓ̃."""
        gains = total(p * llr for p, llr in zip(self.up.likely, self.up.llr, strict=True))
        losses = total(p * llr for p, llr in zip(self.down.unlikely, self.down.llr, strict=True))
        return gains - losses


def design(walk: Walk, lower: arb, upper: arb, levels: int = 1) -> Sensor:
    """The sensor with the thresholds (−lower, upper) and `levels` messages of each sign."""
    up = _side(walk, lower, upper, levels)
    return Sensor(walk, up, up if lower is upper else _side(walk, upper, lower, levels))


def _side(walk: Walk, behind: arb, ahead: arb, levels: int) -> Side:
    exit = walk.exit(behind, ahead)
    share = exit.tail(arb(0)) / levels

    def excess(cells_beyond: int, y: arb) -> arb:
        return cells_beyond * share - exit.tail(y)

    overshoots = [arb(0)]
    for j in range(1, levels):
        guess = overshoots[-1] + ball(walk.variance).sqrt() / levels
        overshoots.append(increasing_root(partial(excess, levels - j), guess))
    tails = [*map(exit.tail_before, overshoots), arb(0)]
    unlikely = [near - far for near, far in pairwise(tails)]
    llr = [(share / chance).log() for chance in unlikely]
    return Side([ahead + y for y in overshoots], llr, [share] * levels, unlikely, exit.period)


def threshold_for_period(walk: Walk, period: Fraction) -> arb:
    """The Δ at which equal thresholds give E₀τ = period > 1. τ grows with Δ on every path."""
    guess = ball(walk.variance * (period - 1)).sqrt()
    return increasing_root(lambda width: walk.exit(width, width).period - ball(period), guess)


def cusum_run_length(walk: Walk, threshold: arb, *, changed: bool, head_start: arb) -> arb:
    """CUSUM's delay if `changed`, else its false-alarm period, by Page's ratio (B.1)."""

    def cycle(start: arb) -> tuple[arb, arb]:
        """The mean length of the test on (0, threshold), and the chance that it alarms."""
        rising = walk.exit(start, threshold - start)
        if changed:
            return rising.period, rising.tail(arb(0))
        return walk.exit(threshold - start, start).period, rising.tail_before(arb(0))

    length, chance = cycle(arb(0))
    if head_start.is_zero():
        return length / chance
    first_length, first_chance = cycle(head_start)
    return first_length + (1 - first_chance) * length / chance
