"""Long false-alarm periods of min-CUSUM and Mei's rule, from the hazard of an alarm.

A sensor's own CUSUM has a stationary law: that of the peak of its walk. Let A be the event that
some sensors are all over their thresholds, with the stationary chance π, and R the time from A to
the next A. From the stationary start P(T = n) = π·P(R ≥ n), so the hazard at a horizon n is

    λ = π·P(R ≥ n)/(1 − π·E min(R, n − 1)).

The walk after the change gives each factor of π, and a statistic given A (Siegmund's method).
Then E[T] = E min(T, n) + P(T > n)/λ, as in `look_back`. For min-CUSUM each sensor has its own λ.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import LocalCusumParameters, Model, alarm_level
from dcusum.analysis.simulation.increments import generator, sensor_increments
from dcusum.analysis.simulation.look_back import Sampler, sampled_mean, survivals, wait_from
from dcusum.analysis.simulation.runs import DiscreteRuns, TooMuchWorkError, sources_of
from dcusum.analysis.simulation.statistics import RunningMean

# In nats: a walk this far below its peak passes it with a chance of at most e^−_DEPTH.
_DEPTH = 12.0
# The horizon leaves a statistic a chance of about e^−_FORGETTING to remember its start.
_FORGETTING = 8.0
_PILOT = 4096
_STATISTICS_AT_ONCE = 1 << 17
# Measured, in Gaussian draws: numpy's work on each number that is drawn.
_HANDLING = 1
# Where even so few runs to the horizon are dear, a bracket of this relative width is taken instead.
_FEWEST_RUNS, _WIDEST_BRACKET = 200, 0.1

Mean = Callable[[Sampler, float, str], Estimate]


class _Sensors:
    """`count` like sensors with one alarm level."""

    def __init__(self, change: Model, threshold: float, count: int, rng: np.random.Generator):
        self.level, self.count, self.work, self._rng = alarm_level(threshold), count, 0, rng
        self._sources = {law: sensor_increments([change], law, rng) for law in ("before", "after")}
        steps = np.r_[self.draw("before", _PILOT), self.draw("after", _PILOT)]
        # E∞ e^(X/2), the rate at which the statistic forgets, as a mean of bounded values.
        affinity = np.mean(1 / np.cosh(np.clip(steps, -100, 100) / 2))
        self.horizon = 8 + math.ceil((_FORGETTING + self.level) / -math.log(affinity))

    def draw(self, law: str, size: int) -> Array:
        block = np.empty((size, 1))
        self._sources[law].fill(block)
        self.work += (self._sources[law].cost + _HANDLING) * size
        return block[:, 0]

    def overshoots(self, size: int) -> Array:
        """Over the level, of walks after the change."""
        found, walking = np.full(size, -self.level), np.arange(size)
        while walking.size:
            found[walking] += self.draw("after", walking.size)
            walking = walking[found[walking] < 0]
        return found

    def flagged(self, size: int) -> Array:
        """Stationary statistics, given that they are over the level."""
        kept = np.empty(0)
        while len(kept) < size:
            overshoots = self.overshoots(size - len(kept) + 16)
            kept = np.r_[kept, overshoots[self._rng.random(len(overshoots)) < np.exp(-overshoots)]]
        peaks, falls, walking = np.zeros(size), np.zeros(size), np.arange(size)
        while walking.size:
            falls += self.draw("before", walking.size)
            peaks[walking] += np.maximum(falls, 0)
            near = falls > -_DEPTH
            walking, falls = walking[near], np.minimum(falls[near], 0)
        return self.level + kept[:size] + peaks

    def chance_over(self, mean: Mean, share: float) -> tuple[float, float]:
        """The log of the stationary chance of being over the level, and its standard error."""
        unit, work_before = np.exp(-self.overshoots(_PILOT)).mean() / 2, self.work
        if not unit:
            raise TooMuchWorkError(math.inf)

        def sample(values: Array) -> tuple[int, int]:
            values[:] = np.exp(-self.overshoots(len(values))) / unit
            return len(values), self.work - work_before

        found = mean(sample, share, "walks over a threshold")
        return math.log(found.value * unit) - self.level, found.error / found.value


def chance_over(change: Model, threshold: float, seed: int) -> float:
    """The share of steps before the change at which a sensor's CUSUM is over, to about 0.5%."""
    sensor = _Sensors(change, threshold, 1, generator(seed, 7))
    return float(np.exp(-sensor.level - sensor.overshoots(8 * _PILOT)).mean())


def local_false_alarm_period(
    rule: LocalCusumParameters,
    *,
    seed: int,
    relative_error: float,
    work_limit: float,
    usual_work: float,
) -> Estimate:
    """E∞[T], with about this relative standard error. The limits are as in `look_back`."""
    rng = generator(seed, 6)
    tally = Counter(zip(rule.changes, rule.thresholds, strict=True))
    kinds = [_Sensors(*kind, count, rng) for kind, count in tally.items()]
    horizon = max(kind.horizon for kind in kinds)
    if horizon * _DEPTH > work_limit / _PILOT:
        raise TooMuchWorkError(horizon * _DEPTH * _PILOT / work_limit)

    def mean(sampler: Sampler, share: float, stage: str) -> Estimate:
        return sampled_mean(sampler, share * relative_error, work_limit, usual_work, stage)

    if rule.alarm_on == "all":
        log_hazard, error = _hazard([(kind, kind.count) for kind in kinds], horizon, mean)
    else:
        logs, errors = np.array([_hazard([(kind, 1)], horizon, mean) for kind in kinds]).T
        shares = np.exp(logs - logs.max()) * [kind.count for kind in kinds]
        log_hazard = logs.max() + math.log(shares.sum())
        error = float(np.linalg.norm(shares * errors) / shares.sum())
        if logs.max() > math.log(1e-9):
            stay = np.log1p(-np.exp(logs)) @ [kind.count for kind in kinds]
            log_hazard = math.log(-math.expm1(stay))
    wait = wait_from(-log_hazard)
    is_dear = horizon * len(rule.changes) * _FEWEST_RUNS > usual_work
    if horizon < wait * (_WIDEST_BRACKET if is_dear else relative_error / 4):
        # From zero the hazard only rises towards λ, so E[T] lies between 1/λ and 1/λ + n.
        return Estimate(wait + horizon / 2, wait * error + horizon / 2, "simulate")
    runs = DiscreteRuns(rule, sources_of(rule, "before", rng), cap=horizon)
    length = mean(survivals(runs, 1 / wait), 0.4, "runs from the start")
    value = wait * length.value
    return Estimate(value, value * math.hypot(error, length.error / length.value), "simulate")


def _hazard(groups: list[tuple[_Sensors, int]], horizon: int, mean: Mean) -> tuple[float, float]:
    """log λ for the event that so many sensors of each kind are all over, and its error."""
    size = sum(count for _, count in groups)
    factors = [
        (count, *kind.chance_over(mean, 0.5 / math.sqrt(count * size))) for kind, count in groups
    ]
    log_chance = sum(count * log for count, log, _ in factors)
    chance_error = math.hypot(*(count * error for count, _, error in factors))

    returns, work_before = RunningMean(), sum(kind.work for kind, _ in groups)

    def sample(values: Array) -> tuple[int, int]:
        times = _return_times(groups, min(len(values), _STATISTICS_AT_ONCE // size + 1), horizon)
        values[: len(times)] = times >= horizon
        returns.add(np.minimum(times, horizon - 1))
        return len(times), sum(kind.work for kind, _ in groups) - work_before

    escape = mean(sample, 0.7, "returns to an alarm")
    early = math.exp(log_chance) * returns.estimate()
    if early.value > 0.5:
        # Most runs end before the horizon, so plain ones are cheap and this formula cancels.
        raise TooMuchWorkError(math.inf)
    waiting = 1 - early.value
    error = math.hypot(chance_error / waiting, escape.error / escape.value + early.error / waiting)
    return log_chance + math.log(escape.value / waiting), error


def _return_times(groups: list[tuple[_Sensors, int]], trials: int, horizon: int) -> Array:
    """Values of min(R, horizon)."""
    statistics = [kind.flagged(trials * count).reshape(count, trials) for kind, count in groups]
    times, waiting = np.full(trials, float(horizon)), np.arange(trials)
    for time in range(1, horizon):
        alarm = np.ones(len(waiting), dtype=bool)
        for (kind, _), own in zip(groups, statistics, strict=True):
            np.maximum(own, 0, out=own)
            own += kind.draw("before", own.size).reshape(own.shape)
            alarm &= (own >= kind.level).all(axis=0)
        if alarm.any():
            times[waiting[alarm]] = time
            waiting, statistics = waiting[~alarm], [own[:, ~alarm] for own in statistics]
            if not waiting.size:
                break
    return times
