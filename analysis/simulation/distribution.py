"""The law of a run length by simulation: its survival function and its quantiles."""

import math
from dataclasses import replace

import numpy as np

from dcusum.analysis import progress
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, log
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import QCusumParameters
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import is_brownian
from dcusum.analysis.simulation.increments import generator
from dcusum.analysis.simulation.question import Question
from dcusum.analysis.simulation.run_length import (
    FIRST_LOOK,
    FULL,
    ROUGH,
    mean_run_length,
    plain_runs,
    refusing_too_much_work,
)
from dcusum.analysis.simulation.runs import WORK_LIMIT_PER_RUN, TooMuchWorkError, fill_endings
from dcusum.analysis.simulation.statistics import mean_of

_MOST_KEPT = 20_000_000
# A sample has at least this many runs on each side of a quantile.
_FEWEST_BEYOND = 10
# Empirical: a rule has forgotten its start after this many of its delays, and so many messages.
_SETTLING_DELAYS, _SETTLING_MESSAGES = 20, 64


def survival(question: Question, steps: int, *, seed: int, runs: int | None) -> list[Estimate]:
    """P(T > t) for t = 0, …, steps."""
    with refusing_too_much_work(runs):
        lengths = _lengths(question, seed, runs, max(steps, 1))
    return [_share_beyond(lengths, time) for time in range(steps + 1)]


def quantile(question: Question, probability: float, *, seed: int, runs: int | None) -> Estimate:
    """The least t with P(T ≤ t) ≥ probability.

    Where whole runs are dear, they are cut once the rule has forgotten its start. What is left of
    a run is then geometric, with the mean that the rare-event estimators give.
    """
    with refusing_too_much_work(runs):
        cost = question.cost_of_a_run(generator(seed, 0), FIRST_LOOK)
        is_dear = cost * (runs or FULL.runs_worth_having) > FULL.usual_work
        if is_dear and not is_brownian(question.parameters):
            found = _from_the_tail(question, probability, seed, runs)
            if found is not None:
                return found
        return _sample_quantile(_lengths(question, seed, runs), probability)


def _from_the_tail(
    question: Question, probability: float, seed: int, runs: int | None
) -> Estimate | None:
    rule, mirror = question.parameters, question.mirror
    stride = rule.period if isinstance(rule, QCusumParameters) else 1
    delay = mean_run_length(rule, "after", seed=seed, mirror=mirror, effort=ROUGH).value
    horizon = stride * (_SETTLING_MESSAGES + math.ceil(_SETTLING_DELAYS * delay / stride))
    mean = mean_run_length(rule, question.under, seed=seed, runs=runs, mirror=mirror)
    if mean.value < 4 * horizon or mean.censored:
        return None
    lengths = _lengths(question, seed, runs, horizon)
    alive = _share_beyond(lengths, horizon)
    if alive.value <= 1 - probability:
        return _sample_quantile(lengths, probability, horizon)
    rest = (mean - mean_of(np.minimum(lengths, horizon))) / alive
    found = horizon + rest * log(alive / (1 - probability))
    # The geometric law is taken as exponential, which moves a quantile by less than this.
    rounding = stride * (1 - math.log1p(-probability))
    return replace(found, value=round(found.value), error=found.error + rounding)


def _lengths(question: Question, seed: int, runs: int | None, steps: int = 0) -> Array:
    """Run lengths in ascending order. With `steps`, one that is cut after so many is infinite."""
    if is_brownian(question.parameters):
        steps = 0
    if (runs or 0) > _MOST_KEPT:
        raise OutOfReachError(f"each run's length is kept; give `runs={_MOST_KEPT}` or fewer")
    look = FULL.usual_work / 10 if steps else FIRST_LOOK
    cost = question.cost_of_a_run(generator(seed, 0), look, 16, steps)
    if steps and cost < math.inf:
        runs = runs or int(np.clip(FULL.usual_work / cost, FULL.fewest_runs, 100_000))
        if cost * runs > FULL.work_limit:
            raise TooMuchWorkError(cost * runs / FULL.work_limit)
    else:
        runs = plain_runs(question, seed, runs, FULL, cost)
    player = question.player(generator(seed, 5), WORK_LIMIT_PER_RUN, steps)
    endings = np.empty((runs, kernels.CENSORED + 1))
    for done in range(0, runs, batch := runs // 20 + 1):
        progress.report(f"{done:,} of {runs:,} runs")
        fill_endings(player, endings[done : done + batch])
    if endings[:, kernels.CENSORED].any() and not steps:
        raise TooMuchWorkError(math.inf)
    return np.sort(np.where(endings[:, kernels.CENSORED], np.inf, endings[:, kernels.TIME]))


def _share_beyond(lengths: Array, time: float) -> Estimate:
    count = len(lengths)
    share = 1 - int(np.searchsorted(lengths, time, "right")) / count
    # A share of 0 or 1 could still be off by one run.
    return Estimate(share, math.sqrt(max(share * (1 - share), 1 / count) / count), "simulate")


def _sample_quantile(lengths: Array, probability: float, cut_at: float = math.inf) -> Estimate:
    """Its error is a third of the way to the order statistics three binomial deviations off."""
    count, rarer = len(lengths), min(probability, 1 - probability)
    if count * rarer < _FEWEST_BEYOND:
        raise OutOfReachError(
            f"{count:,} runs are too few for this quantile; "
            f"give `runs={math.ceil(2 * _FEWEST_BEYOND / rarer)}` or more"
        )
    spread = 3 * math.sqrt(count * probability * (1 - probability))
    ranks = np.ceil(count * probability + spread * np.array([-1, 0, 1])).astype(int) - 1
    low, value, high = lengths[np.clip(ranks, 0, count - 1)]
    if high > cut_at:
        # The runs beyond the cut are unseen, and taken to lie as densely as those before it.
        high = 2 * cut_at - low
    return Estimate(value, max(value - low, high - value) / 3, "simulate")
