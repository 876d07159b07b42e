"""A CUSUM's mean run length for a step with only atoms: exact on a lattice, or else bracketed."""

import math

import numpy as np

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.estimate import Estimate, between
from dcusum.analysis.exact.walk.atomic import AtomicWalk, State, single
from dcusum.analysis.exact.walk.lattice import POINT_COST, LatticeWalk, spacing_of
from dcusum.analysis.models.increment import Increment
from dcusum.analysis.numerics.roots import lowest_meeting
from dcusum.analysis.parameters import alarm_level

RAREST_ALARM = 1e-200
_MOST_WORK, _SPARE_WORK = 1e9, 3e7  # moves of one position by one atom
_FEW_BINS, _MOST_BINS = 2**9, 2**24
_FEW_ATOMS = 64  # empirical: up to here the exact positions give the narrower bracket for the work


def bracket(
    increment: Increment, threshold: float, state: State, goal: float, enough: float
) -> tuple[Estimate, int]:
    """E[T] from a law of starts, and the bins used. They grow until the relative error is `goal`.

    Once it is `enough`, they grow only while that is cheap.
    """
    bins, tolerance = _FEW_BINS if goal >= 1e-3 else 2**12, min(goal, 1e-3) * 1e-6
    best, rounded = _bracket_on(bins, increment, threshold, state, tolerance)
    while rounded and (width := best.error / best.value) > goal and bins < _MOST_BINS:
        aim, most_work = (goal, _SPARE_WORK) if width <= enough else (enough, _MOST_WORK)
        # The width falls about as 1/bins.
        finer = min(int(bins * min(max(1.2 * width / aim, 2), 16)), _MOST_BINS)
        tolerance = max(tolerance, min(aim, 1e-3) * 1e-6)
        try:
            best, rounded = _bracket_on(finer, increment, threshold, state, tolerance, most_work)
        except OutOfReachError:
            break
        bins = finer
    return best, bins


def threshold_for(increment: Increment, period: float, guess: float, accuracy: float) -> float:
    """A threshold that surely meets `period`, and is the lowest to within the `accuracy`.

    Off a lattice the period's steps are dense, and no bracket could tell them all apart.
    """
    start = single(0.0)

    def rough_excess(threshold: float) -> float:
        found, _ = _bracket_on(_FEW_BINS, increment, threshold, start, 1e-8)
        return math.log(found.value / period)

    guess = lowest_meeting(rough_excess, guess, 1e-4)
    found, bins = bracket(increment, guess, start, accuracy, accuracy)
    width = min(found.error / found.value, accuracy)

    def sure_excess(threshold: float) -> float:
        walk = _walk(increment, threshold, start, bins, True)
        shortest = _follow_cycles(walk, start, 1e-9)
        if not walk.rounded:
            return math.log(shortest.value / period)
        surplus = math.log((shortest.value - shortest.error) / period)
        return 0.0 if 0 <= surplus <= width else surplus - width / 2

    return lowest_meeting(sure_excess, guess, max(width / max(guess, 1) / 2, 1e-8))


def _bracket_on(
    bins: int,
    increment: Increment,
    threshold: float,
    state: State,
    tolerance: float,
    most_work: float = _MOST_WORK,
) -> tuple[Estimate, bool]:
    """E[T], and whether positions were rounded."""
    walk = _walk(increment, threshold, state, bins, True, most_work)
    shortest = _follow_cycles(walk, state, tolerance)
    if not walk.rounded:
        return shortest, False
    walk = _walk(increment, threshold, state, bins, False, most_work)
    longest = _follow_cycles(walk, state, tolerance)
    return between(shortest.value - shortest.error, longest.value + longest.error), True


def _walk(
    increment: Increment,
    threshold: float,
    state: State,
    bins: int,
    upward: bool,
    most_work: float = _MOST_WORK,
) -> AtomicWalk | LatticeWalk:
    level = alarm_level(threshold)
    atoms = np.count_nonzero(np.abs(increment.atoms[0]) < level)
    if atoms > _FEW_ATOMS:
        spacing = spacing_of(increment, level)
        if spacing is None or atoms * level / spacing > 1e4 * POINT_COST:
            if spacing and state.positions.size > 1:
                spacing /= math.ceil(bins * spacing / level)  # the starts need not be on it
            return LatticeWalk(increment, level, spacing or level / bins, upward, most_work)
    return AtomicWalk(increment, 0.0, level, bins, upward, most_work)


def _follow_cycles(walk: AtomicWalk | LatticeWalk, state: State, tolerance: float) -> Estimate:
    duration, _, alarm, steps, noise = walk.totals(single(0.0), tolerance)
    require_alarm(alarm)
    value = duration / alarm
    if state.positions.any():
        duration, reset, _, more, further = walk.totals(state, tolerance)
        value, steps, noise = duration + reset * value, steps + more, noise + further
    # What was left inside needs fewer further steps, on average, than were taken to thin it out.
    error = (steps + 2) * (tolerance + walk.increment.relative_error) + 2 * noise
    return Estimate(value, value * error)


def require_alarm(probability: float) -> None:
    if not probability > RAREST_ALARM:
        raise OutOfReachError(
            f"the mean run length is above {1 / RAREST_ALARM:g}; lower the threshold or the target"
        )
