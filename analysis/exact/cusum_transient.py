"""A CUSUM through time: its survival function, quantiles, and the delay for a late change.

The law of the statistic given no alarm is carried forward until it stops changing. From then on
the hazard is constant, so times of any size cost no more.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact import cusum
from dcusum.analysis.exact.atomic_walk import AtomicWalk, State, single
from dcusum.analysis.exact.kernel import Grid
from dcusum.analysis.exact.walk import estimate_of, with_error
from dcusum.analysis.models.distributions import Array
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.integration import EPSILON

_SETTLED = 1e-13  # relative change over the last tenth of the steps, per step
_MOST_STEPS = 1_000_000
_BINS = 2**18

Step = Callable[[State], tuple[State, float]]


class _History:
    """Hazards P(T = t + 1 | T > t), and the statistic's law given T > t, for t up to `steps`."""

    def __init__(self, step: Step, start: float, steps: float, down_to: float = 0.0) -> None:
        self.state, self.unsettled = single(start), 0.0
        hazards: list[float] = []
        means: list[float] = []
        alive = 1.0
        while len(hazards) < steps and alive >= down_to:
            following, hazard = step(self.state)
            remaining = float(following.masses.sum())
            hazards.append(min(max(hazard, 0.0), 1.0) if remaining > 0 else 1.0)
            if remaining <= 0:
                break
            self.state, alive = (
                State(following.positions, following.masses / remaining),
                alive * remaining,
            )
            means.append(float(self.state.positions @ self.state.masses))
            if len(hazards) % 16 == 0 and self._has_settled(hazards, means):
                break
        self.hazards = np.array(hazards)

    def _has_settled(self, hazards: list[float], means: list[float]) -> bool:
        window = 8 + len(hazards) // 10
        if len(hazards) > _MOST_STEPS:
            raise OutOfReachError("the statistic's law does not settle; use --method simulate")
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


def _grid_step(grid: Grid) -> Step:
    """The state is a mass at zero and weights on the nodes; the first may be any single point."""
    increment, level = grid.increment, grid.edges[-1]
    points = np.r_[0.0, grid.nodes]
    from_zero, forward = grid.rows(points[:1]).toarray()[0], grid.matrix.T.tocsr()
    resets, alarms = increment.cdf(-points), increment.sf(level - points)

    def step(state: State) -> tuple[State, float]:
        at, masses = state
        if at is not points:
            first = np.r_[masses @ increment.cdf(-at), masses @ grid.rows(at).toarray()]
            return State(points, first), float(masses @ increment.sf(level - at))
        following = np.empty(points.size)
        following[0], following[1:] = masses @ resets, forward @ masses[1:] + masses[0] * from_zero
        return State(points, following), float(masses @ alarms)

    return step


def _atomic_step(walk: AtomicWalk) -> Step:
    def step(state: State) -> tuple[State, float]:
        (positions, masses), reset, alarm = walk.step(state)
        return State(np.append(positions, 0.0), np.append(masses, reset)), alarm

    return step


def _two_steps(increment: Increment, threshold: float, cuts: Array) -> tuple[list[Step], float]:
    """The step at two resolutions (for atoms: rounded down and up), and their relative error."""
    if isinstance(increment, AtomicIncrement):
        level = cusum.level_for(increment, threshold)
        walks = (AtomicWalk(increment, 0.0, level, _BINS, upward) for upward in (False, True))
        return [_atomic_step(walk) for walk in walks], 1e3 * increment.relative_error
    cycle = cusum.cycle_walk(increment, threshold, cuts=cuts)
    return [_grid_step(grid) for grid in cycle.grids], 2 * cycle.relative_error


@lru_cache(maxsize=8)
def _histories(
    increment: Increment, threshold: float, start: float, steps: float, down_to: float
) -> tuple[list[_History], float]:
    pair, error = _two_steps(increment, threshold, np.empty(0))
    histories = [_History(step, start, steps, down_to) for step in pair]
    return histories, error + max(history.unsettled for history in histories)


def survival(
    increment: Increment, threshold: float, steps: int, start: float = 0.0
) -> tuple[Array, Array]:
    """P(T > t) for t = 0, …, steps, and its absolute errors."""
    histories, error = _histories(increment, threshold, start, steps, 0.0)
    logs = np.array([history.log_survival(np.arange(steps + 1.0)) for history in histories])
    values, errors = with_error(np.exp(logs), 4 * EPSILON)
    # A hazard near one leaves its complement with an absolute error only.
    return values, errors + error * np.r_[0.0, values[:-1]] * np.minimum(-logs[1], 1e3)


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
    cuts = cycle.grids[0].edges[1:-1] if cycle and after.breakpoints.size else np.empty(0)
    pair, error = _two_steps(before, threshold, cuts)
    histories = [_History(step, start, change_time) for step in pair]
    error += max(history.unsettled for history in histories)
    states = [history.state for history in histories]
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
