"""From text to numbered rows of cells, with the separator worked out from the first lines."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.readings.cells import is_number, quoted
from dcusum.cli.inputs.readings.options import SEPARATORS, ReadingOptions
from dcusum.cli.inputs.text_files import name_of, stream_text

if TYPE_CHECKING:
    from _csv import Reader

MAX_FILE_BYTES = 100_000_000_000
MAX_LINE_LENGTH = 1_000_000

# How much of the file's beginning decides its layout.
_HEAD_ROWS = 200
_HEAD_CHARACTERS = 400_000
_FEWEST_HEAD_ROWS = 12
_VOTING_LENGTH = 2000

# No line has it, so with this as the separator each line is one cell.
_NO_SEPARATOR = "\0"

# The cell of a one-column file that a program marked as empty with a pair of quotes. A blank line
# there is only a blank line.
MARKED_EMPTY = "\0"


class LineError(InputError):
    """A fault on one line of a file."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class EvenRows(NamedTuple):
    """Consecutive rows of one width, column by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


def _lines(path: str | Path) -> Iterator[list[str]]:
    unfinished, count = "", 0
    for piece in stream_text(path, MAX_FILE_BYTES):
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


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    if separator == _NO_SEPARATOR:
        marked = (MARKED_EMPTY if line.strip() == '""' else line for line in lines)
        return csv.reader(marked, delimiter="\x1f", skipinitialspace=True)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _votes(lines: list[str], separator: str) -> int:
    """The number of lines that this separator cuts into several cells, a number among them."""
    lines = [line[:_VOTING_LENGTH] for line in lines]
    if separator == "\t":
        lines = [re.sub(r"\s*([,;|])\s*", r"\1", line) for line in lines]
    votes = 0
    for line in lines:
        try:
            cells = next(_reader([line], separator), [])
        except csv.Error:
            continue
        several = len(cells) > 1 or separator == _NO_SEPARATOR
        votes += several and any(is_number(cell.strip()) for cell in cells)
    return votes


def _choose_separator(lines: list[str]) -> str:
    votes = {each: _votes(lines, each) for each in (*SEPARATORS.values(), _NO_SEPARATOR)}
    if votes[_NO_SEPARATOR] >= votes[" "]:
        # Such spaces belong to a title, or group the digits of one number.
        votes[" "] = 0
    if any("," in line and is_number(line.strip()) for line in lines):
        # Whether these commas are decimal ones is not a matter for a vote.
        votes[","] = max(votes[","], votes[_NO_SEPARATOR])
    return next(
        each
        for each, count in votes.items()
        if 2 * count >= max(votes.values()) + 1 or each == _NO_SEPARATOR
    )


def _is_one_column(lines: list[Row], options: ReadingOptions, whole_readings: bool) -> bool:
    """Whether lines such as 1,5 are one number each and not two."""
    text = [(row.line, row.cells[0].strip()) for row in lines]
    start = next((index for index, (_, line) in enumerate(text) if is_number(line)), None)
    if start is None or options.decimal == "." or whole_readings:
        return False
    if not all(is_number(line) and re.fullmatch(r"[^.]*\d", line) for _, line in text[start:]):
        return False
    if any(all(is_number(cell.strip()) for cell in line.split(",")) for _, line in text[:start]):
        return False
    if options.decimal == ",":
        return True
    if start:
        return len(next(_reader([text[start - 1][1]], ","))) == 1
    number, line = next(pair for pair in text if "," in pair[1])
    raise LineError(
        number,
        f"{quoted(line)} could be one number with a decimal comma or two readings; "
        "give --decimal comma or --decimal point",
    )


def _sample(lines: Iterable[tuple[int, str]]) -> list[Row]:
    """The first of the numbered lines that are not blank, each as one cell."""
    sample: list[Row] = []
    characters = 0
    for number, line in lines:
        if line.strip():
            sample.append(Row(number, [line]))
            characters += len(line)
        enough = characters > _HEAD_CHARACTERS and len(sample) >= _FEWEST_HEAD_ROWS
        if enough or len(sample) == _HEAD_ROWS:
            break
    return sample


class Rows:
    """A file's rows. `head` has the first ones that are not blank, with their cells stripped."""

    def __init__(self, path: str | Path, options: ReadingOptions, whole_readings: bool) -> None:
        lines = chain.from_iterable(_lines(path))
        sample = _sample(islice(enumerate(lines, 1), options.skip, None))
        if not sample:
            raise InputError(
                f"{name_of(path)} is empty; give a table with a column for each sensor"
            )
        self.separator = options.separator or ""
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0].cells[0], re.IGNORECASE):
            self.separator = self.separator or declared[1]
            del sample[0]
        if not self.separator:
            self.separator = _choose_separator([row.cells[0] for row in sample])
            if self.separator == "," and _is_one_column(sample, options, whole_readings):
                self.separator = _NO_SEPARATOR
        elif self.separator == "," == options.decimal and _is_one_column(sample, options, False):
            self.separator = _NO_SEPARATOR
        self._lines, self._lines_read = lines, options.skip
        self._first = self._parse(list(_with_blanks(sample, options.skip)))
        stripped = (Row(line, [cell.strip() for cell in cells]) for line, cells in self._first)
        self.head = [row for row in stripped if any(row.cells)]

    def _parse(self, lines: list[str]) -> list[Row]:
        """The rows that begin in these lines. A quoted cell may run on into later ones."""
        reader = _reader(chain(lines, self._lines), self.separator)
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


def _with_blanks(sample: list[Row], skipped: int) -> Iterator[str]:
    """The sampled lines with blank ones between them again, so that line numbers stay true."""
    previous = skipped
    for row in sample:
        yield from ("" for _ in range(row.line - previous - 1))
        yield row.cells[0]
        previous = row.line
