"""Lorden's delay of D-CUSUM: the supremum over what the sensors have not yet sent.

The worst statistic is 0. From there the delay is linear in each sensor's law of its first message,
so one solution of the chain gives it for all residuals. The value returned is attained at the
residuals returned, which can occur together, and no such point of a product grid is worse. That no
higher peak hides between its nodes is a heuristic, as is the error for discrete data off a lattice.
"""

import math
from collections.abc import Sequence, Set
from dataclasses import replace
from functools import cache, lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum import polynomials
from dcusum.analysis.exact.dcusum.chain import Chain, Group
from dcusum.analysis.exact.dcusum.laws import MessageLaw, message_law, reduction_from
from dcusum.analysis.exact.dcusum.modes import MOST_MODES, Modes, Reduction
from dcusum.analysis.exact.dcusum.phases import Pattern, phases_of, possible_patterns, single_phase
from dcusum.analysis.exact.dcusum.plan import (
    LEAST_ACCURACY,
    MEMORY_LIMIT,
    Plan,
    bracket,
    out_of_reach,
    plan_for,
)
from dcusum.analysis.exact.dcusum.run_length import run_length_from
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import DCusumParameters, SensorParameters, Under

Worst = tuple[Estimate, tuple[float, ...]]

_NODES = 65  # empirical
_AGES_TO_CLOSE = 128
_MOST_COMBINATIONS = 30_000
_ROUGH_STATES = 2500
_ZOOM = 4
_MOST_ZOOMS = 20


@lru_cache(maxsize=256)
def worst_delay(
    parameters: DCusumParameters,
    accuracy: float | None = None,
    memory_limit: float = MEMORY_LIMIT,
    under: Under = "after",
) -> Worst:
    """Lorden's delay and the residuals that attain it; one at a threshold is a limit."""
    plan = plan_for(parameters, under, memory_limit)
    # What can occur before the change does not depend on the law that follows it.
    histories = [message_law(sensor, "after") for sensor in plan.sensors]
    nodes, continuous = zip(*map(_candidates, plan.sensors, histories), strict=True)
    reductions = [
        reduction_from(law, plan.tilt, tuple(own))
        for law, own in zip(plan.laws, nodes, strict=True)
    ]

    phases = [
        single_phase(law, own) if dense else phases_of(law, own)
        for law, own, dense in zip(histories, nodes, continuous, strict=True)
    ]
    of_node = [own.of_node for own in phases]
    # Put off until a chain is known to fit, since a large network has very many patterns.
    patterns = cache(lambda: possible_patterns(phases, plan.counts, plan.level))

    def answer(chains: list[Chain], goal: float) -> tuple[Worst, float]:
        searches = []
        for chain in chains:
            search = _best_search(chain, nodes, of_node, patterns())
            search.zoom(plan.laws, continuous, goal / 20)
            searches.append(search)
        delay, error = bracket([(search.delay, search.error) for search in searches])
        # From the rounding that is never late, so that the state's true delay is in the bracket.
        unused = list(map(list, searches[0].residuals))
        return (delay, tuple(float(unused[group].pop()) for group in plan.group_of)), error

    if not any(dense and law.is_atomic for dense, law in zip(continuous, plan.laws, strict=True)):
        return plan.refine(accuracy, lambda fit: [own.within(fit) for own in reductions], answer)

    # Atoms off a lattice give each residual a law of its own, and no few modes fit them all. So a
    # rough fit finds the state, and its error there stands for its error at the other states.
    rough = _rough_modes(plan, reductions, nodes)
    foreseen, residuals = plan.refine(accuracy, lambda _: rough, answer)
    halved = accuracy and accuracy / 2
    delay = run_length_from(parameters, residuals, under, halved, memory_limit)
    error = delay.error + 2 * abs(foreseen.value - delay.value)
    if error > (accuracy or LEAST_ACCURACY) * delay.value:
        raise out_of_reach(error / delay.value, accuracy or LEAST_ACCURACY)
    return Estimate(delay.value, error), residuals


def _rough_modes(
    plan: Plan, reductions: Sequence[Reduction], nodes: Sequence[Array]
) -> list[Modes]:
    """The best modes that keep the chain small, with no claim about their error."""
    most = MOST_MODES
    while most > 2 and math.prod(polynomials.count(most, k) for k in plan.counts) > _ROUGH_STATES:
        most -= 1
    rough = []
    for law, reduction, own in zip(plan.laws, reductions, nodes, strict=True):
        modes = reduction.within(0.0, most)
        rough.append(replace(modes, starts=modes.states_of(law.first_laws(own)), misfit=0.0))
    return rough


def residuals_of(sensor: SensorParameters) -> Array:
    """Residuals that the sensor can hold, or come as near to as one likes."""
    return _candidates(sensor, message_law(sensor, "after"))[0]


def _candidates(sensor: SensorParameters, law: MessageLaw) -> tuple[Array, bool]:
    """Residuals to try, and whether those between them can occur too."""
    even = np.linspace(-sensor.lower[0], sensor.upper[0], _NODES)
    if not law.is_atomic:
        return even, True
    reachable, weights = law.exit_law.residual_law(_AGES_TO_CLOSE)
    still_growing = (weights[: _AGES_TO_CLOSE // 2].sum(axis=0) == 0).any()
    if not still_growing and len(reachable) <= 4 * _NODES:
        return reachable, False
    # The residuals fill the interval, but the delay jumps at spacings that the likely ones share.
    return np.union1d(even, reachable[np.argsort(weights.sum(axis=0))[-_NODES:]]), True


def _best_search(
    chain: Chain, nodes: Sequence[Array], phases: Sequence[Integers], patterns: Set[Pattern]
) -> "_Search":
    """Climb from the worst combination on a grid, and from a start in each other pattern."""
    delays, tables = _on_grid(chain.run_length[0][..., 0], chain.groups)
    starts: dict[Pattern, list[Integers]] = {}
    for place in np.argsort(-delays, axis=None, kind="stable"):
        chosen = [
            t[row] for t, row in zip(tables, np.unravel_index(place, delays.shape), strict=True)
        ]
        pattern = tuple(
            tuple(sorted(own[c].tolist())) for own, c in zip(phases, chosen, strict=True)
        )
        if pattern in patterns:
            starts.setdefault(pattern, chosen)
        if len(starts) == len(patterns):
            break
    for pattern in sorted(patterns - starts.keys()):
        starts[pattern] = [
            np.array([np.argmax(own == phase) for phase in wanted])
            for own, wanted in zip(phases, pattern, strict=True)
        ]
    searches = [_Search(chain, nodes, chosen) for chosen in starts.values()]
    for search, chosen in zip(searches, starts.values(), strict=True):
        search.climb([own[c][:, None] == own for own, c in zip(phases, chosen, strict=True)])
    return max(searches, key=lambda search: search.delay)


class _Search:
    """The worst residuals found so far on one chain, with their states and their delay."""

    def __init__(self, chain: Chain, nodes: Sequence[Array], chosen: Sequence[Integers]) -> None:
        lengths, self._relative_error = chain.run_length
        self._polynomial = lengths[..., 0]
        self._groups = chain.groups
        self._nodes = nodes
        self._unresolved = 0.0
        self.delay = -math.inf
        self.residuals = [own[index] for own, index in zip(nodes, chosen, strict=True)]
        self._states = [
            g.modes.starts[index] for g, index in zip(self._groups, chosen, strict=True)
        ]

    @property
    def error(self) -> float:
        return abs(self.delay) * self._relative_error + self._unresolved

    def climb(self, allowed: Sequence[NDArray[np.bool_]]) -> None:
        """Move one sensor at a time to its worst node in `allowed[group][sensor]`, until done."""
        while True:
            previous = self.delay
            for index, group in enumerate(self._groups):
                for sensor, own in enumerate(allowed[index]):
                    self._move(index, sensor, self._nodes[index][own], group.modes.starts[own])
            if self.delay <= previous + 1e-13 * abs(self.delay):
                return

    def zoom(self, laws: Sequence[MessageLaw], continuous: Sequence[bool], goal: float) -> None:
        """Search ever closer around each residual, until its neighbours are within `goal`."""
        previous = math.inf
        for depth in range(1, _MOST_ZOOMS + 1):
            drop = 0.0
            for index in compress(range(len(laws)), continuous):
                nodes, residuals = self._nodes[index], self.residuals[index]
                offsets = np.arange(-_ZOOM, _ZOOM + 1) * np.diff(nodes).max() / _ZOOM**depth
                near = np.unique(np.clip(np.add.outer(residuals, offsets), nodes[0], nodes[-1]))
                states = self._groups[index].modes.states_of(laws[index].first_laws(near))
                drop += sum(self._move(index, k, near, states) for k in range(len(residuals)))
            # Twice in a row, since two nodes can straddle a peak at equal heights.
            self._unresolved, previous = max(drop, previous / _ZOOM), drop
            if self._unresolved <= goal * abs(self.delay):
                return

    def _move(self, index: int, sensor: int, residuals: Array, states: Array) -> float:
        """Give one sensor the worst of these residuals; return its lead over the runner-up."""
        slope = np.moveaxis(self._polynomial, index, -1)
        for other, group in enumerate(self._groups):
            if other != index:
                slope = polynomials.fix(slope, self._states[other], group.sensors)[0]
        fellows = np.delete(self._states[index], sensor, axis=0)
        delays = states @ polynomials.fix(slope, fellows, len(fellows) + 1)
        ranking = np.argsort(delays)[::-1]
        self.delay = float(delays[ranking[0]])
        self.residuals[index][sensor] = residuals[ranking[0]]
        self._states[index][sensor] = states[ranking[0]]
        return self.delay - float(delays[ranking[:2]].min())


def _on_grid(polynomial: Array, groups: Sequence[Group]) -> tuple[Array, list[Integers]]:
    """The delay of every way to place the sensors on some of the nodes, and each group's ways."""
    kept = max(len(group.modes.starts) for group in groups)
    while kept > 2 and (
        math.prod(polynomials.count(kept, group.sensors) for group in groups) > _MOST_COMBINATIONS
    ):
        kept -= 1
    tables = []
    for group in groups:
        nodes = np.unique(np.linspace(0, len(group.modes.starts) - 1, kept).round().astype(np.intp))
        values, table = _on_multisets(polynomial, group.modes.starts[nodes], group.sensors)
        polynomial = values
        tables.append(nodes[table])
    return polynomial, tables


def _on_multisets(polynomial: Array, states: Array, sensors: int) -> tuple[Array, Integers]:
    """Replace the first axis by a last one over all multisets of states, and list the multisets."""
    values = polynomial[..., None]
    table = np.zeros((1, 1), dtype=np.intp)
    for degree in range(sensors, 0, -1):
        slopes = polynomials.gradient(values, states.shape[1], degree)
        # Rows are sorted by their last state, so those that a state may follow come first.
        ends = np.searchsorted(table[:, -1], np.arange(len(states)), "right")
        values = np.concatenate(
            [
                np.einsum("j,ij...->i...", state, slopes[..., :end])
                for state, end in zip(states, ends, strict=True)
            ],
            axis=-1,
        )
        table = np.vstack(
            [np.column_stack([table[:end], np.full(end, last)]) for last, end in enumerate(ends)]
        )
    return values[0], table[:, 1:]
