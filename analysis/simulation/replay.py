"""D-CUSUM and the centralized CUSUM side by side on recorded increments, a block at a time."""

from dataclasses import dataclass

import numpy as np

from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import DCusumParameters, alarm_level
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.alarms import States
from dcusum.analysis.simulation.compiler import inner_loop
from dcusum.analysis.simulation.runs import tables_of


@inner_loop
def _cusum(increments: Array, statistic: float, statistics: Array) -> None:
    for row in range(len(increments)):
        statistic = statistics[row] = max(statistic, 0.0) + increments[row]


@dataclass(frozen=True)
class Stretch:
    """For each row: ỹ, y, and at [row, k] the sign of sensor k's message, or 0."""

    statistic: Array
    centralized: Array
    signs: Integers


class Replay:
    """Both rules go on until both have fired. Rows count from 1.

    `messages` counts each sensor's messages up to and including D-CUSUM's alarm.
    """

    def __init__(self, parameters: DCusumParameters, centralized_threshold: float) -> None:
        sensors = len(parameters.sensors)
        self._tables = tables_of(parameters)
        self._state = np.zeros(kernels.TOTALS + 2 * sensors)
        self._centralized, self._centralized_level = 0.0, alarm_level(centralized_threshold)
        self._rows = 0
        self.alarm: int | None = None
        self.centralized_alarm: int | None = None
        self.messages = np.zeros(sensors, dtype=np.int64)

    @property
    def finished(self) -> bool:
        return self.alarm is not None and self.centralized_alarm is not None

    def advance(self, increments: Array) -> Stretch:
        """Take the next rows, with 0 for a missing reading, and return those up to the finish."""
        earlier = States(self._state[None].copy())
        states = States(np.empty((len(increments), len(self._state))))
        kernels.trace(self._tables, increments, self._state, states.records)
        centralized = np.empty(len(increments))
        _cusum(increments.sum(axis=1), self._centralized, centralized)
        self._centralized = float(centralized[-1])

        if self.alarm is None:
            self.alarm = self._first_row(states.statistic, self._tables.level)
            last = -1 if self.alarm is None else self.alarm - self._rows - 1
            self.messages = states.messages[last].astype(np.int64)
        if self.centralized_alarm is None:
            self.centralized_alarm = self._first_row(centralized, self._centralized_level)
        kept = len(increments)
        if self.alarm and self.centralized_alarm:
            kept = max(self.alarm, self.centralized_alarm) - self._rows
        self._rows += len(increments)

        sent = np.diff(states.messages, axis=0, prepend=earlier.messages) > 0
        # The increment that carries a sensor across a threshold has that threshold's sign.
        signs = np.where(sent, np.sign(increments), 0).astype(np.int64)
        return Stretch(states.statistic[:kept], centralized[:kept], signs[:kept])

    def _first_row(self, statistics: Array, level: float) -> int | None:
        reached = np.flatnonzero(statistics >= level)
        return self._rows + int(reached[0]) + 1 if reached.size else None
