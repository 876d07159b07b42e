"""Whether a column's readings vary, and whether each depends on the one before.

A change of level makes the plain lag-one correlation large, though the readings are independent.
So the correlation is taken inside short windows, of which a change spoils only one.
"""

import math

import numpy as np
from scipy.special import ndtri

from dcusum.analysis.compiled import jit
from dcusum.analysis.numerics.arrays import Array, Integers

WINDOW = 16

# Over all orders of a window's readings, its correlation has mean −1/WINDOW and at most this
# deviation, whatever their law.
_DEVIATION = 1 / math.sqrt(WINDOW)
# A correlation ρ raises that mean by about ρ times this (the usual first-order bias).
_SLOPE = 1 - 4 / WINDOW
# What one step in the middle of a window adds to its correlation.
_ONE_CHANGE = 1 - 2 / WINDOW
# Empirical: between these the false-alarm period keeps its order of magnitude.
_HARMLESS = (-0.15, 0.1)


@jit
def _add_windows(
    values: Array, held: Array, counts: Integers, windows: Integers, sums: Array
) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            if math.isnan(values[row, column]):
                continue
            held[column, counts[column] % WINDOW] = values[row, column]
            counts[column] += 1
            if counts[column] % WINDOW:
                continue
            # Measured from its first reading, a constant window is exactly zero.
            origin, mean = held[column, 0], 0.0
            for place in range(WINDOW):
                mean += (held[column, place] - origin) / WINDOW
            squares = products = previous = 0.0
            for place in range(WINDOW):
                deviation = held[column, place] - origin - mean
                squares += deviation * deviation
                products += deviation * previous
                previous = deviation
            if 0 < squares < math.inf:
                windows[column] += 1
                sums[column] += products / squares + 1 / WINDOW


class Dependence:
    """Each column's number of readings, their range, and their correlation inside windows."""

    def __init__(self, columns: int) -> None:
        self.counts = np.zeros(columns, dtype=np.int64)
        self.least, self.most = np.full(columns, np.inf), np.full(columns, -np.inf)
        self._held, self._sums = np.zeros((columns, WINDOW)), np.zeros(columns)
        self._windows = np.zeros(columns, dtype=np.int64)

    def add(self, values: Array) -> None:
        _add_windows(values, self._held, self.counts, self._windows, self._sums)
        self.least = np.fmin(self.least, np.fmin.reduce(values))
        self.most = np.fmax(self.most, np.fmax.reduce(values))

    def correlation(self, column: int) -> float:
        """An estimate of the lag-one correlation."""
        estimate = self._sums[column] / max(self._windows[column], 1) / _SLOPE
        return float(np.clip(estimate, -0.95, 0.95))

    def is_harmful(self, column: int, risk: float) -> bool:
        """Whether the estimate is past the harmless range, and past chance at this risk."""
        windows, total = self._windows[column], self._sums[column]
        margin = -ndtri(risk / 2) * _DEVIATION * math.sqrt(windows)
        low, high = (_SLOPE * each * windows for each in _HARMLESS)
        return not min(low, -margin) <= total <= max(high, margin + _ONE_CHANGE)
