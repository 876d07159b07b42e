"""Readings from an array, a data frame or a mapping of columns, with no import of pandas."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.analysis.numerics.arrays import Array

_CELLS_PER_BLOCK = 32_768
# Readings hardly ever rise by exactly the same amount so many times in a row.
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


class Frame:
    """Named columns of one length. Only those `wanted` are sensors, if any are."""

    def __init__(self, readings: Any, wanted: Sequence[Any] | None) -> None:
        self.notes: list[str] = []
        self._times = None
        named = isinstance(readings, Mapping) or hasattr(readings, "columns")
        if named:
            keys = list(getattr(readings, "column_names", getattr(readings, "columns", readings)))
            if len(set(keys)) < len(keys):
                raise InputError("two columns have the same name; give each its own")
            columns = {key: _as_array(readings[key]) for key in keys}
        else:
            columns = self._columns_of(_as_array(readings))
        shapes = {column.shape for column in columns.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
            raise InputError("`readings` is empty or ragged; give columns of one length")
        self.rows = shape[0]
        index = getattr(readings, "index", None)
        if hasattr(index, "dtype") and type(index).__name__ != "RangeIndex":
            self._times = index
        for key in wanted or ():
            if key not in columns:
                remedy = did_you_mean(str(key), map(str, columns), "check the keys of `changes`")
                raise InputError(f"there is no column {key!r}; {remedy}")
        others = [key for key in columns if named and self._holds_labels(columns[key])]
        if wanted is None:
            wanted = [key for key in columns if key not in others]
            self.notes += [f"'{key}' holds no numbers, so it is not a sensor" for key in others]
            for key in wanted if named else ():
                _refuse_counter(key, columns[key])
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
        """Whether the column has dates or words. The first with dates gives the time."""
        if column.dtype.kind in "biuf":
            return False
        cells = [cell for cell in column[:200] if not _is_missing(cell)]
        if not cells or any(map(_is_number, cells)):
            return False
        texts = [str(cell) for cell in cells]
        if all(text[0].isdigit() for text in texts) and 2 * len(set(texts)) > len(texts):
            self._times = column if self._times is None else self._times
        return True

    def time_of(self, row: int) -> str | None:
        return None if self._times is None else str(self._times[row])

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
        if steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0):
            raise InputError(
                f"'{key}' rises in equal steps, like times or row numbers; drop it or make it the "
                "index, or name it in `changes` if it is a sensor"
            )
