"""A network as groups of like sensors, each group with the law of its messages.

A step costs a few dozen binomial draws for each group, however many sensors it has. The laws come
from the sensor's exact solver, so this simulator checks the chain and not the exit law.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcusum.analysis.exact.dcusum.laws import message_law
from dcusum.analysis.exact.qcusum.quantizer import block_law, cell_probabilities
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import (
    DCusumParameters,
    QCusumParameters,
    Under,
    alarm_level,
    laws_of,
)
from dcusum.analysis.simulation import population_kernels as kernels
from dcusum.analysis.simulation.increments import discrete_time
from dcusum.analysis.simulation.runs import starting_residuals

WORK_AT_ONCE = 10_000_000


@dataclass(frozen=True)
class Group:
    """`size` sensors. `joint[t − 1, z]` is P(the next message is `values[z]`, after t steps).

    `first` is that law for the first message. `relative_error` is the error of both.
    """

    size: int
    values: Array
    joint: Array
    first: Array
    relative_error: float

    @property
    def gaps(self) -> Array:
        return np.arange(1.0, len(self.joint) + 1)

    @property
    def period(self) -> float:
        return float(self.gaps @ self.joint.sum(axis=1))

    @property
    def spacing(self) -> int:
        """The greatest common divisor of the possible gaps."""
        return math.gcd(*(np.flatnonzero(self.joint.any(axis=1)) + 1).tolist())

    def stationary(self) -> Group:
        """The group when its messages have long been a stationary renewal process."""
        return replace(self, first=np.cumsum(self.joint[::-1], axis=0)[::-1] / self.period)


@dataclass(frozen=True)
class Population:
    """Groups of sensors that report to one CUSUM. A step of theirs lasts `stride` time steps."""

    groups: tuple[Group, ...]
    threshold: float
    stride: int = 1

    def stationary(self) -> Population:
        return replace(self, groups=tuple(group.stationary() for group in self.groups))

    def without_idle_steps(self) -> Population:
        """The same network on the coarsest clock at whose ticks all messages come."""
        ticks = math.gcd(
            *(group.spacing for group in self.groups),
            *(t + 1 for g in self.groups for t in np.flatnonzero(g.first.any(axis=1)).tolist()),
        )
        kept = slice(ticks - 1, None, ticks)
        groups = tuple(replace(g, joint=g.joint[kept], first=g.first[kept]) for g in self.groups)
        return Population(groups, self.threshold, self.stride * ticks)

    @property
    def law_error(self) -> float:
        """A first-order allowance, in a run length's relative error, for that of the laws."""
        return sum(group.size * group.relative_error for group in self.groups)

    @property
    def work_per_step(self) -> float:
        """Roughly, in Gaussian draws."""
        return sum(
            1 + min(group.size / group.period, 4 * group.joint.size) for group in self.groups
        )


def population_of(
    parameters: DCusumParameters | QCusumParameters,
    under: Under,
    residuals: Sequence[float] | None = None,
    *,
    stationary: bool = False,
) -> Population:
    """The rule's sensors in groups.

    Q-CUSUM must have quantizers, and starts with nothing gathered.
    """
    laws = laws_of(under, len(parameters.changes))
    groups = []
    if isinstance(parameters, QCusumParameters):
        changes, quantizers = discrete_time(parameters.changes), parameters.quantizers or ()
        kinds = Counter(zip(changes, quantizers, laws, strict=True))
        for (change, quantizer, law), size in kinds.items():
            block = block_law(change, law, parameters.period)
            joint = cell_probabilities(block, np.array(quantizer.edges))[None]
            groups.append(Group(size, np.array(quantizer.llr), joint, joint, block.relative_error))
        return Population(tuple(groups), parameters.threshold, parameters.period)
    starts = starting_residuals(parameters, residuals).tolist()
    for (sensor, law, start), size in Counter(
        zip(parameters.sensors, laws, starts, strict=True)
    ).items():
        messages = message_law(sensor, law)
        joint = messages.joint()
        first = messages.first_laws(np.array([start]))[0] if start else joint
        groups.append(Group(size, messages.values, joint, first, messages.exit_law.relative_error))
    population = Population(tuple(groups), parameters.threshold)
    return (population.stationary() if stationary else population).without_idle_steps()


def cells_of(laws: Sequence[tuple[Array, Array]]) -> kernels.Cells:
    """The kernels' tables, from laws given as (weights[gap − 1, z], values[z])."""
    bounds = np.arange(1, kernels.GUIDE_SIZE + 2) / kernels.GUIDE_SIZE
    guides, columns, offset = [], [], 0
    for weights, values in laws:
        order = np.argsort(-weights, axis=None, kind="stable")[: np.count_nonzero(weights > 0)]
        chances = weights.ravel()[order] / weights.ravel()[order].sum()
        from_here = np.cumsum(chances[::-1])[::-1]
        beyond = np.append(from_here[1:], 0.0)
        gap, message = np.unravel_index(order, weights.shape)
        guides.append(offset + np.searchsorted(-beyond, -bounds))
        columns.append((beyond, chances / from_here, gap + 1, values[message]))
        offset += len(order)
    return kernels.Cells(np.array(guides), *map(np.concatenate, zip(*columns, strict=True)))


def empty_calendar(population: Population) -> kernels.Calendar:
    """Rings that are longer than any gap."""
    slots = 1 << max(len(group.joint) for group in population.groups).bit_length()
    due = np.zeros((len(population.groups), slots), dtype=np.int64)
    return kernels.Calendar(due, np.zeros(slots), np.zeros(3, dtype=np.int64))


class PopulationRuns:
    """Runs of a population, each of at most `cap` of its steps: (time, whether it was cut)."""

    def __init__(self, population: Population, rng: np.random.Generator, cap: int) -> None:
        groups = population.groups
        self._cells = cells_of(
            [(law, g.values) for g in groups for law in (g.first, g.joint, g.joint)]
        )
        self._sizes = np.array([group.size for group in groups])
        self._calendar = empty_calendar(population)
        self._state = np.array([math.nan] + [0.0] * len(groups))
        self._level, self._stride = alarm_level(population.threshold), population.stride
        self._cap, self._rng = cap, rng
        self.work = 0

    def advance(self, endings: Array) -> int:
        ended = kernels.play(
            self._cells,
            self._sizes,
            self._level,
            self._cap,
            self._calendar,
            self._state,
            endings,
            self.work + WORK_AT_ONCE // 10,
            self._rng,
        )
        endings[:ended, 0] *= self._stride
        self.work = int(self._calendar.marks[kernels.WORK])
        return ended
