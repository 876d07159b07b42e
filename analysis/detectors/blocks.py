"""CUSUM and D-CUSUM on recorded increments, a block of rows at a time.

A side is one direction of change: the model's own and, for a two-sided rule, its mirror image.
"""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcusum.analysis.compiled import jit
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import SensorParameters, alarm_level

# Later alarms are kept as bare row numbers, eight bytes each.
DESCRIBED_ALARMS = 20

TimeOf = Callable[[int], str | None]


class Alarm(NamedTuple):
    row: int
    time: str | None
    side: int


@dataclass(frozen=True)
class Trace:
    """For each row: the larger side's statistic, and the sign of each sensor's message, or 0."""

    statistic: Array
    signs: Integers

    def first(self, rows: int) -> "Trace":
        return Trace(self.statistic[:rows], self.signs[:rows])


@jit
def _advance(
    increments: Array,
    tables: Array,
    designs: Integers,
    level: float,
    restart: bool,
    residuals: Array,
    statistics: Array,
) -> tuple[Array, Integers, Integers, Integers]:
    """By row: the peak statistic, its side, and each sensor's number of messages and their sign.

    With no `tables` the increments reach the center as they are.
    """
    sides, rows, sensors = increments.shape
    peaks, leaders = np.full(rows, -np.inf), np.zeros(rows, np.int64)
    sent, signs = np.zeros((rows, sensors), np.int64), np.zeros((rows, sensors), np.int64)
    for row in range(rows):
        for side in range(sides):
            received = 0.0
            for sensor in range(sensors):
                if len(tables) == 0:
                    received += increments[side, row, sensor]
                    continue
                residual = residuals[side, sensor] + increments[side, row, sensor]
                design, down = designs[side, sensor], int(residual < 0)
                if abs(residual) >= tables[design, 0, down, 0]:
                    cell = 0
                    while abs(residual) >= tables[design, 0, down, cell + 1]:
                        cell += 1
                    received += (1 - 2 * down) * tables[design, 1, down, cell]
                    residual = 0.0
                    sent[row, sensor] += 1
                    if signs[row, sensor] != 1:
                        signs[row, sensor] = 1 - 2 * down
                residuals[side, sensor] = residual
            statistics[side] = max(statistics[side], 0.0) + received
            if statistics[side] > peaks[row]:
                peaks[row], leaders[row] = statistics[side], side
        if restart and peaks[row] >= level:
            statistics[:] = 0.0
            residuals[:] = 0.0
    return peaks, leaders, sent, signs


def _tables(designs: Sequence[SensorParameters]) -> Array:
    """[design, edges or ratios, up or down, cell], padded with edges that nothing reaches."""
    cells = max((design.levels for design in designs), default=0) + 1
    tables = np.full((len(designs), 2, 2, cells), np.inf)
    for table, design in zip(tables, designs, strict=True):
        edges = [list(map(alarm_level, each)) for each in (design.upper, design.lower)]
        table[:, :, : design.levels] = edges, [design.llr_up, design.llr_down]
    return tables


class RunningRule:
    """D-CUSUM with `sensors[side][k]`, or the centralized CUSUM if there are none.

    Without `restart` the statistic runs on after the alarm, but nothing more is counted.
    """

    def __init__(
        self,
        threshold: float,
        shape: tuple[int, int],
        sensors: Sequence[Sequence[SensorParameters]],
        restart: bool,
    ) -> None:
        places: dict[SensorParameters, int] = {}
        self._designs = np.zeros(shape, dtype=np.int64)
        for side, row in enumerate(sensors):
            self._designs[side] = [places.setdefault(sensor, len(places)) for sensor in row]
        self._tables, self._restart = _tables(list(places)), restart
        self._residuals, self._statistics = np.zeros(shape), np.zeros(shape[0])
        levels = np.array([sensor.levels for sensor in places] or [1])[self._designs].max(axis=0)
        self.bits_per_message = np.ceil(np.log2(2 * levels)).astype(np.int64)
        self.threshold = threshold
        self.messages = np.zeros(shape[1], dtype=np.int64)
        self.alarms = array("q")
        self.first_alarms: list[Alarm] = []

    @property
    def finished(self) -> bool:
        return bool(self.alarms) and not self._restart

    def advance(self, increments: Array, rows_before: int, time_of: TimeOf) -> Trace:
        """Take `increments[side, row, k]`, with 0 for a missing reading."""
        level = alarm_level(self.threshold)
        peaks, leaders, sent, signs = _advance(
            increments,
            self._tables,
            self._designs,
            level,
            self._restart,
            self._residuals,
            self._statistics,
        )
        if not self.finished:
            reached = np.flatnonzero(peaks >= level)[: None if self._restart else 1].tolist()
            self.alarms.extend(rows_before + row + 1 for row in reached)
            self.messages += sent[: reached[0] + 1 if self.finished else None].sum(axis=0)
            self.first_alarms += [
                Alarm(rows_before + row + 1, time_of(row), int(leaders[row]))
                for row in reached[: DESCRIBED_ALARMS - len(self.first_alarms)]
            ]
        return Trace(peaks, signs)
