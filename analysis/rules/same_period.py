"""A rule's delays at a given false-alarm period, even where its own period moves in steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate, as_bracket
from dcusum.analysis.parameters import Under
from dcusum.analysis.rules.base import Procedure
from dcusum.analysis.rules.dcusum import DCusum
from dcusum.analysis.simulation.run_length import BRISK

_LOWEST_THRESHOLD = 1e-6
# In log period: a rule this near the target is at the target.
_AT_TARGET = 1e-7
# How far the threshold is moved to find the next step: relatively if the periods are exact, and in
# nats if they are simulated, so that the sampling error cannot hide the difference.
_EXACT_STRIDE, _SIMULATED_STRIDE = 1e-6, 0.15
_WORST_DELAY_DRAWS, _FEWEST_RUNS, _MOST_RUNS = 1e8, 400, 40_000


@dataclass(frozen=True)
class Step:
    """A rule at one threshold. The worst delay is None if it is out of reach."""

    threshold: float
    false_alarm_period: Estimate
    delay: Estimate
    worst_delay: Estimate | None
    is_worst_a_lower_bound: bool = False


@dataclass(frozen=True)
class AtPeriod:
    """`rule` has the lowest threshold that meets the target.

    With two `steps`, the delays are interpolated between them. With one they are its own, and its
    period exceeds the target only if no threshold gives a shorter one.
    """

    rule: Procedure
    false_alarm_period: float
    delay: Estimate
    worst_delay: Estimate | None
    steps: tuple[Step, ...]


def at_period(
    rule: Procedure,
    calibrated: Callable[[float], Procedure] | None,
    target: float,
    under: Under,
    seed: int,
) -> AtPeriod:
    """`calibrated` gives the exact rule for a target. If it is None or fails, simulate."""
    if calibrated:
        with suppress(OutOfReachError):
            return _Search(rule, under, seed, is_exact=True).answer(calibrated, target)
    return _Search(rule, under, seed, is_exact=False).answer(
        lambda period: rule._calibrated_by_simulation(period, seed, None, roughly=True), target
    )


def step_of(rule: Procedure, *, is_exact: bool) -> tuple[float, float] | None:
    """The thresholds that give this rule, where a list of its statistic's values shows them."""
    is_listed = is_exact and isinstance(rule, DCusum)
    return rule.same_rule_between() if is_listed else rule._exactly_same_between()


@dataclass(frozen=True)
class _Search:
    rule: Procedure
    under: Under
    seed: int
    is_exact: bool

    def answer(self, calibrated: Callable[[float], Procedure], target: float) -> AtPeriod:
        try:
            start = calibrated(target).threshold
        except InputError:
            # Even the lowest threshold gives a longer period.
            start = _LOWEST_THRESHOLD
        steps = tuple(self._step(*each) for each in self._neighbours(start, target))
        low, high = steps[0], steps[-1]
        rule = self.rule._at(high.threshold)
        if low is high:
            reached = high.false_alarm_period.value
            period = target if abs(math.log(reached / target)) <= _AT_TARGET else reached
            return AtPeriod(rule, period, high.delay, high.worst_delay, steps)

        periods = low.false_alarm_period, high.false_alarm_period
        span = math.log(periods[1].value / periods[0].value)
        share = math.log(target / periods[0].value) / span
        doubt = _mixed(share, *(period.error / period.value for period in periods)) / span
        if not self.is_exact and rule._steps() is None:
            rule = rule._at(_mixed(share, low.threshold, high.threshold))

        def between(first: Estimate, second: Estimate) -> Estimate:
            moved = min(doubt, 1) * abs(second.value - first.value)
            is_exact = self.is_exact and first.method == second.method == "exact"
            found = Estimate(
                _mixed(share, first.value, second.value),
                _mixed(share, first.error, second.error) + moved,
                "exact" if is_exact else "simulate",
                censored=first.censored + second.censored,
            )
            return as_bracket(found) if first.interval or second.interval else found

        worst = low.worst_delay and high.worst_delay and between(low.worst_delay, high.worst_delay)
        return AtPeriod(rule, target, between(low.delay, high.delay), worst, steps)

    def _period(self, threshold: float) -> Estimate:
        rule = self.rule._at(threshold)
        if self.is_exact:
            return rule.false_alarm_period()
        return rule._simulated("before", self.seed, None, effort=BRISK)

    def _neighbours(self, threshold: float, target: float) -> list[tuple[float, Estimate]]:
        """The last step short of the target and the first that meets it; or that one alone."""
        here = first = threshold, self._period(threshold)
        gap = math.log(first[1].value / target)
        if self.is_exact and abs(gap) <= _AT_TARGET:
            return [first]
        stride = _EXACT_STRIDE * threshold if self.is_exact else _SIMULATED_STRIDE
        while True:
            rule = self.rule._at(here[0])
            ends = step_of(rule, is_exact=self.is_exact)
            if gap < 0:
                threshold = ends[1] * (1 + _EXACT_STRIDE) if ends else here[0] + stride
            elif here[0] <= _LOWEST_THRESHOLD or (ends and ends[0] <= _LOWEST_THRESHOLD):
                return [first if self.is_exact else here]
            elif ends:
                threshold = ends[0] * (1 - _EXACT_STRIDE * (not rule._exactly_same_between()))
            else:
                threshold = max(here[0] - stride, _LOWEST_THRESHOLD)
            there = threshold, self._period(threshold)
            if gap < 0 and there[1].value >= target:
                return [here, there]
            if gap >= 0 and there[1].value < target:
                # An exact calibration is the lowest step that meets the target, to its accuracy.
                return [there, first if self.is_exact else here]
            here, stride = there, stride * (8 if self.is_exact else 1.5)

    def _step(self, threshold: float, period: Estimate) -> Step:
        rule, delay = self.rule._at(threshold), None
        if self.is_exact:
            with suppress(OutOfReachError):
                delay = rule.run_length(self.under)
        delay = delay or rule._simulated(self.under, self.seed, None, effort=BRISK)
        if rule._is_worst_at_the_start:
            return Step(threshold, period, delay, delay)
        if self.is_exact:
            with suppress(OutOfReachError):
                return Step(threshold, period, delay, rule.worst_delay(truth=self.under))
        draws = delay.value * len(rule.parameters.changes)
        runs = int(min(max(_WORST_DELAY_DRAWS / draws, _FEWEST_RUNS), _MOST_RUNS))
        with suppress(OutOfReachError):
            worst = rule.worst_delay("simulate", seed=self.seed, runs=runs, truth=self.under)
            is_bound = isinstance(rule, DCusum) and not rule._knows_worst_state(self.under)
            return Step(threshold, period, delay, worst, is_bound)
        return Step(threshold, period, delay, None)


def _mixed(share: float, first: float, second: float) -> float:
    return first + share * (second - first)
