"""Q-CUSUM's run lengths: a CUSUM whose step is one period's messages, counted in time steps.

Quantized, the step has finitely many values. When they are too many to list, neighbours are merged
upward and downward, which brackets the run length path by path.
"""

import math
from collections import Counter
from functools import lru_cache

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between, largest
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.qcusum.quantizer import block_law, cell_probabilities
from dcusum.analysis.exact.walk.atomic import State
from dcusum.analysis.exact.walk.integral_equation import estimate_of
from dcusum.analysis.exact.walk.kernel import Grid
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.increment import AtomicIncrement, Increment
from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.parameters import QCusumParameters, Quantizer, Under, laws_of

_MOST_LISTED = 20_000
_BINS = 2**17
_WIDEST_MERGE = 0.5  # nats in one period; past this no bracket could be of use
_COSTLY = 500  # values in a step, times steps in a long cycle
LOOSEST = 1e-2  # the widest bracket accepted when no accuracy is asked for


def changes_of(parameters: QCusumParameters) -> list[Change]:
    return [change for change in parameters.changes if isinstance(change, Change)]


def least_sums(parameters: QCusumParameters, steps: int) -> tuple[float, ...]:
    """The least log-likelihood ratio that each sensor can gather in that many steps."""
    return tuple(steps * change.increment("before").support[0] for change in changes_of(parameters))


@lru_cache(maxsize=256)
def _message_law(block: Increment, quantizer: Quantizer, gathered: float) -> AtomicIncrement:
    masses = cell_probabilities(block, np.array(quantizer.edges) - gathered)
    # The factor 8 is empirical, and enters the error.
    return AtomicIncrement(quantizer.llr, masses, 8 * len(masses) * block.relative_error)


def step_laws(parameters: QCusumParameters, under: Under, elapsed: int = 0) -> list[Increment]:
    """The law of the statistic's step, or a higher and a lower law that bracket it.

    The first `elapsed` readings of the period are the least possible. Without quantizers their
    sum is left out.
    """
    changes = changes_of(parameters)
    kinds = list(zip(changes, laws_of(under, len(changes)), strict=True))
    block_of = {kind: block_law(*kind, parameters.period - elapsed) for kind in set(kinds)}
    if parameters.quantizers is None:
        return [sum_of(block_of[kind] for kind in kinds)]
    gathered = least_sums(parameters, elapsed) if elapsed else (0.0,) * len(changes)
    blocks = (block_of[kind] for kind in kinds)
    return _fused(tuple(map(_message_law, blocks, parameters.quantizers, gathered)))


@lru_cache(maxsize=16)
def _fused(messages: tuple[AtomicIncrement, ...]) -> list[Increment]:
    values = math.prod(
        math.comb(count + law.atoms[0].size - 1, count) for law, count in Counter(messages).items()
    )
    if values <= _MOST_LISTED:
        return [sum_of(messages)]
    return [_merged_sum(messages, sign) for sign in (1, -1)]


def _merged_sum(messages: tuple[AtomicIncrement, ...], sign: int) -> AtomicIncrement:
    """The sum, with each value moved to the highest (sign 1) or lowest (−1) in its bin."""
    values, masses, merged = np.zeros(1), np.ones(1), 0.0
    for law in messages:
        low, high = values[0] + min(sign * law.atoms[0]), values[-1] + max(sign * law.atoms[0])
        width = (high - low) / _BINS
        merged += width
        if merged > _WIDEST_MERGE:
            raise OutOfReachError(
                "the sum of the messages takes too many values to bracket; use `method='simulate'`"
            )
        highest, weights = np.full(_BINS + 1, -np.inf), np.zeros(_BINS + 1)
        for value, mass in zip(sign * law.atoms[0], law.atoms[1], strict=True):
            bins = ((values + value - low) / width).astype(np.intp)
            np.maximum.at(highest, bins, values + value)
            np.add.at(weights, bins, masses * mass)
        values, masses = highest[weights > 0], weights[weights > 0]
    return AtomicIncrement(sign * values, masses, sum(law.relative_error for law in messages))


def _bracket(ends: list[Estimate], accuracy: float | None) -> Estimate:
    if len(ends) == 1:
        return ends[0]
    low, high = ends[0].value - ends[0].error, ends[1].value + ends[1].error
    return cusum.require_accuracy(between(low, high), accuracy or LOOSEST)


def _is_costly(law: Increment) -> bool:
    """Whether a tight bracket would take long: many values off a lattice, and long cycles."""
    if not isinstance(law, AtomicIncrement) or law.atoms[0].size < 3:
        return False
    evenly_spaced = np.ptp(np.diff(law.atoms[0])) < 1e-9
    return not evenly_spaced and law.atoms[0].size * law.variance > _COSTLY * law.mean**2


def _share(laws: list[Increment], accuracy: float | None) -> float | None:
    """The accuracy to ask of each law, leaving room for the gap between two."""
    if len(laws) > 1:
        return (accuracy or LOOSEST) / 2
    return accuracy or (LOOSEST if _is_costly(laws[0]) else None)


def search_accuracy(parameters: QCusumParameters) -> float | None:
    """An accuracy at which a search can afford many false-alarm periods."""
    laws = step_laws(parameters, "before")
    quick = isinstance(laws[0], AtomicIncrement) and _share(laws, None) is None
    return cusum.DEFAULT_BRACKET if quick else None


def run_length(parameters: QCusumParameters, under: Under, accuracy: float | None) -> Estimate:
    """The mean run length from the start of a period, in time steps."""
    laws = step_laws(parameters, under)
    if laws[0].support[1] <= 0 and isinstance(under, str):
        raise OutOfReachError("a false alarm is too rare for double precision; use fewer sensors")
    ends = [
        cusum.run_length(law, parameters.threshold, 0.0, _share(laws, accuracy)) for law in laws
    ]
    return parameters.period * _bracket(ends, accuracy)


def loses_whole_period(parameters: QCusumParameters) -> bool:
    """Whether one reading at each sensor can be low enough to reset the statistic for certain."""
    unbounded = [least == -math.inf for least in least_sums(parameters, 1)]
    return any(unbounded) if parameters.quantizers is None else all(unbounded)


@lru_cache(maxsize=64)
def worst_delay(
    parameters: QCusumParameters, accuracy: float | None, under: Under = "after"
) -> tuple[Estimate, int]:
    """Lorden's delay, and how many steps into a period the change that attains it falls.

    The delay falls as the statistic and the sums gathered in the period rise. So the worst
    history leaves the statistic at 0 and has the least possible readings since the last message.
    """
    at_zero = run_length(parameters, under, accuracy)
    if parameters.period > 1 and loses_whole_period(parameters):
        return at_zero + (parameters.period - 1), 1
    delays = [at_zero]
    for elapsed in range(1, parameters.period):
        waiting = parameters.period - elapsed
        # At worst the period is lost, so no later change can do more harm.
        if at_zero.value + waiting <= max(delay.value for delay in delays):
            break
        later = _later_periods(parameters, under, elapsed, accuracy)
        delays.append(waiting + parameters.period * later)
    return largest(*delays), int(np.argmax([delay.value for delay in delays]))


def _later_periods(
    parameters: QCusumParameters, under: Under, elapsed: int, accuracy: float | None
) -> Estimate:
    """The mean number of periods after the one in which the change falls."""
    laws, firsts = step_laws(parameters, under), step_laws(parameters, under, elapsed)
    shift = sum(least_sums(parameters, elapsed)) if parameters.quantizers is None else 0.0
    threshold, share = parameters.threshold, _share(laws, accuracy)
    if not isinstance(laws[0], AtomicIncrement):
        return _after_a_spread_step(laws[0], firsts[0], shift, threshold, accuracy)
    count = max(len(laws), len(firsts))
    ends = [
        _after_an_atomic_step(law, first, shift, threshold, share)
        for law, first in zip((laws * 2)[:count], (firsts * 2)[:count], strict=True)
    ]
    return between(ends[0].value - ends[0].error, ends[-1].value + ends[-1].error)


def _after_an_atomic_step(
    law: Increment, first: Increment, shift: float, threshold: float, accuracy: float | None
) -> Estimate:
    values, masses = first.atoms[0] + shift, first.atoms[1]
    quiet = values < cusum.level_for(law, threshold)
    chance = float(masses[quiet].sum())
    if chance == 0:
        return Estimate(0.0)
    state = State(np.maximum(values[quiet], 0.0), masses[quiet] / chance)
    later = cusum.atomic_run_length(law, threshold, state, accuracy)
    return Estimate(chance, chance * first.relative_error) * later


def _after_a_spread_step(
    law: Increment, first: Increment, shift: float, threshold: float, accuracy: float | None
) -> Estimate:
    cycle = cusum.solve_cycle(law, threshold, accuracy)
    pair = []
    for k, grid in enumerate(cycle.grids):
        reached = Grid(first, grid.edges, grid.order).rows(np.array([shift])).toarray()[0]
        lengths = cusum.lengths_from(cycle, np.r_[0.0, grid.nodes])[k]
        pair.append(np.r_[first.cdf(-shift), reached] @ lengths)
    return estimate_of(pair, 2 * cycle.relative_error + first.relative_error)
