"""From text to numbered rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from operator import methodcaller
from pathlib import Path
from sys import maxsize
from typing import NamedTuple

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.readings.cells import LineError
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.separator import cells_of, separator_of
from dcusum.cli.inputs.text_files import name_of, stream_text

MAX_FILE_BYTES = 100_000_000_000
MAX_LINE_LENGTH = 1_000_000

# How much of the file's beginning decides its layout.
_HEAD_ROWS = 200
_HEAD_CHARACTERS = 400_000
_FEWEST_HEAD_ROWS = 12


class Row(NamedTuple):
    line: int
    cells: list[str]


class EvenRows(NamedTuple):
    """Consecutive rows of one width, column by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


def _lines(path: str | Path, notes: list[str]) -> Iterator[list[str]]:
    unfinished, count = "", 0
    for piece in stream_text(path, MAX_FILE_BYTES, notes):
        *lines, unfinished = (unfinished + piece).split("\n")
        if max(len(unfinished), len(lines[0]) if lines else 0) > MAX_LINE_LENGTH:
            raise LineError(
                count + 1,
                f"it is longer than the limit of {MAX_LINE_LENGTH:,} characters; "
                "give each time step a line of its own",
            )
        count += len(lines)
        yield lines
    # Some old programs end a file with Ctrl-Z.
    yield [unfinished.removesuffix("\x1a")]


def _head(lines: Iterator[str]) -> list[str]:
    """Enough lines to decide the layout, with the blank ones among them."""
    head, filled, characters = [], 0, 0
    for line in lines:
        head.append(line)
        filled, characters = filled + bool(line.strip()), characters + len(line)
        if filled == _HEAD_ROWS or (characters > _HEAD_CHARACTERS and filled >= _FEWEST_HEAD_ROWS):
            break
    return head


class Rows:
    """A file's rows. `head` has the first ones that are not blank, with their cells stripped."""

    def __init__(self, path: str | Path, options: ReadingOptions, whole_readings: bool) -> None:
        self.notes: list[str] = []
        lines = islice(
            chain.from_iterable(_lines(path, self.notes)), min(options.skip, maxsize), None
        )
        head, following = _head(lines), list(islice(lines, 2))
        sample = {n: line for n, line in enumerate(head, options.skip + 1) if line.strip()}
        if not sample:
            raise InputError(
                f"{name_of(path)} is empty; give a table with a column for each sensor"
            )
        first, last = min(sample), sample[max(sample)].strip()
        if declared := re.fullmatch(r'"?sep=([^"])"?\s*', sample[first], re.IGNORECASE):
            options = replace(options, separator=options.separator or declared[1])
            head[first - options.skip - 1] = sample[first] = ""
        self.separator = separator_of(sample, options, whole_readings)
        self.ends_in_head = following in ([], [""])
        self.quotes_first_cell = last.startswith('"') and not last.endswith('"')
        self._lines, self._lines_read = chain(following, lines), options.skip
        self._first = self._parse(head)
        stripped = (Row(line, [cell.strip() for cell in cells]) for line, cells in self._first)
        self.head = [row for row in stripped if any(row.cells)]

    def _parse(self, lines: list[str]) -> list[Row]:
        """The rows that begin in these lines. A quoted cell may run on into later ones."""
        ended = (line + "\n" for line in chain(lines, self._lines))
        reader = cells_of(ended, self.separator)
        rows = []
        while reader.line_num < len(lines):
            line = self._lines_read + reader.line_num + 1
            try:
                rows.append(Row(line, next(reader)))
            except csv.Error:
                raise LineError(line, "a cell does not end; close its quotation marks") from None
        self._lines_read += reader.line_num
        return rows

    def _split(self, lines: list[str], width: int) -> EvenRows | None:
        """The quick way, for lines that are all full rows with no quotes."""
        separator = self.separator
        if separator == " " or set(map(methodcaller("count", separator), lines)) != {width - 1}:
            return None
        text = separator.join(lines)
        if '"' in text or not all(map(methodcaller("strip", f"{separator} \t\u00a0"), lines)):
            return None
        cells, first = text.split(separator), self._lines_read + 1
        self._lines_read += len(lines)
        return EvenRows(range(first, first + len(lines)), [cells[k::width] for k in range(width)])

    def batches(self, first_line: int, width: int, size: int) -> Iterator[EvenRows | list[Row]]:
        """The rest of the file from this line: a table where it is regular, and rows elsewhere."""
        yield [row for row in self._first if row.line >= first_line]
        while lines := list(islice(self._lines, size)):
            yield self._split(lines, width) or self._parse(lines)
