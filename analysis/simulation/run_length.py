"""The mean run length of any rule, by whichever simulator suits the question."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from dcusum.analysis import progress
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import DCusumParameters, LocalCusumParameters, RuleParameters, Under
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import STEP_COST, is_brownian
from dcusum.analysis.simulation.brownian_kernels import MISTAKE_PROBABILITY
from dcusum.analysis.simulation.increments import drift_sign, generator
from dcusum.analysis.simulation.local_hazard import local_false_alarm_period
from dcusum.analysis.simulation.look_back import has_steady_hazard, long_run_length
from dcusum.analysis.simulation.question import Question
from dcusum.analysis.simulation.rare import has_cycles, rare_false_alarm_period
from dcusum.analysis.simulation.runs import (
    WORK_LIMIT,
    WORK_LIMIT_PER_RUN,
    Runs,
    TooMuchWorkError,
    fill_endings,
    require_runs,
)
from dcusum.analysis.simulation.statistics import RunningMean


@dataclass(frozen=True)
class Effort:
    """How hard to try when no number of runs is given. Work is in Gaussian draws."""

    usual_work: float
    work_limit: float
    fewest_runs: int
    runs_worth_having: int


FULL = Effort(2e8, WORK_LIMIT, 100, 20_000)
ROUGH = Effort(4e6, WORK_LIMIT / 4, 25, 400)
# For each of the many points of a comparison.
BRISK = Effort(3e7, WORK_LIMIT, 400, 10_000)
# Refuses about what FULL would refuse, within a few seconds.
PROBE = Effort(2e6, WORK_LIMIT / 50, 2, 2)

FIRST_LOOK = 2_000_000
_BATCH = 8192
# D-CUSUM starts afresh about once in Π E∞[τ] steps. Beyond this its cycles are too long to use.
_LONGEST_CYCLE = 2e4


def mean_run_length(
    parameters: RuleParameters,
    under: Under,
    *,
    seed: int,
    runs: int | None = None,
    change_time: float = 0,
    residuals: Sequence[float] | None = None,
    stationary: bool = False,
    mirror: RuleParameters | None = None,
    effort: Effort = FULL,
) -> Estimate:
    """E[T − τ | T > τ] for data that follow the law "before" up to τ = `change_time`, then `under`.

    With `residuals`, the run starts at τ with a statistic of 0 and these unsent sums. With
    `stationary`, D-CUSUM's sensors have long been running under `under` when it starts. With
    `mirror`, that rule reads the same data, and either may raise the alarm.

    A long run length goes to a rare-event estimator when `runs` plain runs (by default 20,000)
    would take more than a few seconds. It is asked for their relative error, 1/√runs.
    """
    question = Question(parameters, under, change_time, residuals, stationary, mirror)
    with refusing_too_much_work(runs, effort):
        return _answer(question, seed, runs, effort)


def rare_run_length(
    parameters: RuleParameters, under: Under, *, seed: int, effort: Effort
) -> Estimate:
    """`mean_run_length` for runs that are known to be too long to play, which saves the trial."""
    estimator = _rare_estimator(Question(parameters, under))
    with refusing_too_much_work(None, effort):
        if estimator is None:
            raise TooMuchWorkError(math.inf)
        error = effort.runs_worth_having**-0.5
        return estimator(seed, error, effort.work_limit, 5 * effort.usual_work)


@contextmanager
def refusing_too_much_work(runs: int | None, effort: Effort = FULL) -> Iterator[None]:
    """Around a simulation: says what to do if it would take too long."""
    if runs is not None:
        require_runs(runs)
    try:
        yield
    except TooMuchWorkError as refusal:
        affordable = (runs or 0) / refusal.excess / 2
        fewer = f"give `runs={_round_down(affordable)}` or fewer" if affordable >= 2 else None
        raise OutOfReachError(
            f"this simulation would take more than {effort.work_limit:.2g} draws; "
            + (fewer or "lower the threshold or use fewer sensors")
        ) from None


def plain_runs(
    question: Question,
    seed: int,
    runs: int | None,
    effort: Effort,
    cost: float,
    least_excess: float = math.inf,
) -> int:
    """How many plain runs to make, given a first look at their `cost`."""
    if cost > FIRST_LOOK / 4:
        look = min(FULL.usual_work, effort.work_limit)
        cost = question.cost_of_a_run(generator(seed, 1), look, min(8, effort.fewest_runs))
    most_runs = 25 * effort.runs_worth_having
    runs = runs or int(min(max(effort.usual_work / cost, effort.fewest_runs), most_runs))
    if cost * runs > effort.work_limit:
        raise TooMuchWorkError(min(cost * runs / effort.work_limit, least_excess))
    return runs


def _round_down(count: float) -> int:
    unit = 10 ** int(math.log10(count))
    return int(count // unit * unit)


def _answer(question: Question, seed: int, runs: int | None, effort: Effort) -> Estimate:
    crowd = question.crowd
    progress.report("measuring the cost of a run")
    cost = question.cost_of_a_run(generator(seed, 0), FIRST_LOOK)
    wanted = runs or effort.runs_worth_having
    rare_excess = math.inf
    if cost * wanted > effort.usual_work and (estimator := _rare_estimator(question)):
        # Where it would take longer than the plain runs, they are the way.
        limit = min(cost * wanted, effort.work_limit)
        try:
            return estimator(seed, wanted**-0.5, limit, limit if runs else 5 * effort.usual_work)
        except TooMuchWorkError as refusal:
            rare_excess = refusal.excess * limit / effort.work_limit
    runs = plain_runs(question, seed, runs, effort, cost, rare_excess)
    main = question.player(generator(seed, 2), WORK_LIMIT_PER_RUN)
    estimate = _average(main, runs, question.change_time)
    unseen = crowd.law_error if crowd else 0.0
    if is_brownian(question.parameters):
        unseen = MISTAKE_PROBABILITY * main.work / STEP_COST / runs
    else:
        # If all runs were equally long, one in so many could still be a step longer.
        estimate = replace(estimate, error=estimate.error or 1 / runs)
    return replace(estimate, error=estimate.error + unseen * estimate.value)


def _rare_estimator(
    question: Question,
) -> Callable[[int, float, float, float], Estimate] | None:
    """A function of the seed, the relative error, the limit on work and the usual work, if any."""
    rule, crowd = question.parameters, question.crowd
    if not question.is_from_the_start or question.mirror:
        return None
    population = crowd or (question.population() if isinstance(rule, DCusumParameters) else None)
    regenerates = drift_sign(question.under) < 0 and not question.stationary
    log_cycle = sum(g.size * math.log(g.period) for g in population.groups) if population else 0.0
    seldom = crowd is not None or log_cycle > math.log(_LONGEST_CYCLE)
    if population is not None and (seldom or not regenerates) and has_steady_hazard(population):
        return lambda seed, error, limit, usual: long_run_length(
            population, seed=seed, relative_error=error, work_limit=limit, usual_work=usual
        )
    if regenerates and isinstance(rule, LocalCusumParameters):
        return lambda seed, error, limit, usual: local_false_alarm_period(
            rule, seed=seed, relative_error=error, work_limit=limit, usual_work=usual
        )
    if regenerates and has_cycles(rule):
        return lambda seed, error, limit, _: rare_false_alarm_period(
            rule, seed=seed, relative_error=error, work_limit=limit
        )
    return None


def _average(player: Runs, runs: int, change_time: float) -> Estimate:
    lengths, censored = RunningMean(), 0
    endings = np.empty((_BATCH, kernels.CENSORED + 1))
    while lengths.count < runs:
        progress.report(f"{lengths.count:,} of {runs:,} runs")
        # A batch is a fiftieth of the runs or fewer, unless that would be too quick to show.
        is_cheap = player.work * _BATCH < FULL.usual_work / 10 * lengths.count
        size = _BATCH if is_cheap else runs // 50 + 1
        batch = fill_endings(player, endings[: min(runs - lengths.count, size)])
        lengths.add(batch[:, kernels.TIME] - change_time)
        censored += int(batch[:, kernels.CENSORED].sum())
    return lengths.estimate(censored)
