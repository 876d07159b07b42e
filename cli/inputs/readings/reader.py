"""Readings in batches of a fixed size, so that memory does not depend on the length of the file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcusum.analysis.errors import InputError
from dcusum.analysis.numerics.arrays import Array
from dcusum.cli.inputs.readings.cells import is_number, is_placeholder, quoted
from dcusum.cli.inputs.readings.columns import Column
from dcusum.cli.inputs.readings.layout import find_layout
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import MARKED_EMPTY, EvenRows, LineError, Row, Rows
from dcusum.cli.inputs.text_files import name_of

_CELLS_PER_BATCH = 32_768
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of readings. `values[row, sensor]` is NaN where there was no reading."""

    values: Array
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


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
        self.layout = find_layout(self._rows.head, self._rows.separator, options)
        self._numbered_times = [
            column
            for column in self.layout.times
            if 2 * len(list(filter(_DIGIT.search, column.cells))) > len(column.cells)
        ]
        self.blank_rows = 0
        self._blanks_since_last_row = 0

    def __iter__(self) -> Iterator[Batch]:
        batch = None
        size = max(_CELLS_PER_BATCH // self.layout.width, 8)
        for found in self._rows.batches(self.layout.first_line, self.layout.width, size):
            if isinstance(found, EvenRows):
                self._count_blanks()
            lines, columns = found if isinstance(found, EvenRows) else self._tidied(found)
            if not lines:
                continue
            self._check_other_columns(columns, lines)
            values = np.empty((len(lines), len(self.layout.sensors)))
            for place, sensor in enumerate(self.layout.sensors):
                values[:, place] = self._numbers(sensor, columns[sensor.index], lines)
            batch = Batch(values, lines, columns)
            yield batch
        if batch is not None:
            self._check_last_row(batch)

    def _check_last_row(self, batch: Batch) -> None:
        timed = any(len(column.sample) > 1 for column in self.layout.times)
        if timed and self.time_of(batch, -1) is None:
            raise LineError(
                batch.lines[-1],
                "the last row has no time, like a row of totals; remove it or give it its time",
            )

    def time_of(self, batch: Batch, row: int) -> str | None:
        """The row's time as the file gives it."""
        parts = (batch.columns[column.index][row].strip() for column in self.layout.times)
        return " ".join(parts).strip() or None

    def _count_blanks(self) -> None:
        """Blank rows count only once a row follows them: those at the end shift no row's number."""
        self.blank_rows += self._blanks_since_last_row
        self._blanks_since_last_row = 0

    def _tidied(self, rows: list[Row]) -> EvenRows:
        """The rows that are not blank, cut or padded where only empty cells are at stake."""
        width = self.layout.width
        needed = max(set(range(width)) - set(self.layout.unused)) + 1
        kept_lines, kept_rows = [], []
        for line, cells in rows:
            if not "".join(cells).strip():
                self._blanks_since_last_row += 1
                continue
            if len(cells) < needed or "".join(cells[width:]).strip():
                raise LineError(
                    line,
                    f"the table has {needed} columns and this row has {len(cells)}; "
                    "give every row a cell for each column, empty if there was no reading",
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
        values = self._plain_numbers(cells)
        if values is None:
            pairs = zip(cells, lines, strict=True)
            values = np.array([self._number(sensor, cell.strip(), line) for cell, line in pairs])
        return values

    def _plain_numbers(self, cells: Sequence[str]) -> Array | None:
        """The quick way, if the cells hold nothing that Python's `float` would misjudge."""
        text = "\n".join(cells)
        if any(mark in text for mark in "_nN") or self._missing_numbers:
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
        elif not any(map(is_number, sensor.cells)):
            problem = "is not a number; if this is no sensor, name each sensor with --column"
        else:
            problem = "is not a finite number; correct it, or leave the cell empty"
        if line == self.layout.first_line:
            problem += f" (or --skip {line} or --header if this line holds no readings)"
        raise LineError(line, f"{quoted(cell)} in {sensor.label} {problem}")
