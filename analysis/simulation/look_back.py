"""Long run lengths of networks that never start afresh, from the hazard of an alarm.

Once a network has forgotten its start, at a horizon n, it raises its alarm with a constant hazard
λ. So E[T] = E[min(T, n)] + P(T > n)/λ, where plain runs of n steps give all but λ. The hazard is
the same from any start, and from the stationary one it is P(T = n)/P(T ≥ n).

P(T = n) is the rare event, and is read backwards in time. A stationary sensor is then a renewal
process too, but its message is drawn before the gap that led to it. Tilting each message by
e^(θ·value) therefore has a likelihood ratio in the messages' sum alone, whatever the sensors' ages.
"""

import math
import sys
from collections.abc import Callable

import numpy as np
from scipy import optimize, signal, special

from dcusum.analysis import progress
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.roots import positive_root
from dcusum.analysis.parameters import alarm_level
from dcusum.analysis.simulation import population_kernels as kernels
from dcusum.analysis.simulation.increments import generator
from dcusum.analysis.simulation.population import (
    WORK_AT_ONCE,
    Group,
    Population,
    PopulationRuns,
    cells_of,
    empty_calendar,
)
from dcusum.analysis.simulation.runs import WORK_LIMIT, Runs, TooMuchWorkError
from dcusum.analysis.simulation.statistics import RunningMean

# The start is forgotten when the mean number of senders in a step is this near its limit, and the
# statistic has had time to cross or to fall back unless it strays by this many deviations.
_SETTLED_SENDERS = 0.01
_DEVIATIONS = 4.0
_LONGEST_SETTLING = 1 << 16
# A pilot goes on until this many of its trials count, which fixes a variance to about 10%.
_PILOT_HITS = 100
_BATCH = 8192

# Fills an array with independent values, and returns how many and the work so far.
Sampler = Callable[[Array], tuple[int, int]]


def has_steady_hazard(population: Population) -> bool:
    """Whether the statistic drifts down but can rise, and the sensors fall out of step."""
    groups = population.groups
    return _balancing_tilt(groups) > 0 and math.isfinite(max(map(_settling_time, groups)))


def long_run_length(
    population: Population,
    *,
    seed: int,
    relative_error: float = 0.01,
    work_limit: float = WORK_LIMIT,
    usual_work: float = math.inf,
) -> Estimate:
    """E[T] for a statistic that drifts down, with about this relative standard error.

    Pilots fix the sample sizes and are thrown away. What bias is left comes from the horizon and
    from dividing by estimates; the latter is of the order of the squared relative error. A sample
    that would take more than `usual_work` is cut down, and the error is then larger.
    """
    rng = generator(seed, 4)
    groups = population.groups
    if not has_steady_hazard(population):
        raise OutOfReachError("this network's hazard of an alarm does not settle; use plain runs")
    tilt = _balancing_tilt(groups)
    horizon = _horizon(population, tilt)
    trials, log_unit = _trials(population, tilt, horizon, rng)

    def mean(sampler: Sampler, share: float, stage: str) -> Estimate:
        return sampled_mean(sampler, share * relative_error, work_limit, usual_work, stage)

    # The shares of the error add up in squares.
    alarm = mean(trials, 0.8, "trials of an alarm")
    stationary = PopulationRuns(population.stationary(), rng, horizon - 1)
    waiting = mean(survivals(stationary), 0.4, "stationary runs")
    log_wait = math.log(population.stride * waiting.value / alarm.value) - log_unit
    # In units of the wait, so that no square overflows.
    wait = wait_from(log_wait)
    runs = PopulationRuns(population, rng, horizon)
    length = mean(survivals(runs, 1 / wait), 0.4, "runs from the start")
    error = math.hypot(*(each.error / each.value for each in (alarm, waiting, length)))
    value = wait * length.value
    return Estimate(value, value * (error + population.law_error), "simulate")


def sampled_mean(
    sampler: Sampler, relative_error: float, work_limit: float, usual_work: float, stage: str
) -> Estimate:
    """The mean of values whose largest are about 1 or more, to this relative standard error."""
    values, pilot, hits, work = np.empty(_BATCH), RunningMean(), 0, 0
    while hits < _PILOT_HITS:
        progress.report(f"a pilot of {pilot.count:,} {stage}")
        count, work = sampler(values[: max(_PILOT_HITS, pilot.count)])
        pilot.add(values[:count])
        hits += int(np.count_nonzero(values[:count] >= 1))
        _require_affordable(work / (hits + 3) * 4 * _PILOT_HITS, work_limit)
    rough, cost = pilot.estimate(), work / pilot.count
    # Even a sample with no spread must be large enough to have seen an exception.
    wanted = max(
        pilot.count * (rough.error / rough.value / relative_error) ** 2, 2 / relative_error
    )
    if usual_work < work_limit:
        wanted = min(wanted, usual_work / cost)
    size = max(math.ceil(wanted), pilot.count)
    _require_affordable(cost * size, work_limit)

    sample = RunningMean()
    while sample.count < size or not sample.mean:
        progress.report(f"{sample.count:,} of {size:,} {stage}")
        sample.add(values[: sampler(values[: max(size - sample.count, 1)])[0]])
    found = sample.estimate()
    return Estimate(found.value, math.hypot(found.error, found.value / sample.count), "simulate")


def _require_affordable(work: float, work_limit: float) -> None:
    if work > work_limit:
        raise TooMuchWorkError(work / work_limit)


def wait_from(log_wait: float) -> float:
    if log_wait > math.log(sys.float_info.max) - 1:
        raise OutOfReachError(
            "the run length is too large for a double; lower the threshold or use fewer sensors"
        )
    return math.exp(log_wait)


def survivals(runs: Runs, per_step: float = 0.0) -> Sampler:
    """Values of 1{T > n} + per_step·min(T, n), for runs that are cut at n steps."""
    endings = np.empty((_BATCH, 2))

    def sample(values: Array) -> tuple[int, int]:
        ended = runs.advance(endings[: len(values)])
        values[:ended] = endings[:ended] @ [per_step, 1.0]
        return ended, runs.work

    return sample


def _trials(
    population: Population, tilt: float, horizon: int, rng: np.random.Generator
) -> tuple[Sampler, float]:
    """Values whose mean is P(T = horizon) from the stationary start, and the log of their unit."""
    groups, level = population.groups, alarm_level(population.threshold)

    def log_chernoff_bound(first_tilt: float) -> float:
        """On the chance that one step's messages reach the level."""
        log_means = (
            np.logaddexp(_log_mean(g, first_tilt) - math.log(g.period), _log_silence(g))
            for g in groups
        )
        return float(np.dot([g.size for g in groups], list(log_means))) - first_tilt * level

    # In a large network a step under the full tilt would jump far over the level.
    first_tilt = float(optimize.minimize_scalar(log_chernoff_bound, bounds=(0, tilt)).x)
    tilts = kernels.Tilts(first_tilt, tilt, np.array([_log_mean(g, tilt) for g in groups]))
    laws = []
    for group in groups:
        # A sensor that is silent now last sent a ≥ 1 steps ago, with a weight of P(τ > a).
        silent = np.append(np.cumsum(group.joint.sum(axis=1)[::-1])[-2::-1], 0.0)
        now = np.column_stack([_tilted(group, first_tilt), silent])
        laws += [
            (now, np.append(group.values, 0.0)),
            (group.joint, group.values),
            (_tilted(group, tilt), group.values),
        ]
    cells, calendar = cells_of(laws), empty_calendar(population)
    sizes = np.array([group.size for group in groups])

    def sample(weights: Array) -> tuple[int, int]:
        limit = calendar.marks[kernels.WORK] + WORK_AT_ONCE
        done = kernels.look_back(cells, sizes, level, horizon, tilts, calendar, weights, limit, rng)
        return done, int(calendar.marks[kernels.WORK])

    return sample, log_chernoff_bound(first_tilt)


def _log_silence(group: Group) -> float:
    return math.log1p(-1 / group.period) if group.period > 1 else -math.inf


def _log_mean(group: Group, tilt: float) -> float:
    """log E e^(tilt·value) of one message."""
    chances = group.joint.sum(axis=0)
    return float(special.logsumexp(tilt * group.values, b=chances / chances.sum()))


def _tilted(group: Group, tilt: float) -> Array:
    """P(gap, z)·e^(tilt·value), in logarithms since a rare message may have a huge value."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.log(group.joint) + tilt * group.values))


def _balancing_tilt(groups: tuple[Group, ...]) -> float:
    """The θ > 0 at which the messages' means of e^(θ·value) multiply to 1 in a step, or 0."""

    def growth(tilt: float) -> float:
        return sum(g.size / g.period * _log_mean(g, tilt) for g in groups)

    low = 1e-4 / max(np.abs(g.values).max() for g in groups)
    if growth(low) >= 0 or not any(g.joint[:, g.values > 0].any() for g in groups):
        return 0.0
    return positive_root(growth, max(1.0, low), 1e-12)


def _horizon(population: Population, tilt: float) -> int:
    """The steps in which the sensors fall out of step, and the statistic climbs and falls back."""
    groups = population.groups
    climb = _passage_time(groups, tilt, population.threshold)
    return 2 + int(max(map(_settling_time, groups))) + climb + _passage_time(groups, 0.0, 0.0)


def _passage_time(groups: tuple[Group, ...], tilt: float, distance: float) -> int:
    """When the tilted sum of the messages has all but surely drifted this far."""
    drift = variance = 0.0
    for group in groups:
        law = _tilted(group, tilt)
        law /= law.sum()
        period = group.gaps @ law.sum(axis=1)
        speed = law.sum(axis=0) @ group.values / period
        drift += group.size * speed
        variance += (
            group.size * np.sum(law * (group.values - speed * group.gaps[:, None]) ** 2) / period
        )
    stray, drift = _DEVIATIONS * math.sqrt(variance), abs(drift)
    return math.ceil(((stray + math.sqrt(stray**2 + 4 * drift * distance)) / (2 * drift)) ** 2)


def _settling_time(group: Group) -> float:
    """When the mean number of senders has settled, by the renewal equation."""
    recursion = np.append(1.0, -group.joint.sum(axis=1) / group.joint.sum())
    steps = 2 * len(recursion)
    while group.spacing == 1:
        sending = signal.lfilter([1.0], recursion, signal.unit_impulse(steps))
        unsettled = group.size * np.abs(sending * group.period - 1) > _SETTLED_SENDERS
        last = int(np.flatnonzero(unsettled).max(initial=0))
        if last < steps // 2:
            return last
        if (steps := 2 * steps) > _LONGEST_SETTLING:
            break
    return math.inf
