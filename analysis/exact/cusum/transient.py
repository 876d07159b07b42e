"""A CUSUM through time: its survival function, quantiles, and the delay for a late change.

The law of the statistic given no alarm is carried forward until it stops changing. From then on
the hazard is constant, so times of any size cost no more.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from itertools import chain

import numpy as np
from scipy import sparse

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.walk.atomic import BINS, AtomicWalk, State, single
from dcusum.analysis.exact.walk.integral_equation import estimate_of, with_error
from dcusum.analysis.exact.walk.kernel import Grid
from dcusum.analysis.models.increment import NO_POINTS, AtomicIncrement, Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.integration import EPSILON

_SETTLED = 1e-13  # the relative change over the last tenth of the steps, per root of their number
_MOST_STEPS = 1_000_000
_CYCLE_TAIL = 1e-30  # a cycle of atoms is followed until this share of it is left


class _Chain(ABC):
    """The statistic as a chain on finitely many states, killed by the alarm."""

    initial: Array
    alarms: Array  # each state's probability of an alarm at the next step
    heights: Array  # each state's mean statistic

    @abstractmethod
    def step(self, masses: Array) -> Array: ...

    @abstractmethod
    def statistic(self, masses: Array) -> State: ...


class _NodeChain(_Chain):
    """The states are zero, the start and a grid's nodes."""

    def __init__(self, grid: Grid, start: float) -> None:
        self.heights = np.r_[0.0, start, grid.nodes]
        self.initial = (np.arange(self.heights.size) == 1) * 1.0
        self.alarms = grid.increment.sf(grid.edges[-1] - self.heights)
        self._resets = grid.increment.cdf(-self.heights)
        self._onward = sparse.csr_array(sparse.vstack([grid.rows(self.heights[:2]), grid.matrix]).T)

    def step(self, masses: Array) -> Array:
        return np.concatenate([[masses @ self._resets, 0.0], self._onward @ masses])

    def statistic(self, masses: Array) -> State:
        return State(self.heights, masses)


class _AgeChain(_Chain):
    """For atoms, the states are the ages of a cycle from zero, then of the first cycle."""

    def __init__(self, walk: AtomicWalk, start: float) -> None:
        starts = [0.0, start] if start else [0.0]
        cycles = [list(walk.follow(single(x), _CYCLE_TAIL, both_sides=False)) for x in starts]
        self._laws, resets, alarms = zip(*chain(*cycles), strict=True)
        self._alive = np.array([law.masses.sum() for law in self._laws])
        self._resets, self.alarms = np.array([resets, alarms]) / self._alive
        self.heights = np.array([law.positions @ law.masses for law in self._laws]) / self._alive
        self._ageing = self._alive[1:] / self._alive[:-1]
        self._ageing[len(cycles[0]) - 1 : len(cycles[0])] = 0
        self.initial = (np.arange(self._alive.size) == (len(cycles[0]) if start else 0)) * 1.0

    def step(self, masses: Array) -> Array:
        return np.concatenate([[masses @ self._resets], masses[:-1] * self._ageing])

    def statistic(self, masses: Array) -> State:
        likely = np.flatnonzero(masses > 1e-18)
        positions = np.concatenate([self._laws[age].positions for age in likely])
        weights = [self._laws[age].masses * (masses[age] / self._alive[age]) for age in likely]
        return State(*AtomicIncrement(positions, np.concatenate(weights)).atoms)


class _History:
    """Hazards P(T = t + 1 | T > t), and the chain's law given T > t, for t up to `steps`."""

    def __init__(self, states: _Chain, steps: float, down_to: float = 0.0) -> None:
        self.masses, self.unsettled = states.initial, 0.0
        hazards: list[float] = []
        means: list[float] = []
        alive = 1.0
        while len(hazards) < steps and alive >= down_to:
            following = states.step(self.masses)
            remaining = float(following.sum())
            if remaining <= 0:
                hazards.append(1.0)
                break
            hazards.append(min(max(float(self.masses @ states.alarms), 0.0), 1.0))
            self.masses, alive = following / remaining, alive * remaining
            means.append(float(self.masses @ states.heights))
            if len(hazards) % 16 == 0 and self._has_settled(hazards, means):
                break
        self.hazards = np.array(hazards)

    def _has_settled(self, hazards: list[float], means: list[float]) -> bool:
        window = 8 + len(hazards) // 10
        if len(hazards) > _MOST_STEPS:
            raise OutOfReachError("the statistic's law does not settle; use `method='simulate'`")
        if hazards[-1] <= 0:
            return False
        change = max(
            abs(series[-back] / series[-1] - 1) if series[-1] else 0.0
            for series in (hazards, means)
            for back in (2, window // 2, window)
        )
        if change > _SETTLED * math.sqrt(window):
            return False
        self.unsettled = 4 * change
        return True

    def log_survival(self, times: Array) -> Array:
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log1p(-self.hazards), -1e3)
        known = np.minimum(times, logs.size)
        sums = np.r_[0.0, np.cumsum(logs)]
        return np.asarray(sums[known.astype(int)] + (times - known) * logs[-1:].sum())

    def first_time_below(self, level: float) -> float:
        """The least t with log P(T > t) ≤ level."""
        logs = self.log_survival(np.arange(self.hazards.size + 1.0))
        if logs[-1] <= level:
            return float(np.argmax(logs <= level))
        return self.hazards.size + float(
            np.ceil((level - logs[-1]) / math.log1p(-self.hazards[-1]))
        )


def _two_chains(
    increment: Increment, threshold: float, start: float, cuts: Array = NO_POINTS
) -> tuple[list[_Chain], float]:
    """The chain at two resolutions (for atoms: rounded down and up), and their relative error."""
    if isinstance(increment, AtomicIncrement):
        level = cusum.level_for(increment, threshold)
        down, up = (AtomicWalk(increment, 0.0, level, BINS, upward) for upward in (False, True))
        first = _AgeChain(down, start)
        error = first.alarms.size * increment.relative_error
        return [first, _AgeChain(up, start) if down.rounded else first], error
    cycle = cusum.cycle_walk(increment, threshold, cuts=cuts)
    return [_NodeChain(grid, start) for grid in cycle.grids], 2 * cycle.relative_error


@lru_cache(maxsize=8)
def _histories(
    increment: Increment, threshold: float, start: float, steps: float, down_to: float
) -> tuple[list[_History], float]:
    pair, error = _two_chains(increment, threshold, start)
    histories = [_History(states, steps, down_to) for states in pair]
    return histories, error + max(history.unsettled for history in histories)


def survival(
    increment: Increment, threshold: float, steps: int, start: float = 0.0
) -> tuple[Array, Array]:
    """P(T > t) for t = 0, …, steps, and its absolute errors."""
    histories, error = _histories(increment, threshold, start, steps, 0.0)
    logs = np.array([history.log_survival(np.arange(steps + 1.0)) for history in histories])
    values, errors = with_error(np.exp(logs), 4 * EPSILON)
    # A hazard near one leaves its complement with an absolute error only.
    errors += error * np.r_[0.0, values[:-1]] * np.minimum(-logs[1], 1e3)
    return values, errors + _CYCLE_TAIL * isinstance(increment, AtomicIncrement)


def quantile(
    increment: Increment, threshold: float, probability: float, start: float = 0.0
) -> Estimate:
    """The least t with P(T ≤ t) ≥ probability. Its error is zero when the integer is certain."""
    cusum.run_length(increment, threshold, start)  # refuses an alarm that never comes
    histories, error = _histories(increment, threshold, start, math.inf, (1 - probability) / 2)
    level = math.log1p(-probability)
    times = [
        history.first_time_below(level * (1 + side * error))
        for side in (-1, 1, 0)
        for history in histories
    ]
    return Estimate(times[-1], max(abs(time - times[-1]) for time in times))


def delay_at(
    before: Increment, after: Increment, threshold: float, change_time: float, start: float = 0.0
) -> Estimate:
    """E[T − τ | T > τ] for a change after τ steps; τ = ∞ gives the steady state."""
    atomic = isinstance(after, AtomicIncrement)
    cycle = None if atomic else cusum.solve_cycle(after, threshold, None)
    # The later run length must be resolved on the panels that carry the earlier law.
    cuts = cycle.grids[0].edges[1:-1] if cycle and after.breakpoints.size else NO_POINTS
    pair, error = _two_chains(before, threshold, start, cuts)
    histories = [_History(states, change_time) for states in pair]
    error += max(history.unsettled for history in histories)
    states = [kind.statistic(history.masses) for kind, history in zip(pair, histories, strict=True)]
    if cycle is None:
        ends = [cusum.atomic_run_length(after, threshold, state, None) for state in states]
        spread = between(ends[0].value, ends[1].value)
        widest = max(end.error for end in ends)
        return Estimate(spread.value, 4 * spread.error + widest + error * spread.value)
    delays = [
        cusum.lengths_from(cycle, state.positions)[k] @ state.masses
        for k, state in enumerate(states)
    ]
    return estimate_of(delays, error + 2 * cycle.relative_error)
