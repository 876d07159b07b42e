"""The joint law of a sensor's next message z, its time τ and the log-likelihood ratio ℓ it reports.

Everything starts from a residual in [−lower, upper], the ends meaning the limits from inside. ℓ is
the position at the exit, so it includes the residual. Messages are ordered −d, …, −1, 1, …, d.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcusum.analysis.errors import InputError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.sensor.exits import Exits, Side, exits
from dcusum.analysis.exact.walk.atomic import BINS, AtomicWalk, State, single
from dcusum.analysis.exact.walk.integral_equation import Walk
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import AtomicIncrement, Function, Increment
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.parameters import SensorParameters, Under

_FEW_MESSAGES = 16
_BATCH = 256
_STRIDE = 64  # a power of two


def exit_law(sensor: SensorParameters, under: Under) -> "ExitLaw":
    """The sensor's exit law when its data follow `under`."""
    if not isinstance(sensor.change, Change):
        raise InputError("a Brownian sensor has no law in steps; give a sensor on a Change")
    return _exit_law(sensor.change.increment(under), sensor.lower, sensor.upper)


@lru_cache(maxsize=128)
def _exit_law(
    increment: Increment, lower: tuple[float, ...], upper: tuple[float, ...]
) -> "ExitLaw":
    return ExitLaw(increment, lower, upper)


class ExitLaw:
    """Single residuals are answered by `exits`; many residuals, and times, by the forward step."""

    def __init__(
        self, increment: Increment, lower: tuple[float, ...], upper: tuple[float, ...]
    ) -> None:
        self.increment, self.lower, self.upper = increment, lower, upper
        self._atomic = isinstance(increment, AtomicIncrement)
        self._edges = self.exits().reached(np.r_[-np.array(lower[::-1]), upper])
        self._low, self._high = self.exits().low, self.exits().high

    def exits(self, residual: float = 0.0) -> Exits:
        """The law of ℓ and the mean of τ from one residual."""
        return exits(self.increment, -self.lower[0], self.upper[0], float(residual))

    def period(self, residual: float = 0.0) -> Estimate:
        """E[τ]."""
        return self.exits(residual).duration

    def mean_llr(self, residual: float = 0.0) -> Estimate:
        """E[ℓ], from the law of ℓ and not from Wald's identity."""
        return self.expect(lambda llr: llr, residual=residual)

    def expect(
        self, f: Function, low: float = -math.inf, high: float = math.inf, residual: float = 0.0
    ) -> Estimate:
        """E[f(ℓ); low ≤ ℓ < high], for an `f` that takes arrays."""
        return self.exits(residual).expect(f, low, high)

    def overshoot_tail(self, side: Side, y: float, residual: float = 0.0) -> Estimate:
        """P(the exit is on this side and overshoots its threshold by at least y)."""
        law = self.exits(residual)
        values, errors = law.tail(side, law.thresholds[side] + y)
        return Estimate(values[0], errors[0])

    def message_probabilities(self, residual: float = 0.0) -> list[Estimate]:
        """P(z) for each message."""
        return [Estimate(*pair) for pair in self._from_one(residual)[:, 1:].T]

    def _from_one(self, residual: float) -> Array:
        law = self.exits(residual)
        down, up = np.array(law.cells("down", self.lower)), np.array(law.cells("up", self.upper))
        return np.column_stack([[law.duration.value, law.duration.error], down[:, ::-1], up])

    def _from_many(self, residuals: ArrayLike) -> tuple[Array, Array]:
        if not self._atomic:
            return self._walk.at(self._inside(residuals))
        values, errors = np.stack([self._from_one(x) for x in self._inside(residuals)], axis=1)
        return values, errors

    def periods(self, residuals: ArrayLike) -> tuple[Array, Array]:
        """E[τ] from each residual, and its error."""
        values, errors = self._from_many(residuals)
        return values[:, 0], errors[:, 0]

    def message_tables(self, residuals: ArrayLike) -> tuple[Array, Array]:
        """P(z) as [residual, message], and its error."""
        values, errors = self._from_many(residuals)
        return np.maximum(values[:, 1:], 0), errors[:, 1:]

    @property
    def relative_error(self) -> float:
        """Of the arrays over time: `joint`, `joints`, `survival`, `by_age` and `residual_law`.

        For a message that is all but impossible at some time, it is relative to P(τ = t).
        """
        return self.exits().relative_error if self._atomic else self._walk.relative_error

    def joint(self, steps: int, residual: float = 0.0) -> Array:
        """P(τ = t, z) as [t − 1, message], for t = 1, …, steps."""
        return np.asarray(self.joints(steps, [residual])[0])

    def joints(self, steps: int, residuals: ArrayLike) -> Array:
        """P(τ = t, z) as [residual, t − 1, message]."""
        starts = self._inside(residuals)
        result = np.zeros((starts.size, steps, self._edges.size))
        if self._atomic:
            for i, start in enumerate(starts):
                for t, (positions, masses) in enumerate(islice(self._states(start), steps)):
                    result[i, t] = masses @ self._next_message(positions)
            return result
        grid = self._walk.grids[1]
        first, later = grid.rows(starts), self._next_message(grid.nodes)
        result[:, :1] = self._next_message(starts)[:, None]
        if starts.size < self._edges.size:
            # Fewer starts than messages: carry their laws forward, not the messages back.
            laws = _powers(grid.matrix.T, first.toarray().T)
            result[:, 1:] = _expectations(laws, steps - 1, later).transpose(1, 0, 2)
        else:
            for t, chances in enumerate(islice(_powers(grid.matrix, later), max(steps - 1, 0)), 1):
                result[:, t] = first @ chances
        return np.maximum(result, 0)

    def survival(self, steps: int, residual: float = 0.0) -> Array:
        """P(τ > t) for t = 0, …, steps."""
        states = islice(self._states(self._inside(residual)[0]), steps + 1)
        return np.maximum([state.masses.sum() for state in states], 0.0)

    def by_age(self, ages: int) -> Array:
        """P(z | τ > a) as [a, message], for a = 0, …, ages − 1: the next step's message.

        A row adds up to the hazard P(τ = a + 1 | τ > a), and is zero if τ > a is impossible.
        """
        states = islice(self._states(0.0, conditional=True), ages)
        if self._atomic:
            return np.array([masses @ self._next_message(at) for at, masses in states])
        at_nodes = self._next_message(self._walk.grids[1].nodes)
        laws = (masses[:, None] for _, masses in islice(states, 1, None))
        if ages > 4 * len(at_nodes) + _STRIDE and len(at_nodes) <= 1000:
            first = np.hstack(list(islice(laws, _STRIDE)))
            blocks = _strides(self._walk.grids[1].matrix.T.toarray(), first)
            later = np.vstack([block.T @ at_nodes for block in islice(blocks, ages // _STRIDE + 1)])
        else:
            later = _expectations(laws, ages - 1, at_nodes)[:, 0]
        return np.maximum(np.vstack([self._next_message(np.zeros(1)), later[: ages - 1]]), 0.0)

    def residual_law(self, ages: int) -> tuple[Array, Array]:
        """Points, and weights[a] with weights[a]·f(points) = E[f(residual at age a); τ > a].

        Weights on quadrature nodes may be negative. With only atoms the points are the residuals
        that can occur.
        """
        states = list(islice(self._states(0.0), ages))
        positions = np.concatenate([state.positions for state in states])
        _, first, column = np.unique(positions.round(12), return_index=True, return_inverse=True)
        row = np.repeat(np.arange(ages), [state.positions.size for state in states])
        weights = np.zeros((ages, first.size))
        np.add.at(weights, (row, column), np.concatenate([state.masses for state in states]))
        return positions[first], weights

    def _inside(self, residuals: ArrayLike) -> Array:
        return floats(self.exits().inside(np.ravel(residuals)))

    def _next_message(self, residuals: Array) -> Array:
        """P(the next step sends z) as [residual, message]."""
        cuts = np.r_[-np.inf, self._edges, np.inf] - residuals[:, None]
        cells = self.increment.between(cuts[:, :-1], cuts[:, 1:])
        return np.maximum(np.delete(cells, len(self.lower), axis=1), 0)

    @property
    def _walk(self) -> Walk:
        return self._kept_walk if self._edges.size <= _FEW_MESSAGES else _recent_walk(self)

    @cached_property
    def _kept_walk(self) -> Walk:
        return self._solve()

    def _solve(self) -> Walk:
        return Walk(self.increment, self._low, self._high, self._next_message, marks=self._edges)

    def _states(self, start: float, conditional: bool = False) -> Iterator[State]:
        """The residual's law at ages 0, 1, …, jointly with τ > age or conditional on it."""
        state = single(start)
        if self._atomic:
            walk = AtomicWalk(self.increment, self._low, self._high, BINS, True)
        else:
            grid = self._walk.grids[1]
            forward = _for_products(grid.matrix.T)
        while True:
            yield state
            if self._atomic:
                state = walk.step(state)[0]
            elif state.positions is grid.nodes:
                state = State(grid.nodes, forward @ state.masses)
            else:
                state = State(grid.nodes, grid.rows(state.positions).toarray()[0])
            if conditional and state.masses.sum() > 0:
                state = State(state.positions, state.masses / state.masses.sum())


# A walk has a column for each message, so with many levels only a few walks are kept.
_recent_walk = lru_cache(maxsize=6)(ExitLaw._solve)


def _for_products(matrix: Any) -> Any:
    """The sparse matrix in the form that multiplies fastest."""
    is_full = 4 * matrix.nnz > math.prod(matrix.shape)
    return matrix.toarray() if is_full else sparse.csr_array(matrix)


def _powers(matrix: Any, columns: Array) -> Iterator[Array]:
    """matrixᵗ·columns for t = 0, 1, …"""
    matrix = _for_products(matrix)
    while True:
        yield columns
        columns = matrix @ columns


def _strides(step: Array, laws: Array) -> Iterator[Array]:
    """Columns of conditional laws, each moved on by `_STRIDE` steps at a time in one product."""
    for _ in range(_STRIDE.bit_length() - 1):
        step = step @ step
        step /= np.abs(step).max() or 1.0
    while True:
        yield laws
        laws = step @ laws
        totals = laws.sum(axis=0)
        laws /= np.where(totals > 0, totals, np.inf)


def _expectations(laws: Iterator[Array], count: int, values: Array) -> Array:
    """lawᵀ·values as [time, start, column], for `count` laws given as [node, start]."""
    parts = [np.empty((0, 1, values.shape[1]))] if count < 1 else []
    for done in range(0, count, _BATCH):
        batch = np.array([law.T for law in islice(laws, min(_BATCH, count - done))])
        parts.append(np.tensordot(batch, values, 1))
    return np.concatenate(parts)
