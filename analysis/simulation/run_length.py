"""The mean run length of any rule, by whichever simulator suits the question."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dcusum.analysis import progress
from dcusum.analysis.errors import InputError, OutOfReachError, require_count
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import DCusumParameters, QCusumParameters, RuleParameters, Under
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import STEP_COST, BrownianRuns, is_brownian
from dcusum.analysis.simulation.brownian_kernels import MISTAKE_PROBABILITY
from dcusum.analysis.simulation.increments import drift_sign, generator
from dcusum.analysis.simulation.look_back import has_steady_hazard, long_run_length
from dcusum.analysis.simulation.population import Population, PopulationRuns, population_of
from dcusum.analysis.simulation.rare import has_cycles, rare_false_alarm_period
from dcusum.analysis.simulation.runs import (
    WORK_LIMIT,
    WORK_LIMIT_PER_RUN,
    DiscreteRuns,
    Runs,
    TooMuchWorkError,
    fill_endings,
    require_runs,
    sources_of,
)
from dcusum.analysis.simulation.stationary import StationaryRuns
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
# Refuses about what FULL would refuse, within a few seconds.
PROBE = Effort(2e6, WORK_LIMIT / 50, 2, 2)

_FIRST_LOOK = 2_000_000
_PILOT_RUNS = 256
_BATCH = 8192
# Measured: from this many sensors to a group, counting them beats following each.
_SENSORS_TO_COUNT = 32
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
    effort: Effort = FULL,
) -> Estimate:
    """E[T − τ | T > τ] for data that follow the law "before" up to τ = `change_time`, then `under`.

    With `residuals`, the run starts at τ with a statistic of 0 and these unsent sums. With
    `stationary`, D-CUSUM's sensors have long been running under `under` when it starts.

    A long run length goes to a rare-event estimator when `runs` plain runs (by default 20,000)
    would take more than a few seconds. It is asked for their relative error, 1/√runs.
    """
    question = _Question(parameters, under, change_time, residuals, stationary)
    if runs is not None:
        require_runs(runs)
    try:
        return _answer(question, seed, runs, effort)
    except TooMuchWorkError as refusal:
        affordable = (runs or 0) / refusal.excess / 2
        fewer = f"give `runs={_round_down(affordable)}` or fewer" if affordable >= 2 else None
        raise OutOfReachError(
            f"this simulation would take more than {effort.work_limit:.2g} draws; "
            + (fewer or "lower the threshold or use fewer sensors")
        ) from None


def _round_down(count: float) -> int:
    unit = 10 ** int(math.log10(count))
    return int(count // unit * unit)


@dataclass(frozen=True)
class _Question:
    parameters: RuleParameters
    under: Under
    change_time: float
    residuals: Sequence[float] | None
    stationary: bool

    def __post_init__(self) -> None:
        brownian, time = is_brownian(self.parameters), self.change_time
        if not brownian:
            require_count("the change time", time, least=0)
        elif not 0 <= time < math.inf:
            raise InputError(f"the change time is {time!r}; give a finite number of at least 0")
        sends_messages = isinstance(self.parameters, DCusumParameters) and not brownian
        if self.stationary and not (sends_messages and self.is_from_the_start):
            raise InputError(
                "a stationary start is for D-CUSUM in discrete time, with no residuals and no "
                "late change; leave it out"
            )

    @property
    def is_from_the_start(self) -> bool:
        return self.change_time == 0 and self.residuals is None

    def population(self, least_per_group: int = 1) -> Population | None:
        """The sensors in groups, if the question can be put to such and their laws can be had."""
        rule = self.parameters
        if isinstance(rule, DCusumParameters) and not self.change_time and not is_brownian(rule):
            kinds = len(set(zip(rule.sensors, self.residuals or rule.sensors, strict=False)))
        elif isinstance(rule, QCusumParameters) and rule.quantizers and self.is_from_the_start:
            kinds = len(set(rule.changes))
        else:
            return None
        if len(rule.changes) >= least_per_group * kinds:
            with suppress(OutOfReachError):
                return population_of(rule, self.under, self.residuals, stationary=self.stationary)
        return None

    def follower(self, rng: np.random.Generator, work_per_run: int) -> Runs:
        """Runs that draw every sensor's every observation."""
        rule, under, residuals = self.parameters, self.under, self.residuals
        if is_brownian(rule):
            return BrownianRuns(
                rule,
                under,
                rng,
                change_time=self.change_time,
                residuals=residuals,
                work_per_run=work_per_run,
            )
        sources = sources_of(rule, under, rng)
        cap = max(work_per_run // sources[1].cost, 1)
        if self.stationary:
            return StationaryRuns(rule, sources, rng, cap)
        time = int(self.change_time)
        return DiscreteRuns(rule, sources, change_time=time, residuals=residuals, cap=cap)


def _answer(question: _Question, seed: int, runs: int | None, effort: Effort) -> Estimate:
    crowd = question.population(_SENSORS_TO_COUNT)

    def player(purpose: int, work_per_run: float) -> Runs:
        rng = generator(seed, purpose)
        if crowd is None:
            return question.follower(rng, int(work_per_run))
        return PopulationRuns(crowd, rng, max(int(work_per_run / crowd.work_per_step), 1))

    progress.report("measuring the cost of a run")
    cost = _cost_of_a_run(player(0, _FIRST_LOOK), _FIRST_LOOK)
    wanted = runs or effort.runs_worth_having
    rare_excess = math.inf
    if cost * wanted > effort.usual_work and (estimator := _rare_estimator(question, crowd)):
        # Where it would take longer than the plain runs, they are the way.
        limit = min(cost * wanted, effort.work_limit)
        try:
            return estimator(seed, wanted**-0.5, limit, limit if runs else 5 * effort.usual_work)
        except TooMuchWorkError as refusal:
            rare_excess = refusal.excess * limit / effort.work_limit
    if cost > _FIRST_LOOK / 4:
        look = min(FULL.usual_work, effort.work_limit)
        cost = _cost_of_a_run(player(1, look), look, enough=min(8, effort.fewest_runs))
    most_runs = 25 * effort.runs_worth_having
    runs = runs or int(min(max(effort.usual_work / cost, effort.fewest_runs), most_runs))
    if cost * runs > effort.work_limit:
        raise TooMuchWorkError(min(cost * runs / effort.work_limit, rare_excess))

    main = player(2, WORK_LIMIT_PER_RUN)
    estimate = _average(main, runs, question.change_time)
    unseen = crowd.law_error if crowd else 0.0
    if is_brownian(question.parameters):
        unseen = MISTAKE_PROBABILITY * main.work / STEP_COST / runs
    else:
        # If all runs were equally long, one in so many could still be a step longer.
        estimate = replace(estimate, error=estimate.error or 1 / runs)
    return replace(estimate, error=estimate.error + unseen * estimate.value)


def _rare_estimator(
    question: _Question, crowd: Population | None
) -> Callable[[int, float, float, float], Estimate] | None:
    """A function of the seed, the relative error, the limit on work and the usual work, if any."""
    rule = question.parameters
    if not question.is_from_the_start:
        return None
    population = crowd or (question.population() if isinstance(rule, DCusumParameters) else None)
    regenerates = drift_sign(question.under) < 0 and not question.stationary
    log_cycle = sum(g.size * math.log(g.period) for g in population.groups) if population else 0.0
    seldom = crowd is not None or log_cycle > math.log(_LONGEST_CYCLE)
    if population is not None and (seldom or not regenerates) and has_steady_hazard(population):
        return lambda seed, error, limit, usual: long_run_length(
            population, seed=seed, relative_error=error, work_limit=limit, usual_work=usual
        )
    if regenerates and has_cycles(rule):
        return lambda seed, error, limit, _: rare_false_alarm_period(
            rule, seed=seed, relative_error=error, work_limit=limit
        )
    return None


def _cost_of_a_run(pilot: Runs, budget: float, enough: int = _PILOT_RUNS) -> float:
    """The work per alarm in a pilot that is then thrown away, so that it biases nothing."""
    endings = np.empty((enough, kernels.CENSORED + 1))
    ended = 0
    while ended < enough and pilot.work < budget:
        ended += pilot.advance(endings[ended:])
    alarms = ended - int(endings[:ended, kernels.CENSORED].sum())
    return pilot.work / alarms if alarms else math.inf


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
