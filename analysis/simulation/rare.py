"""False-alarm periods far beyond the reach of plain runs, without the bias of a ratio.

A run is a sequence of independent cycles, so E∞[T] = a/p, where a is the mean length of a cycle
and p the chance that it ends in an alarm. `cycles` estimates both without bias, but the ratio of
their sample means is biased. For any number c,

    a/p = c + (a − c·p)·(1/p),

and three independent samples give the three parts: a pilot chooses c near a/p, the main sample
estimates a − c·p, and a randomly truncated geometric series estimates 1/p.
"""

import math

import numpy as np

from dcusum.analysis import progress
from dcusum.analysis.errors import OutOfReachError, require_positive
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    LocalCusumParameters,
    RuleParameters,
)
from dcusum.analysis.simulation.brownian import is_brownian
from dcusum.analysis.simulation.cycles import NetworkCycles, WalkCycles
from dcusum.analysis.simulation.increments import generator
from dcusum.analysis.simulation.runs import WORK_LIMIT, TooMuchWorkError

Cycles = NetworkCycles | WalkCycles

# The relative standard error of p in the pilot, and in each factor of the series.
_ROUGH_ERROR = 0.08
_FEWEST_CYCLES = 200
# The chance that the series goes on to its next term.
_CONTINUATION = 0.25
# The pilot's variance is itself an estimate, so the main sample is made this much larger.
_MARGIN = 2
# A pilot that is still rough is trusted for up to this many times its own size.
_FORESEEN = 6
_BATCH = 8192
# e^log_scale must be a double, with room for the factor in front of it.
_LARGEST_LOG_SCALE = 600.0
# The square of a smaller mean weight would underflow.
_LEAST_WEIGHT = 1e-140


class _Sample:
    """The first two moments of the cycles' (length, weight), in constant memory."""

    def __init__(self, cycles: Cycles, work_limit: float) -> None:
        self._cycles, self._work_limit = cycles, work_limit
        self._sums, self._products = np.zeros(2), np.zeros((2, 2))
        self.count = 0

    def extend(self, count: int, needed: int | None = None) -> "_Sample":
        """Add `count` cycles. Give up as soon as `needed` in all are seen to be too much work."""
        endings = np.empty((_BATCH, 2))
        target, done, work_at_start = self.count + count, 0, self._cycles.work
        while self.count < target:
            batch = endings[: self._cycles.advance(endings[: target - self.count])]
            self._sums += batch.sum(axis=0)
            self._products += batch.T @ batch
            self.count, done = self.count + len(batch), done + len(batch)
            spent, growth = self._cycles.work - work_at_start, (needed or count) / (done + 3)
            # Leaving out one block's worth keeps the first few cycles from looking dear.
            if work_at_start + (spent - 1_000_000) * growth > self._work_limit:
                raise TooMuchWorkError((work_at_start + spent * growth) / self._work_limit)
            progress.report(f"{self.count:,} of {target:,} cycles")
        return self

    @property
    def means(self) -> Array:
        return self._sums / self.count

    def variance(self, length_factor: float, weight_factor: float) -> float:
        """The variance, over cycles, of this combination of length and weight.

        It allows for one cycle of the heaviest weight. Where steps are large and few-valued, such
        cycles can be too rare to be seen and still carry most of the mean.
        """
        factors = np.array([length_factor, weight_factor])
        second_moment = factors @ self._products @ factors / self.count
        variance = max(float(second_moment - (factors @ self.means) ** 2), 0.0)
        unseen = (weight_factor * self._cycles.heaviest) ** 2
        return (variance * self.count + unseen) / (self.count - 1)

    def cycles_for_weight(self, relative_error: float) -> float:
        """How many cycles give p to this relative standard error."""
        weight = float(self.means[1])
        if weight < _LEAST_WEIGHT:
            return math.inf
        return self.variance(0, 1) / (relative_error * weight) ** 2

    def cycles_for_ratio(self, relative_error: float) -> float:
        """How many cycles give a/p to this relative standard error."""
        length, weight = self.means
        if weight < _LEAST_WEIGHT:
            return math.inf
        return self.variance(1 / length, -1 / weight) / relative_error**2


def has_cycles(parameters: RuleParameters) -> bool:
    """Whether this estimator covers the rule."""
    return not isinstance(parameters, LocalCusumParameters) and not is_brownian(parameters)


def rare_false_alarm_period(
    parameters: RuleParameters,
    *,
    seed: int,
    relative_error: float = 0.01,
    work_limit: float = WORK_LIMIT,
) -> Estimate:
    """E∞[T] of discrete-time CUSUM, Q-CUSUM or D-CUSUM, with about this relative standard error.

    Given the pilot, the estimate is exactly unbiased whenever the series converges, which it does
    unless the pilot has found less than half of p: over six of its standard errors too little.
    Sample sizes are fixed by the pilot, so the error reported can be a little above the one asked.
    """
    require_positive("the relative error", relative_error)
    if not has_cycles(parameters):
        raise OutOfReachError("the rare-event estimator does not cover this rule; use plain runs")
    assert not isinstance(parameters, LocalCusumParameters)
    rng = generator(seed, 3)
    cycles: Cycles
    if isinstance(parameters, DCusumParameters):
        cycles = NetworkCycles(parameters, rng)
    else:
        cycles = WalkCycles(parameters, rng)
    if parameters.threshold > _LARGEST_LOG_SCALE:
        raise OutOfReachError(
            f"the false-alarm period overflows; give a threshold up to {_LARGEST_LOG_SCALE:g}"
        )
    if cycles.log_scale > _LARGEST_LOG_SCALE:
        raise OutOfReachError(
            "the false-alarm period overflows; use fewer sensors or a smaller change"
        )
    scale = math.exp(cycles.log_scale)
    period = scale * _length_over_weight(cycles, relative_error, work_limit, rng)
    if not isinstance(parameters, CusumParameters) or not parameters.head_start:
        return period
    # The first test starts from the head start; unless it raises the alarm, a usual run follows.
    first = _Sample(WalkCycles(parameters, rng, parameters.head_start), work_limit)
    length, weight = first.extend(_FEWEST_CYCLES + math.ceil(16 / relative_error**2)).means
    share = 1 - weight / scale
    spread = math.sqrt(first.variance(1 / period.value, -1 / scale) / first.count)
    error = math.hypot(share * period.error, spread * period.value)
    return Estimate(length + share * period.value, error, "simulate")


def _length_over_weight(
    cycles: Cycles, relative_error: float, work_limit: float, rng: np.random.Generator
) -> Estimate:
    pilot = _Sample(cycles, work_limit).extend(_FEWEST_CYCLES, needed=3 * _FEWEST_CYCLES)
    while pilot.count < max(
        pilot.cycles_for_weight(_ROUGH_ERROR), pilot.cycles_for_ratio(3 * relative_error)
    ):
        # Once the variance is roughly known, so is the size of the main sample.
        main_size = _MARGIN * pilot.cycles_for_ratio(relative_error)
        if pilot.count < pilot.cycles_for_weight(_ROUGH_ERROR):
            main_size = min(main_size / _MARGIN, _FORESEEN * pilot.count)
        pilot.extend(pilot.count // 2, needed=max(2 * pilot.count, math.ceil(main_size)))
    guess = float(pilot.means[0] / pilot.means[1])

    size = max(math.ceil(_MARGIN * pilot.cycles_for_ratio(relative_error)), _FEWEST_CYCLES)
    main = _Sample(cycles, work_limit).extend(size)
    excess = float(main.means @ [1, -guess])

    factor_size = math.ceil(pilot.cycles_for_weight(_ROUGH_ERROR)) + 1
    # 1/p = w·Σ (1 − w·p)^n, with an independent estimate of p in every factor. The series
    # converges for w < 2/p, so w errs on the low side.
    reciprocal = term = scale = 1 / (float(pilot.means[1]) * (1 + 2 * _ROUGH_ERROR))
    chance_of_term = 1.0
    while rng.random() < chance_of_term:
        weight = _Sample(cycles, work_limit).extend(factor_size).means[1]
        term *= float(1 - scale * weight) / chance_of_term
        reciprocal += term
        chance_of_term = _CONTINUATION

    correction = excess * reciprocal
    noise = math.sqrt(main.variance(1, -guess) / main.count) * reciprocal
    return Estimate(guess + correction, math.hypot(noise, correction * _ROUGH_ERROR), "simulate")
