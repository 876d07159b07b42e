"""Mei's rule: the first time at which every sensor's CUSUM is at or above its threshold.

The sensors move independently, so one step of the joint chain is each sensor's matrix applied
along its own axis. That gives P(T = t) with no cancellation, however rare the alarm. Once the
hazard has settled the rest of the mean is a geometric series.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.cusum.atoms import RAREST_ALARM
from dcusum.analysis.exact.local.chain import (
    LocalChain,
    ceiling_for,
    likely_values,
    polynomial_chain,
    rounded_chain,
)
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.numerics.arrays import Array

MOST_SENSORS = 3

Sensors = Sequence[tuple[Increment, float]]

# With no accuracy asked for: the aim, what is enough once the work gets long, and the least.
_AIM, _ENOUGH, _LOOSEST = 1e-7, 1e-3, 5e-2
# Work is counted in multiplications.
_USUAL_WORK, _MOST_WORK = 1e10, 1.5e11
_STEP_OVERHEAD, _ENTRY_OVERHEAD = 2e5, 20
_MOST_STATES = 2e7
_SPARSE_COST = 8


class _TooLongError(Exception):
    """The work allowed has been used."""


class _Budget:
    def __init__(self) -> None:
        self.spent, self.limit = 0.0, _MOST_WORK

    def spend(self, work: float) -> None:
        self.spent += work
        if self.spent > self.limit:
            raise _TooLongError


def run_length(sensors: Sensors, accuracy: float | None) -> Estimate:
    """The mean time to the alarm, for each sensor's step and threshold."""
    if len(sensors) == 1:
        return cusum.run_length(*sensors[0], 0.0, accuracy)
    if len(sensors) > MOST_SENSORS:
        raise OutOfReachError(
            f"Mei's rule is exact for up to {MOST_SENSORS} sensors; use `method='simulate'`"
        )
    for sensor in set(sensors):
        cusum.run_length(*sensor, 0.0, _LOOSEST)  # refuses a flag that never comes
    goal, budget = accuracy or _AIM, _Budget()
    best = Estimate(1.0, math.inf)
    try:
        for result in _refinements(sensors, goal, budget):
            best = min(best, result, key=lambda each: abs(each.error / each.value))
            if best.error <= goal * best.value:
                break
            if accuracy is None and best.error <= _ENOUGH * best.value:
                budget.limit = _USUAL_WORK
    except _TooLongError:
        if math.isinf(best.error):
            raise OutOfReachError(
                "the joint chain of Mei's rule is too large here; use `method='simulate'`"
            ) from None
    return cusum.require_accuracy(best, accuracy or _LOOSEST)


def _refinements(sensors: Sensors, goal: float, budget: _Budget) -> Iterator[Estimate]:
    """Ever better results. Polynomials are judged by their last changes, atoms by a bracket."""
    atomic = {sensor for sensor in sensors if isinstance(sensor[0], AtomicIncrement)}
    smooth = set(sensors) - atomic
    has_kinks = any(increment.breakpoints.size for increment, _ in smooth)
    middles: list[float] = []
    tolerance = max(goal / 10, 1e-5)
    for rung in range(8):
        chains = {sensor: polynomial_chain(*sensor, 4 + 2 * rung) for sensor in smooth}
        if atomic:
            result = _bracketed(sensors, chains, rung, goal, budget)
        else:
            result = _mean_time([chains[sensor] for sensor in sensors], tolerance, budget)
        middles.append(result.value)
        changes = np.abs(np.diff(middles))
        if not smooth:
            yield result
        elif len(changes) > has_kinks:
            # Past a kink the error falls only as a power, and two orders can agree by chance.
            change = max(4 * changes[-1], changes[-2] / 4) if has_kinks else 2 * changes[-1]
            yield result + Estimate(0.0, change)
        tolerance = max(goal / 10, tolerance / 30)


def _bracketed(
    sensors: Sensors,
    smooth: dict[tuple[Increment, float], LocalChain],
    rung: int,
    goal: float,
    budget: _Budget,
) -> Estimate:
    """Between rounding down and up, widened by what a lower ceiling would change."""
    count = round((80 * 1.3**rung) if len(sensors) == MOST_SENSORS else 200 * 2**rung)
    atomic = set(sensors) - set(smooth)

    def values_for(nats: float) -> dict[tuple[Increment, float], Array]:
        return {each: likely_values(*each, ceiling_for(*each, nats), count) for each in atomic}

    # On a lattice the ceiling is the only error, so it is worth setting high.
    nats = 1.25 * math.log(1 / goal) + 3 * rung + 3
    values = values_for(nats)
    if any(rounded_chain(*each, values[each], True)[1] for each in atomic):
        nats = 5.0 + rung
        values, goal = values_for(nats), max(goal, 10.0 ** -(2 + rung / 2))

    def mean_time(upward: bool, nats: float) -> Estimate:
        chains = dict(smooth)
        for each in atomic:
            kept = values[each][values[each] <= ceiling_for(*each, nats) * (1 + 1e-9)]
            chains[each] = rounded_chain(*each, kept, upward)[0]
        return _mean_time([chains[sensor] for sensor in sensors], goal / 10, budget)

    shortest, longest = mean_time(True, nats), mean_time(False, nats)
    # The change from a ceiling a quarter lower stands for the error; the quarter is empirical.
    cut_off = abs(mean_time(False, 0.75 * nats).value - longest.value)
    return between(shortest.value - shortest.error - cut_off, longest.value + longest.error)


def _mean_time(chains: Sequence[LocalChain], tolerance: float, budget: _Budget) -> Estimate:
    """Σ_t P(T > t) for the joint chain started at zero."""
    sizes = [len(chain.matrix) for chain in chains]
    if math.prod(sizes) > _MOST_STATES:
        raise _TooLongError
    costs = [min(len(m), _SPARSE_COST * np.count_nonzero(m) / len(m)) for m, _ in chains]
    matrices = [
        sparse.csr_array(matrix) if cost < len(matrix) else matrix
        for (matrix, _), cost in zip(chains, costs, strict=True)
    ]
    work = math.prod(sizes) * (sum(costs) + _ENTRY_OVERHEAD * len(chains)) + _STEP_OVERHEAD
    flagged = tuple(slice(chain.below, None) for chain in chains)

    # chance[x] is the probability that the alarm comes exactly t steps after the state x.
    chance = np.zeros(sizes)
    chance[flagged] = 1.0
    alive, total, means = 1.0, 0.0, []
    while True:
        budget.spend(work)
        for matrix in matrices:
            chance = np.asarray(matrix @ chance.reshape(matrix.shape[0], -1)).T
        chance = np.ascontiguousarray(chance).reshape(sizes)
        alarm = float(chance.flat[0])
        chance[flagged] = 0.0
        means.append(total + alive**2 / alarm if alarm > RAREST_ALARM else math.inf)
        total, alive, steps = total + alive, alive - alarm, len(means)
        rounding = 1e-14 * (steps + sum(sizes))  # empirical; enters the error
        if abs(alive) < 1e-13:
            return Estimate(total, rounding * total)
        recent = means[-(4 + steps // 5) :]
        if steps >= 8 and max(recent) < math.inf:
            unsettled = 2 * (max(recent) - min(recent))
            if unsettled <= tolerance * means[-1]:
                return Estimate(means[-1], unsettled + rounding * means[-1])
