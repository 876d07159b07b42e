"""A random walk whose step has only atoms, followed forward with its positions kept exactly.

Positions that fall in the same narrow bin are merged into the higher of them, or the lower. For a
step of the form c + s·n (Poisson, binomial, any lattice) no two positions of one time ever share a
bin, and the result is exact. Otherwise the two directions bracket the walk path by path.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.numerics.table import cell_of

BINS = 2**13  # for the questions that have no accuracy to aim at
# A step's fixed cost from Python and from compiled code, in moves of one position by one atom.
_STEP_OVERHEAD, _COMPILED_STEP_OVERHEAD = 1500, 100


class State(NamedTuple):
    """The positions still inside, with their probabilities."""

    positions: Array
    masses: Array


class Totals(NamedTuple):
    """The mean duration and the two exits' probabilities, summed over so many `steps`.

    `noise` bounds the relative error of `up` that comes from anything but plain sums.
    """

    duration: float
    down: float
    up: float
    steps: int
    noise: float = 0.0


def too_many_steps() -> OutOfReachError:
    return OutOfReachError(
        "following this discrete walk takes too many steps; lower the threshold, ask for "
        "less accuracy or use `method='simulate'`"
    )


def single(position: float) -> State:
    return State(np.array([float(position)]), np.ones(1))


@dataclass
class AtomicWalk:
    """The walk in (low, high); `rounded` records whether distinct positions were ever merged."""

    increment: Increment
    low: float
    high: float
    bins: int
    upward: bool
    most_work: float = 1e9
    work: float = 0.0
    rounded: bool = False

    def __post_init__(self) -> None:
        self._slots = np.zeros(self.bins + 1, dtype=np.int32)
        masses = self.increment.atoms[1]
        self._tails = np.array(
            [np.r_[0, np.cumsum(masses)], np.r_[np.cumsum(masses[::-1])[::-1], 0]]
        )

    def step(self, state: State) -> tuple[State, float, float]:
        """The next state, and the probabilities that left downward and upward."""
        positions, masses, down, up, moves, rounded = _advance(
            *state,
            *self.increment.atoms,
            self._tails,
            self.low,
            self.high,
            self._slots,
            self.upward,
        )
        self._account(moves + _STEP_OVERHEAD, rounded)
        return State(positions, masses), down, up

    def totals(self, state: State, tolerance: float) -> Totals:
        """The sums of `follow` for one side, in one compiled call."""
        duration, down, up, steps, work, rounded = _sum_steps(
            *state,
            *self.increment.atoms,
            self._tails,
            self.low,
            self.high,
            self._slots,
            self.upward,
            tolerance,
            self.most_work - self.work,
        )
        self._account(work, rounded)
        return Totals(duration, down, up, steps)

    def _account(self, work: float, rounded: bool) -> None:
        self.rounded |= rounded
        self.work += work
        if self.work > self.most_work:
            raise too_many_steps()

    def follow(
        self, state: State, tolerance: float, both_sides: bool
    ) -> Iterator[tuple[State, float, float]]:
        """Each time's state and the exits from it, until what remains is negligible.

        That is `tolerance` times the upward exits so far, or the rarer side's with `both_sides`.
        """
        downs = ups = 0.0
        while True:
            following, down, up = self.step(state)
            yield state, down, up
            state, downs, ups = following, downs + down, ups + up
            if state.masses.sum() <= max(
                tolerance * (min(downs, ups) if both_sides else ups), 1e-250
            ):
                return


@jit
def _sum_steps(
    positions: Array,
    masses: Array,
    values: Array,
    chances: Array,
    tails: Array,
    low: float,
    high: float,
    slots: np.typing.NDArray[np.int32],
    upward: bool,
    tolerance: float,
    most_work: float,
) -> tuple[float, float, float, int, int, bool]:
    duration = downs = ups = 0.0
    steps = work = 0
    ever_rounded, inside = False, masses.sum()
    while work <= most_work and inside > max(tolerance * ups, 1e-250):
        positions, masses, down, up, moves, rounded = _advance(
            positions, masses, values, chances, tails, low, high, slots, upward
        )
        duration, downs, ups, inside = duration + inside, downs + down, ups + up, masses.sum()
        steps, work = steps + 1, work + moves + _COMPILED_STEP_OVERHEAD
        ever_rounded |= rounded
    return duration, downs, ups, steps, work, ever_rounded


@jit
def _advance(
    positions: Array,
    masses: Array,
    values: Array,
    chances: Array,
    tails: Array,
    low: float,
    high: float,
    slots: np.typing.NDArray[np.int32],
    upward: bool,
) -> tuple[Array, Array, float, float, int, bool]:
    """One step. `slots` maps a bin to 1 + its entry, and is all zero before and after."""
    room = min(slots.size, positions.size * values.size)
    reached, weights, used = np.empty(room), np.empty(room), np.empty(room, dtype=np.int64)
    density, same = (slots.size - 1) / (high - low), 1e-12 * (high - low)
    count = moves = 0
    down = up = 0.0
    rounded = False
    for i in range(positions.size):
        first = cell_of(values, low - positions[i]) + 1
        stop = cell_of(values, high - positions[i]) + 1
        down += masses[i] * tails[0, first]
        up += masses[i] * tails[1, stop]
        moves += stop - first + 4
        for j in range(first, stop):
            position, mass = positions[i] + values[j], masses[i] * chances[j]
            place = min(max(int((position - low) * density), 0), slots.size - 1)
            entry = slots[place] - 1
            if entry >= 0:
                weights[entry] += mass
                if abs(position - reached[entry]) > same:
                    rounded = True
                    if (position > reached[entry]) == upward:
                        reached[entry] = position
            elif mass > 1e-280:
                reached[count], weights[count], used[count] = position, mass, place
                count += 1
                slots[place] = count
    for entry in range(count):
        slots[used[entry]] = 0
    return reached[:count].copy(), weights[:count].copy(), down, up, moves, rounded
