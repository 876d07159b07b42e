"""The operating characteristics of Figures 1 and 2: exact delays against exact false-alarm periods.

A case is one figure's network, and its number of bits. Each rule is solved at a ladder of
thresholds, and its curve joins those points by straight lines in the logarithm of the period.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dcusum import analysis
from dcusum.analysis.rules.base import Procedure
from dcusum.proofs_numeric.constants.theorem_2 import slope
from dcusum.verification.claims.symbols.other_rules import bits_in_words, limiting_ratio
from dcusum.verification.claims.symbols.preamble import *

Family = Literal["CUSUM", "D-CUSUM", "Q-CUSUM"]
Timing = Literal["time 0", "worst case"]
TIMINGS: tuple[Timing, ...] = ("time 0", "worst case")

# The sentences are read on these false-alarm periods. Every curve reaches down to the first, and a
# simulation can still reach the second.
SHORTEST, LONGEST = 3e3, 3e6
FARTHEST = 1e12
_ACCURACY = 1e-3


def networks(period: int | list[int], levels: int | list[int]) -> Domain:
    return Domain(grid(model=GAUSSIAN, sensors=5, period=period, levels=levels))


BOTH_FIGURES = networks([3, 6], [1, 2])


@dataclass(frozen=True)
class Solved:
    rule: Procedure
    period: Estimate
    _solved: dict[Timing, Estimate] = field(default_factory=dict)

    def delay(self, timing: Timing) -> Estimate:
        """Solved when first asked for, since the worst case costs far more than the rest."""
        if timing not in self._solved:
            ask = self.rule.delay if timing == "time 0" else self.rule.worst_delay
            self._solved[timing] = ask(accuracy=_ACCURACY)
        return self._solved[timing]


@dataclass(frozen=True)
class Curve:
    name: str
    points: list[Solved]
    limiting_ratio: Estimate

    def nearest(self, period: float) -> Solved:
        return min(self.points, key=lambda point: abs(math.log(point.period.value / period)))

    def delay(self, period: float, timing: Timing = "time 0") -> Estimate:
        """The curve's height at a false-alarm period that it covers."""
        index = int(np.searchsorted([point.period.value for point in self.points], period))
        if not 0 < index < len(self.points):
            raise ValueError(f"{self.name} does not cover the period {period:g}")
        left, right = self.points[index - 1 : index + 1]
        share = log(period / left.period) / log(right.period / left.period)
        return left.delay(timing) + share * (right.delay(timing) - left.delay(timing))

    def mean_delay(self) -> Estimate:
        """The mean height for a change at time 0, over the logarithm of the periods read."""
        periods = corners(self)
        widths = np.diff(np.log(periods)) / math.log(LONGEST / SHORTEST)
        weights = (np.r_[widths, 0] + np.r_[0, widths]) / 2
        return total(*(float(w) * self.delay(p) for w, p in zip(weights, periods, strict=True)))


def corners(*curves: Curve) -> list[float]:
    """The periods read at which a curve bends. The gaps between curves peak at these."""
    bends = {point.period.value for curve in curves for point in curve.points}
    return [SHORTEST, *sorted(bend for bend in bends if SHORTEST < bend < LONGEST), LONGEST]


def bits_of(setting: Setting) -> int:
    return setting.case.sensors[0].levels.bit_length()


def period_of(setting: Setting) -> int:
    return round(setting.case.sensors[0].period or 1)


@shared
def curve(setting: Setting, family: Family, bits: float = math.inf) -> Curve:
    """One rule's curve, from its lowest thresholds to the first period past 1e12."""
    period, changes = period_of(setting), setting.changes
    sensors = []
    if family == "D-CUSUM":
        sensors = [analysis.design(setting.change, period=period, bits=int(bits))] * setting.count

    def rule_at(threshold: float) -> Procedure:
        if family == "CUSUM":
            return analysis.Cusum(changes, threshold=threshold)
        if family == "D-CUSUM":
            return analysis.DCusum(sensors, threshold=threshold)
        return analysis.QCusum(changes, threshold=threshold, period=period, bits=bits)

    points: list[Solved] = []
    threshold = 0.0
    while not points or points[-1].period.value < FARTHEST:
        if sensors and bits == 1:
            threshold += sensors[0].llr_up[0]  # the next step of the lattice
        else:
            is_far = points and points[-1].period.value > LONGEST
            threshold += (3.0 if is_far else 1.0) if sensors else 0.5
        rule = rule_at(threshold)
        reached = rule.false_alarm_period(accuracy=_ACCURACY)
        if not points or reached.value > 1.02 * points[-1].period.value:
            points.append(Solved(rule, reached))

    if isinstance(rule, analysis.QCusum):
        ratio = limiting_ratio(rule)
    else:
        ratio = slope(sensors) if sensors else Estimate(1.0)
    return Curve(family if family == "CUSUM" else f"{family}, {bits_in_words(bits)}", points, ratio)


def loss(setting: Setting, rule: Curve, period: float, timing: Timing = "time 0") -> Estimate:
    """How far a curve lies above CUSUM's, in time steps."""
    return rule.delay(period, timing) - curve(setting, "CUSUM").delay(period, timing)
