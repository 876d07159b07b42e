"""Which residuals the sensors can hold together, when each has only finitely many.

A sensor on a lattice may be periodic: with steps of ±1 and a lower threshold of 4, its residual
has the parity of the time for as long as it sends only downward messages. Its residuals then fall
into phases. Downward messages bring the statistic to 0 and, in time, each sensor to any residual
of its phase. So a state can occur exactly if its phases can. Only an upward message can shift one
sensor against another, and it must not raise the alarm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from dcusum.analysis.exact.dcusum.laws import MessageLaw
from dcusum.analysis.numerics.arrays import Array, Integers

# For each group of like sensors, the phases of its sensors in ascending order.
Pattern = tuple[tuple[int, ...], ...]

_SAME_RESIDUAL = 1e-9


@dataclass(frozen=True)
class Phases:
    """Each residual's phase, and at [p, q] the least value of a step from p to q, or infinity."""

    of_node: Integers
    least: Array


def single_phase(law: MessageLaw, nodes: Array) -> Phases:
    """For a sensor that can hold any of its residuals at any late time."""
    return Phases(
        np.zeros(len(nodes), dtype=np.intp), np.array([[law.values[law.chances > 0].min()]])
    )


def phases_of(law: MessageLaw, nodes: Array) -> Phases:
    """The phases of `nodes`, which are all the residuals that can occur, in ascending order."""
    atoms = law.exit_law.increment.atoms[0]
    moved = np.add.outer(nodes, atoms)
    target = np.minimum(np.searchsorted(nodes, moved - _SAME_RESIDUAL), len(nodes) - 1)
    stays = np.abs(nodes[target] - moved) <= _SAME_RESIDUAL
    senders, messages = np.nonzero(law.first_laws(nodes)[:, 0] > 0)
    rest = int(np.argmin(np.abs(nodes)))

    sources = np.concatenate([np.nonzero(stays)[0], senders])
    targets = np.concatenate([target[stays], np.full(len(senders), rest)])
    values = np.concatenate([np.zeros(np.count_nonzero(stays)), law.values[messages]])
    calm = values <= 0
    graph = csr_array((np.ones(calm.sum()), (sources[calm], targets[calm])), (len(nodes),) * 2)
    times = csgraph.shortest_path(graph, unweighted=True, indices=rest)
    if not np.isfinite(times).all():
        return single_phase(law, nodes)
    age = times.astype(np.intp)
    period = int(np.gcd.reduce(age[sources[calm]] + 1 - age[targets[calm]]))
    least = np.full((period, period), np.inf)
    np.minimum.at(least, (age[sources] % period, age[targets] % period), values)
    return Phases(age % period, least)


def possible_patterns(
    phases: Sequence[Phases], counts: Sequence[int], level: float
) -> set[Pattern]:
    """The patterns of phases that can occur before an alarm at `level`."""
    start: Pattern = tuple((0,) * count for count in counts)
    found, waiting = {start}, [start]
    while waiting:
        steps: dict[Pattern, float] = {(): 0.0}
        for own, present in zip(phases, waiting.pop(), strict=True):
            following = _least_steps(own, present).items()
            steps = {(*p, q): a + b for p, a in steps.items() for q, b in following}
        new = {pattern for pattern, value in steps.items() if value < level} - found
        found |= new
        waiting += new
    return found


def _least_steps(phases: Phases, present: tuple[int, ...]) -> dict[tuple[int, ...], float]:
    """The phases that one group can have after a step, each with the least sum of its messages."""
    steps: dict[tuple[int, ...], float] = {(): 0.0}
    for phase in present:
        earlier, steps = steps, {}
        for moved, total in earlier.items():
            for following in np.flatnonzero(phases.least[phase] < math.inf).tolist():
                key = tuple(sorted((*moved, following)))
                steps[key] = min(steps.get(key, math.inf), total + phases.least[phase, following])
    return steps
