"""The mean run length of any rule, by simulation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import RuleParameters, Under
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import STEP_COST, BrownianRuns, is_brownian
from dcusum.analysis.simulation.brownian_kernels import MISTAKE_PROBABILITY
from dcusum.analysis.simulation.increments import drift_sign, generator
from dcusum.analysis.simulation.rare import rare_false_alarm_period
from dcusum.analysis.simulation.runs import (
    WORK_LIMIT,
    WORK_LIMIT_PER_RUN,
    DiscreteRuns,
    Runs,
    fill_records,
    sources_of,
)
from dcusum.analysis.simulation.statistics import RunningMean

# Work, in Gaussian draws: what a default request spends, and a first look at the cost of a run.
_USUAL_WORK = 200_000_000
_FIRST_LOOK = 2_000_000

_FEWEST_RUNS, _MOST_RUNS = 100, 500_000
_RUNS_WORTH_HAVING = 20_000
_PILOT_RUNS = 256
_BATCH = 8192


def mean_run_length(
    parameters: RuleParameters,
    under: Under,
    *,
    seed: int,
    runs: int | None = None,
    change_time: float = 0,
    residuals: Sequence[float] | None = None,
) -> Estimate:
    """E[T − τ | T > τ] for data that follow the law "before" up to τ = `change_time`, then `under`.

    With `residuals`, the run starts at τ with a statistic of 0 and these unsent sums.

    A false-alarm period of CUSUM, Q-CUSUM or D-CUSUM goes to the rare-event estimator when `runs`
    plain runs (by default 20,000) would take more than a few seconds. It is asked for the relative
    error that they would have had, 1/√runs.
    """
    brownian = is_brownian(parameters)
    if not brownian:
        require_count("the change time", change_time, least=0)
    elif not 0 <= change_time < math.inf:
        raise InputError(f"the change time is {change_time!r}; give a finite number of at least 0")
    if runs is not None:
        require_count("the number of runs", runs, least=2)

    def player(purpose: int, work_per_run: int) -> Runs:
        rng = generator(seed, purpose)
        if brownian:
            return BrownianRuns(
                parameters,
                under,
                rng,
                change_time=change_time,
                residuals=residuals,
                work_per_run=work_per_run,
            )
        sources = sources_of(parameters, under, rng)
        cap = max(work_per_run // sources[1].cost, 1)
        return DiscreteRuns(
            parameters, sources, change_time=int(change_time), residuals=residuals, cap=cap
        )

    cost = _cost_of_a_run(player(0, _FIRST_LOOK), _FIRST_LOOK)
    from_the_start = change_time == 0 and residuals is None
    plain_work = cost * (runs or _RUNS_WORTH_HAVING)
    if drift_sign(under) < 0 and from_the_start and plain_work > _USUAL_WORK:
        # Where it does not apply, or would take longer than the plain runs, they are the way.
        with suppress(OutOfReachError):
            return rare_false_alarm_period(
                parameters,
                seed=seed,
                relative_error=(runs or _RUNS_WORTH_HAVING) ** -0.5,
                work_limit=min(plain_work, WORK_LIMIT),
            )
    if cost > _FIRST_LOOK / 4:
        cost = _cost_of_a_run(player(1, _USUAL_WORK), _USUAL_WORK, enough=8)
    runs = runs or int(min(max(_USUAL_WORK / cost, _FEWEST_RUNS), _MOST_RUNS))
    if cost * runs > WORK_LIMIT:
        raise OutOfReachError(
            f"{runs} runs of this rule would take more than {WORK_LIMIT:.0e} draws; "
            "ask for fewer runs, lower the threshold or use the exact method"
        )

    main = player(2, WORK_LIMIT_PER_RUN)
    estimate = _average(main, runs, change_time)
    if brownian:
        mistakes_per_run = MISTAKE_PROBABILITY * main.work / STEP_COST / runs
        return replace(estimate, error=estimate.error + mistakes_per_run * estimate.value)
    return estimate


def _cost_of_a_run(pilot: Runs, budget: int, enough: int = _PILOT_RUNS) -> float:
    """The work per alarm in a pilot that is then thrown away, so that it biases nothing."""
    records = np.empty((enough, kernels.CENSORED + 1))
    ended = 0
    while ended < enough and pilot.work < budget:
        ended += pilot.advance(records[ended:])
    alarms = ended - int(records[:ended, kernels.CENSORED].sum())
    return pilot.work / alarms if alarms else math.inf


def _average(player: Runs, runs: int, change_time: float) -> Estimate:
    lengths, censored = RunningMean(), 0
    records = np.empty((_BATCH, kernels.CENSORED + 1))
    while lengths.count < runs:
        batch = fill_records(player, records[: runs - lengths.count])
        lengths.add(batch[:, kernels.TIME] - change_time)
        censored += int(batch[:, kernels.CENSORED].sum())
    return lengths.estimate(censored)
