"""Readings from an array, a data frame or a mapping of columns, with no import of pandas."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.analysis.numerics.arrays import Array

_CELLS_PER_BLOCK = 32_768
# Readings hardly ever rise by equal steps so many times in a row, or by any half as many again.
_COUNTER_RUN = 8


def _is_missing(cell: object) -> bool:
    return cell is None or str(cell) in ("", "nan", "<NA>", "NaT")


def _is_number(cell: Any) -> bool:
    with suppress(TypeError, ValueError):
        return not isinstance(cell, np.datetime64 | np.timedelta64) and float(cell) is not None
    return False


def _as_array(given: Any) -> Any:
    try:
        return given if isinstance(given, np.ma.MaskedArray) else np.asarray(given)
    except ValueError:
        raise InputError("the rows differ in length; give NaN for a missing reading") from None


def takes_turns(labels: Sequence[str]) -> bool:
    """Whether a few labels come round in one order, three times or more."""
    turn = len(set(labels))
    return 1 < turn <= len(labels) / 3 and labels[turn:] == labels[:-turn]


class Frame:
    """Named columns of one length. Only those `wanted` are sensors, if any are."""

    def __init__(self, readings: Any, wanted: Sequence[Any] | None) -> None:
        self.notes: list[str] = []
        self._clocks: list[Any] = []
        named = isinstance(readings, Mapping) or hasattr(readings, "columns")
        if named:
            keys = list(getattr(readings, "column_names", getattr(readings, "columns", readings)))
            if len(set(keys)) < len(keys):
                raise InputError("two columns have the same name; give each its own")
            columns = {key: _as_array(readings[key]) for key in keys}
        else:
            columns = self._columns_of(_as_array(readings))
            if len(columns) == 1 and isinstance(name := getattr(readings, "name", None), str):
                columns = dict.fromkeys([name], *columns.values())
        shapes = {column.shape for column in columns.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
            raise InputError("`readings` is empty or ragged; give columns of one length")
        self.rows = shape[0]
        index: Any = getattr(readings, "index", None)
        # Whole numbers with no name are only the rows' places in some earlier frame.
        if hasattr(index, "dtype") and (index.dtype.kind != "i" or getattr(index, "name", None)):
            self._clocks.append(index)
        for key in wanted or ():
            if key not in columns:
                remedy = did_you_mean(str(key), map(str, columns), "check the keys of `changes`")
                raise InputError(f"there is no column {key!r}; {remedy}")
        others = [key for key in columns if named and self._holds_labels(columns[key])]
        self._check_order([columns[key] for key in others])
        if wanted is None:
            wanted = [key for key in columns if key not in others]
            self.notes += [f"'{key}' holds no numbers, so it is not a sensor" for key in others]
            for key in wanted if named else ():
                _refuse_counter(key, columns[key])
        if not wanted:
            raise InputError("no column holds bare numbers; convert the readings, without units")
        self.names = [str(key) for key in wanted]
        self._columns = [columns[key] for key in wanted]

    @staticmethod
    def _columns_of(table: Any) -> dict[Any, Any]:
        if table.dtype.names:
            return {name: table[name] for name in table.dtype.names}
        if table.ndim not in (1, 2):
            raise InputError(
                "`readings` is no table; give an array or a data frame with a row for each time "
                "step and a column for each sensor"
            )
        columns = table.T if table.ndim == 2 else [table]
        return {f"column {place}": column for place, column in enumerate(columns, 1)}

    def _holds_labels(self, column: Any) -> bool:
        """Whether the column has dates or words. Those with dates give the time."""
        if column.dtype.kind in "biuf":
            return False
        cells = [cell for cell in column[:200] if not _is_missing(cell)]
        if not cells or any(map(_is_number, cells)):
            return False
        texts = [str(cell) for cell in cells]
        if all(re.match(r"\d+([-/:.]\d| days?)", text) for text in texts):
            self._clocks.append(column)
        return True

    def _check_order(self, labels: Sequence[Any]) -> None:
        """Refuse rows that may not be successive time steps."""
        clocks = [np.asarray(each) for each in self._clocks]
        times = len(set(zip(*(each.tolist() for each in clocks), strict=True)))
        nested = any(getattr(each, "nlevels", 1) > 1 for each in self._clocks)
        turns = not clocks and any(takes_turns(list(map(str, each[:200]))) for each in labels)
        if nested or turns or 1 < times <= self.rows / 2:
            raise InputError(
                "times or labels repeat, so the table could have a row for each reading or a row "
                "for each time step; pivot it to a column for each sensor for the first, or give "
                "the readings as an array for the second"
            )
        for clock in clocks[:1]:
            first = list(map(str, clock[:200]))
            falling = len(set(first)) > 2 and first == sorted(first, reverse=True)
            if falling and re.match(r"\d{4}-\d\d", first[0]):
                raise InputError("the times run backwards; sort the rows with the oldest first")

    def time_of(self, row: int) -> str | None:
        return " ".join(dict.fromkeys(str(each[row]) for each in self._clocks)) or None

    def blocks(self) -> Iterator[tuple[int, Array]]:
        """Each block's first row from 0, and its `values[row, sensor]` with NaN where missing."""
        size = max(_CELLS_PER_BLOCK // len(self._columns), 256)
        for start in range(0, self.rows, size):
            pairs = zip(self.names, self._columns, strict=True)
            block = [_numbers(name, column[start : start + size], start) for name, column in pairs]
            yield start, np.column_stack(block)


def _numbers(name: str, cells: Any, start: int) -> Array:
    if cells.dtype.kind in "biuf":
        values = np.asarray(np.ma.filled(cells.astype(float), np.nan))
    else:
        readable = cells.dtype.kind in "OUS"
        values = np.array(
            [
                np.nan
                if _is_missing(cell)
                else (float(cell) if readable and _is_number(cell) else np.inf)
                for cell in cells
            ]
        )
    for row in np.flatnonzero(np.isinf(values))[:1]:
        raise InputError(
            f"row {start + row + 1}: '{cells[row]}' in '{name}' is not a finite number; "
            "give NaN for a missing reading"
        )
    return values


def _refuse_counter(key: object, column: Any) -> None:
    if column.dtype.kind in "iuf" and len(column) >= _COUNTER_RUN:
        with np.errstate(all="ignore"):
            steps = np.diff(column[:200].astype(float))
        rises = np.count_nonzero(steps[np.logical_and.accumulate(steps >= 0)])
        even = steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
        if even or rises >= 1.5 * _COUNTER_RUN:
            raise InputError(
                f"'{key}' rises like times or row numbers; drop it or make it the index, or give "
                "the readings as an array if it is a sensor"
            )
