"""Readings in batches of a fixed size, so that memory does not depend on the length of the file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcusum.analysis.errors import InputError
from dcusum.analysis.numerics.arrays import Array
from dcusum.cli.inputs.readings.cells import (
    MARKED_EMPTY,
    LineError,
    is_number,
    is_placeholder,
    quoted,
    unit_of,
    without_unit,
)
from dcusum.cli.inputs.readings.columns import Column
from dcusum.cli.inputs.readings.layout import find_layout
from dcusum.cli.inputs.readings.long_shape import LabelWatch
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import EvenRows, Row, Rows
from dcusum.cli.inputs.text_files import name_of

CELLS_PER_BATCH = 32_768
_DIGIT = re.compile(r"\d")


class Batch(NamedTuple):
    """Consecutive time steps. `values[row, sensor]` is NaN where there was no reading.

    `time_of(row)` is the time as the file gives it, and `origin(row, sensor)` has a reading's line
    and its words for a message.
    """

    values: Array
    time_of: Callable[[int], str | None]
    origin: Callable[[int, int], tuple[int, str]]


@contextmanager
def located(path: str | Path) -> Iterator[None]:
    """Put the file's name in front of any fault found on one of its lines."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{name_of(path)}, {error}") from None


class Readings:
    """A table of readings, to be read once. `whole_readings` says that the model is of counts."""

    def __init__(self, path: str | Path, options: ReadingOptions, whole_readings: bool) -> None:
        self._rows = Rows(path, options, whole_readings)
        self._missing = {"", MARKED_EMPTY, *options.missing}
        self.layout = find_layout(self._rows, options)
        self.names = [each.name or f"column {each.index + 1}" for each in self.layout.sensors]
        self._numbered_times = [
            column
            for column in self.layout.times
            if 2 * len(list(filter(_DIGIT.search, column.cells))) > len(column.cells)
        ]
        self._blank_rows = self._blanks_since_last_row = 0

    @property
    def notes(self) -> list[str]:
        """What was set aside or assumed, once the table has been read."""
        notes = [f"{each.label} gives the time and is not a sensor" for each in self.layout.times]
        notes += [*self.layout.notes, *self._rows.notes]
        if self._blank_rows:
            notes.append(f"blank rows among the readings are not counted ({self._blank_rows:,})")
        return notes

    def __iter__(self) -> Iterator[Batch]:
        layout, table = self.layout, None
        watches = [LabelWatch(column, layout.sensors) for column in layout.labels]
        for table, values in self.tables():
            time_of = partial(self.time_of, table)
            for watch in watches:
                watch.check(table, time_of)
            yield Batch(values, time_of, partial(self._origin, table))
        timed = any(len(column.sample) > 1 for column in layout.times)
        if table and timed and self.time_of(table, -1) is None:
            raise LineError(
                table.lines[-1],
                "the last row has no time, like a row of totals; remove it or give it its time",
            )

    def tables(self) -> Iterator[tuple[EvenRows, Array]]:
        """The file's rows a batch at a time, with the numbers in the sensors' columns."""
        layout = self.layout
        size = max(CELLS_PER_BATCH // layout.width, 8)
        for found in self._rows.batches(layout.first_line, layout.width, size):
            if isinstance(found, EvenRows):
                self._count_blanks()
            lines, columns = table = found if isinstance(found, EvenRows) else self._tidied(found)
            if lines:
                self._check_other_columns(columns, lines)
                values = [
                    self._numbers(each, columns[each.index], lines) for each in layout.sensors
                ]
                yield table, np.column_stack(values)

    def time_of(self, table: EvenRows, row: int) -> str | None:
        parts = (table.columns[column.index][row].strip() for column in self.layout.times)
        return " ".join(parts).strip() or None

    def _origin(self, table: EvenRows, row: int, sensor: int) -> tuple[int, str]:
        column = self.layout.sensors[sensor]
        cell = table.columns[column.index][row].strip()
        return table.lines[row], f"{quoted(cell)} in {column.label}"

    def _count_blanks(self) -> None:
        """Blank rows count only once a row follows them: those at the end shift no row's number."""
        self._blank_rows += self._blanks_since_last_row
        self._blanks_since_last_row = 0

    def _tidied(self, rows: list[Row]) -> EvenRows:
        """The rows that are not blank, cut or padded where only empty cells are at stake."""
        width, needed = self.layout.width, self.layout.least_width
        kept_lines, kept_rows = [], []
        for line, cells in rows:
            text = "".join(cells)
            if not text.strip():
                self._blanks_since_last_row += 1
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                raise LineError(
                    line,
                    f"the table has {needed} columns and this row has {len(cells)}; "
                    "give every row a cell for each column, empty if there was no reading, "
                    "or remove the row if it is a remark",
                )
            if "\n" in text and text.partition("\n")[2].count(self._rows.separator) >= needed - 1:
                raise LineError(
                    line,
                    "a quoted cell runs on over lines that look like rows; close its quotation "
                    "marks, or put it on one line",
                )
            self._count_blanks()
            kept_lines.append(line)
            kept_rows.append(cells[:width] + [""] * (width - len(cells)))
        return EvenRows(kept_lines, list(zip(*kept_rows, strict=True)))

    def _check_other_columns(self, columns: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        for index in self.layout.unused:
            if "".join(columns[index]).strip():
                line, cell = next(
                    pair for pair in zip(lines, columns[index], strict=True) if pair[1].strip()
                )
                raise LineError(
                    line,
                    f"{quoted(cell)} is in column {index + 1}, which has no name and was empty "
                    "until here; name the column in a header, or remove the cell",
                )
        for column in self._numbered_times:
            if all(map(_DIGIT.search, columns[column.index])):
                continue
            for line, cell in zip(lines, columns[column.index], strict=True):
                if cell.strip().casefold() not in self._missing and not _DIGIT.search(cell):
                    raise LineError(
                        line,
                        f"{quoted(cell.strip())} in {column.label} is not a time; "
                        "remove totals, remarks and repeated headers",
                    )

    def _numbers(self, sensor: Column, cells: Sequence[str], lines: Sequence[int]) -> Array:
        if sensor.unit:
            cells = [without_unit(cell.strip(), sensor.unit) for cell in cells]
        values = self._plain_numbers(cells)
        if values is None:
            pairs = zip(cells, lines, strict=True)
            values = np.array([self._number(sensor, cell.strip(), line) for cell, line in pairs])
        return values

    def _plain_numbers(self, cells: Sequence[str]) -> Array | None:
        """The quick way, if the cells hold nothing that Python's `float` would misjudge."""
        text = "\n".join(cells)
        broken = text.count("\n") >= len(cells)
        if broken or any(mark in text for mark in "_nN") or self._missing_numbers:
            return None
        if self.layout.notation.decimal == ",":
            if "." in text:
                return None
            cells = text.replace(",", ".").split("\n")
        if "" in cells:
            cells = [cell or "nan" for cell in cells]
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    @property
    def _missing_numbers(self) -> bool:
        """Whether a number, such as −999, stands for a missing reading."""
        return any(map(is_number, self._missing))

    def _number(self, sensor: Column, cell: str, line: int) -> float:
        if cell.casefold() in self._missing:
            return np.nan
        value = self.layout.notation.number(cell)
        if value is not None:
            return value
        if is_number(cell):
            mark = "point" if self.layout.notation.decimal == "." else "comma"
            problem = f"does not fit the decimal {mark}; use one notation, or give --decimal"
        elif is_placeholder(cell):
            problem = f"is not a reading; if it means none, give --missing={cell}"
        elif unit_of(cell):
            problem = "has a unit that the rest of the column lacks; use one unit, or none"
        elif not any(map(is_number, sensor.cells)):
            problem = "is not a bare number; if this is no sensor, name each sensor with --column"
        else:
            problem = "is not a finite number; correct it, or leave the cell empty"
        if line == self.layout.first_line:
            problem += f" (or --skip {line} or --header if this line holds no readings)"
        raise LineError(line, f"{quoted(cell)} in {sensor.label} {problem}")
