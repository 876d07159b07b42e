"""The thresholds that give one and the same rule, when the statistic moves in steps."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Decimal

import numpy as np

from dcusum.analysis.estimate import Estimate
from dcusum.analysis.exact.dcusum.grid import align
from dcusum.analysis.numerics.arrays import Array, floats
from dcusum.analysis.parameters import alarm_level

# What one kind of sensor can add to the statistic in a step, and how many there are of that kind.
Steps = Sequence[tuple[Array, int]]
Range = tuple[float, float]

_RESOLUTION = 1e-9
_MOST_SUMS = 250_000
_MOST_VALUES = 2000
_MOST_ROUNDS = 400
# Relative to the threshold, the widths tried for a range of one period; each costs a solve.
_WIDTHS = 0.25 ** np.arange(10, 3, -1)


class _TooManyValuesError(Exception):
    """The statistic takes more values than are worth listing."""


def between_values(steps: Steps, threshold: float, start: float = 0.0) -> Range | None:
    """The statistic's nearest values below the threshold and at or above it; None if dense.

    Every threshold above the first and up to the second raises the same alarms. The steps are
    combined with no regard to when they can come, which can only narrow the range.
    """
    try:
        return _by_listing(steps, alarm_level(threshold), start)
    except _TooManyValuesError:
        return between_multiples(steps, threshold, start)


def between_multiples(steps: Steps, threshold: float, start: float = 0.0) -> Range | None:
    """As `between_values`, from the lattice alone: it covers a fall from above the threshold."""
    values = np.concatenate([*(own for own, _ in steps), [start]])
    values = values[np.abs(values) > _RESOLUTION * np.abs(values).max()]
    unit = align(values)[1] if (values > 0).any() else None
    if unit is None:
        return None
    top = math.ceil(alarm_level(threshold) / unit)
    return (top - 1) * unit, top * unit


def with_same_period(
    own: Estimate, period_at: Callable[[float], Estimate], threshold: float
) -> Range | None:
    """Where the values are dense: thresholds whose periods the error cannot tell from this one's.

    The period never falls as the threshold rises, so it is enough to compare the two ends.
    """

    def end(side: int) -> float:
        def differs(width: float) -> bool:
            gap = period_at(threshold * (1 + side * width)) - own
            return abs(gap.value) > gap.error

        passed = bisect(_WIDTHS, False, key=differs)
        return threshold * (1 + side * float(_WIDTHS[passed - 1])) if passed else threshold

    low, high = end(-1), end(1)
    return (math.nextafter(low, 0), high) if low < high else None


def round_threshold(low: float, high: float) -> float:
    """The number with the fewest digits that is safely inside the range."""
    margin = min(1e-6 * high, (high - low) / 4)
    for digits in range(18):
        unit = Decimal(10) ** -digits
        found = float(Decimal(low + margin).quantize(unit, ROUND_CEILING))
        if alarm_level(found) <= high * (1 - 1e-11):
            return found
    return high


def _by_listing(steps: Steps, level: float, start: float) -> Range | None:
    resolution = _RESOLUTION * max(np.abs(values).max() for values, _ in steps)

    def sums(first: Array, second: Array) -> Array:
        if len(first) * len(second) > _MOST_SUMS:
            raise _TooManyValuesError
        found = np.sort(np.add.outer(first, second), axis=None)
        return floats(found[np.diff(found, prepend=-np.inf) > resolution])

    moves = np.zeros(1)
    for values, count in steps:
        for _ in range(count):
            moves = sums(moves, values)

    known = fresh = np.unique([0.0, start])
    lowest_alarm = math.inf
    for _ in range(_MOST_ROUNDS):
        reached = sums(fresh, moves)
        lowest_alarm = reached[reached >= level].min(initial=lowest_alarm)
        reached = reached[(reached > 0) & (reached < level)]
        nearby = [np.searchsorted(known, reached + side * resolution) for side in (-1, 1)]
        fresh = reached[nearby[0] == nearby[1]]
        known = np.union1d(known, fresh)
        if not len(fresh):
            return (float(known[-1]), float(lowest_alarm)) if lowest_alarm < math.inf else None
        if len(known) > _MOST_VALUES:
            break
    raise _TooManyValuesError
