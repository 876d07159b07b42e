"""The compiled loops for networks in which like sensors are counted and not followed one by one.

A sensor starts afresh at each message, so the time and value of its next one can be drawn at once.
The state of a network is then a calendar: how many sensors of each group are due at each step.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.simulation.compiler import inner_loop, inner_step

# The laws of a group are rows group·LAWS + FIRST, and so on. As plain integers they would have
# numba compile a function once for each.
FIRST, USUAL, TILTED, LAWS = cast(list[int], np.arange(4))
GUIDE_SIZE = 512

# Measured, in Gaussian draws: a binomial draw costs about as much as placing this many sensors.
_BINOMIAL_COST = 8


class Cells(NamedTuple):
    """Laws on pairs (gap, value), end to end, each with its likeliest cell first.

    `beyond` is the probability of a law's later cells, and `share` that of a cell given that no
    earlier one was drawn. `guide[law, i]` is the first cell with `beyond` ≤ (i + 1)/GUIDE_SIZE.
    """

    guide: Integers
    beyond: Array
    share: Array
    gap: Integers
    value: Array


class Calendar(NamedTuple):
    """Rings over time: `due[group, t]` sensors send at t, and their messages add `received[t]`.

    `marks` holds the present step, the last step with an entry, and the work done.
    """

    due: Integers
    received: Array
    marks: Integers


NOW, LAST, WORK = range(3)


@inner_step
def _scatter(
    cells: Cells, group: int, law: int, sensors: int, calendar: Calendar, rng: np.random.Generator
) -> float:
    """Enter the next message of so many sensors in the calendar, and return the values' sum.

    Crowded cells are filled by binomial draws, and the few sensors left are placed one at a time.
    """
    row, ring = group * LAWS + law, len(calendar.received) - 1
    cell, left, total = cells.guide[row, GUIDE_SIZE], 1.0, 0.0
    now, last, work = calendar.marks[NOW], calendar.marks[LAST], 1
    crowded = True
    while sensors > 0:
        crowded = crowded and sensors * cells.share[cell] >= _BINOMIAL_COST
        if crowded:
            chosen, left = cell, cells.beyond[cell]
            count = rng.binomial(sensors, cells.share[cell]) if left > 0 else sensors
            cell, work = cell + 1, work + _BINOMIAL_COST
        else:
            place = rng.random() * left
            chosen, count, work = cells.guide[row, int(place * GUIDE_SIZE)], 1, work + 1
            while cells.beyond[chosen] > place:
                chosen += 1
        time = now + cells.gap[chosen]
        calendar.due[group, time & ring] += count
        calendar.received[time & ring] += count * cells.value[chosen]
        total += count * cells.value[chosen]
        last, sensors = max(last, time), sensors - count
    calendar.marks[LAST] = last
    calendar.marks[WORK] += work
    return total


@inner_step
def _begin(cells: Cells, sizes: Integers, calendar: Calendar, rng: np.random.Generator) -> float:
    """Wipe the calendar and enter every sensor by its first law; return the values' sum."""
    ring = len(calendar.received) - 1
    for time in range(calendar.marks[NOW], calendar.marks[LAST] + 1):
        calendar.received[time & ring] = 0.0
        for group in range(len(sizes)):
            calendar.due[group, time & ring] = 0
    calendar.marks[NOW] = calendar.marks[LAST] = 0
    total = 0.0
    for group in range(len(sizes)):
        total += _scatter(cells, group, FIRST, sizes[group], calendar, rng)
    return total


@inner_step
def _step(
    cells: Cells, law: int, per_sender: Array, calendar: Calendar, rng: np.random.Generator
) -> tuple[float, float, float]:
    """Move on by one step and draw the senders' next messages from `law`.

    Returns the sum of the values that were due, that of the values just drawn, and that of
    `per_sender[group]` over the senders.
    """
    calendar.marks[NOW] += 1
    slot = calendar.marks[NOW] & (len(calendar.received) - 1)
    received, drawn, tally = calendar.received[slot], 0.0, 0.0
    calendar.received[slot] = 0.0
    for group in range(len(per_sender)):
        senders, calendar.due[group, slot] = calendar.due[group, slot], 0
        drawn += _scatter(cells, group, law, senders, calendar, rng)
        tally += senders * per_sender[group]
    return received, drawn, tally


@inner_loop
def play(
    cells: Cells,
    sizes: Integers,
    level: float,
    cap: int,
    calendar: Calendar,
    state: Array,
    endings: Array,
    work_limit: int,
    rng: np.random.Generator,
) -> int:
    """Play runs until `endings` is full or the work is done, and return how many ended.

    An ending is (steps, whether `cap` ended the run). `state` holds the statistic, which is NaN
    between runs, and then a zero for each group.
    """
    ended, zeros = 0, state[1:]
    while ended < len(endings) and calendar.marks[WORK] < work_limit:
        if math.isnan(state[0]):
            _begin(cells, sizes, calendar, rng)
            state[0] = 0.0
        state[0] = max(state[0], 0.0) + _step(cells, USUAL, zeros, calendar, rng)[0]
        if state[0] >= level or calendar.marks[NOW] == cap:
            endings[ended, 0], endings[ended, 1] = calendar.marks[NOW], state[0] < level
            ended, state[0] = ended + 1, math.nan
    return ended


class Tilts(NamedTuple):
    """The first step back is tilted by e^(first·value), and later ones by e^(later·value).

    `log_means[group]` is log E e^(later·value) for one message.
    """

    first: float
    later: float
    log_means: Array


@inner_loop
def look_back(
    cells: Cells,
    sizes: Integers,
    level: float,
    horizon: int,
    tilts: Tilts,
    calendar: Calendar,
    weights: Array,
    work_limit: int,
    rng: np.random.Generator,
) -> int:
    """Weighted trials of "the first alarm of the last `horizon` steps is now"; return how many.

    Time runs backwards, so a message's value counts when it is drawn and its gap leads to the
    message before it. There is an alarm now if the sum back to some step reaches `level`, and an
    earlier one if the sum over a stretch that leaves out the present does. The weights are in
    units of the first step's likelihood ratio at `level`.
    """
    trials = 0
    while trials < len(weights) and calendar.marks[WORK] < work_limit:
        total = _begin(cells, sizes, calendar, rng)
        log_weight, earlier = tilts.first * (level - total), 0.0
        # Once the sum is 0 or less, any alarm now would have been raised before.
        while 0 < total < level and calendar.marks[NOW] + 1 < horizon:
            _, drawn, log_mean = _step(cells, TILTED, tilts.log_means, calendar, rng)
            total, earlier = total + drawn, max(earlier, 0.0) + drawn
            log_weight += log_mean - tilts.later * drawn
        weight = 0.0
        # Light trials are thinned, with no change in the mean, before the long look further back.
        if total >= level and rng.random() < math.exp(log_weight):
            while earlier < level and calendar.marks[NOW] + 1 < horizon:
                drawn = _step(cells, USUAL, tilts.log_means, calendar, rng)[1]
                earlier = max(earlier, 0.0) + drawn
            if earlier < level:
                weight = math.exp(max(log_weight, 0.0))
        weights[trials] = weight
        trials += 1
    return trials
