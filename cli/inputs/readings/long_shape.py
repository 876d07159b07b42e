"""The signs of a table with a row for each reading, which must not pass for one of time steps."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import groupby, islice, pairwise, product
from typing import Any

from dcusum.analysis.detectors.frames import takes_turns
from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.readings.cells import LineError, Notation, is_number, quoted
from dcusum.cli.inputs.readings.columns import Column, find_column, rises
from dcusum.cli.inputs.readings.names import (
    COUNTER_NAME,
    ID_NAME,
    PART_OF_TIME,
    SENSOR_NAME,
    TIME_NAME,
    VALUE_NAME,
)
from dcusum.cli.inputs.readings.options import ReadingOptions, is_none
from dcusum.cli.inputs.readings.rows import EvenRows

_FEWEST_ROWS = 6
# Tables with a row for each reading are narrow.
_MOST_COLUMNS = 64


def moment(text: str, decimal: str = ".") -> Any:
    """A time that is a number or follows ISO 8601, in a form that sorts; otherwise None."""
    if text.isdecimal() and len(text) < 100:
        return int(text)
    try:
        return datetime.fromisoformat(text.removesuffix(" UTC").replace("/", "-"))
    except ValueError:
        return Notation(decimal, certain=True).number(text)


def _time_columns(columns: Sequence[Column], options: ReadingOptions) -> list[Column]:
    """The columns that together give a row's time, where times may repeat or start again."""
    if options.time_column:
        return [] if is_none(options.time_column) else [find_column(columns, options.time_column)]
    filled = [column for column in columns if column.sample]
    times = [each for each in filled if each.is_dated or TIME_NAME.fullmatch(each.name)]
    # Beside a full date and time, others give the bounds of a query or the time of storing.
    full = [each for each in times if re.search(r"\d[-/.]\d+[-/.]\d.*\d:\d\d", each.cells[0][:60])]
    if full:
        return [
            max(full, key=lambda each: (bool(TIME_NAME.fullmatch(each.name)), len(set(each.cells))))
        ]
    counters = [each for each in filled if each.name and COUNTER_NAME.fullmatch(each.name)]
    counters = [each for each in counters if each.name.casefold() != "id"]
    return times or [each for each in counters if not _numbers_rows(each)]


def _numbers_rows(column: Column) -> bool:
    return len(set(column.cells)) == len(column.cells) and rises(column, Notation("."))


def long_columns(
    columns: list[Column], options: ReadingOptions
) -> tuple[list[Column], list[Column], list[Column]]:
    """The columns of readings, of times and of sensors' names that the flags give."""
    value = find_column(columns, options.value_column or "")
    label = find_column(columns, options.sensor_column or "")
    others = [column for column in columns if column not in (value, label)]
    times = _time_columns(columns if options.time_column else others, options)
    if value is label or value in times or label in times:
        raise InputError("the sensor, the value and the time share a column; give each its own")
    doubtful = [each for each in others if any(map(is_number, each.cells))]
    if not times and not options.time_column and doubtful:
        raise doubtful[0].error(
            f"may give the time; give --time-column {doubtful[0].index + 1}, or --time-column none "
            "to pair the sensors' readings by their order"
        )
    return [value], times, [label]


def _is_words(column: Column) -> bool:
    return bool(column.sample) and not any(map(is_number, column.cells))


def _names_sensors(column: Column, columns: Sequence[Column]) -> bool:
    match = SENSOR_NAME.fullmatch(column.name)
    valued = any(VALUE_NAME.fullmatch(each.name) for each in columns)
    return bool(match and (_is_words(column) or match["suffix"] or valued))


def _is_grid(times: Sequence[object], labels: Sequence[str]) -> bool:
    """Whether the rows go through every pair of a time and a label, in order."""
    pairs, each_time, each_label = (
        list(zip(times, labels, strict=True)),
        dict.fromkeys(times),
        dict.fromkeys(labels),
    )
    by_label = ((time, label) for label, time in product(each_label, each_time))
    orders = (list(islice(each, len(pairs))) for each in (product(each_time, each_label), by_label))
    return (
        len(pairs) >= _FEWEST_ROWS and min(len(each_time), len(each_label)) > 1 and pairs in orders
    )


def _tells_rows_apart(label: Column, clock: Sequence[Column], sure_of_clock: bool) -> bool:
    """Whether times repeat, and this column says which reading of that time a row has."""
    labels = label.cells
    times = [tuple(column.sample.get(line) for column in clock) for line in label.sample]
    rows, steps, sensors = len(labels), len(set(times)), len(set(labels))
    if not sure_of_clock or sensors < 2:
        return _is_grid(times, labels)
    distinct = len(set(zip(times, labels, strict=True))) >= 0.9 * rows
    if _is_words(label):
        return distinct and 4 * steps <= 3 * rows and (3 * sensors <= 2 * rows or steps <= 2 < rows)
    full = rows >= 2 * _FEWEST_ROWS and 3 * steps * sensors <= 4 * rows
    return _is_grid(times, labels) or (distinct and full and steps > 1)


def _come_in_bursts(clock: Sequence[Column], turn: int) -> bool:
    """Whether the rows of each turn are closer in time than one turn is to the next."""
    moments = [moment(cell) for column in clock[:1] for cell in column.cells]
    try:
        gaps = [after - before for before, after in pairwise(moments)]
    except TypeError:
        return False
    longest = sorted(range(len(gaps)), key=gaps.__getitem__)[-(len(gaps) // turn) :]
    in_step = len({place % turn for place in longest}) == 1
    return in_step and bool(2 * sorted(gaps)[(len(gaps) - 1) // 3] < gaps[longest[0]])


def _ambiguity(label: Column, columns: Sequence[Column], line: int, sign: str) -> LineError:
    numeric = [each for each in columns if each is not label and not _is_words(each)]
    named = [each for each in numeric if VALUE_NAME.fullmatch(each.name)]
    flags = [
        each.name if re.fullmatch(r"[^\W\d]\w{0,40}", each.name) else str(each.index + 1)
        for each in (label, (named or numeric or [label])[-1])
    ]
    return LineError(
        line,
        f"{label.label} {sign}, so the file could have a row for each reading or a row for each "
        f"time step; give --sensor-column {flags[0]} --value-column {flags[1]} for the first, or "
        "--sensor-column none for the second",
    )


def refuse_if_long(columns: list[Column], options: ReadingOptions) -> list[Column]:
    """Refuse if the first rows show the signs. Returns the columns in which later rows may."""
    all_sensors = is_none(options.time_column) and not options.columns
    if is_none(options.sensor_column) or all_sensors or not 1 < len(columns) <= _MOST_COLUMNS:
        return []
    clock = _time_columns(columns, options)
    others = [each for each in columns if each not in clock and not each.is_dated]
    labels = [each for each in others if _is_words(each) or each.is_whole]
    labels = [each for each in labels if not PART_OF_TIME.fullmatch(each.name)]
    labels.sort(key=lambda each: (not SENSOR_NAME.fullmatch(each.name), not _is_words(each)))
    if len(others) < 2:
        return []
    valued = any(VALUE_NAME.fullmatch(each.name) for each in others)
    for label in labels:
        line, cells = min(label.sample), label.cells
        guesses = [[each] for each in others[:3] if each is not label and len(others) > 2]
        if any(
            _tells_rows_apart(label, each, bool(clock)) for each in ([clock] if clock else guesses)
        ):
            raise _ambiguity(label, others, line, "tells apart rows that have the same time")
        named = _names_sensors(label, others) and 1 < len(set(cells)) < len(cells)
        unlike = _is_words(label) or not all(each.is_whole for each in others)
        bare = unlike and len(others) == 2 and not (clock and _is_words(label))
        likely = valued or bare or ID_NAME.fullmatch(label.name)
        if named or (takes_turns(cells) and (likely or _come_in_bursts(clock, len(set(cells))))):
            raise _ambiguity(label, others, line, "seems to name the sensors")
    steady = (each for each in labels if len(list(groupby(each.cells))) <= len(each.cells) / 3)
    return [
        each
        for each in steady
        if _is_words(each) or len(set(each.cells)) == len(list(groupby(each.cells)))
    ]


class LabelWatch:
    """Finds a table sorted by sensor, whose second sensor may begin far below the first rows."""

    def __init__(self, label: Column, sensors: Sequence[Column]) -> None:
        self._label, self._sensors = label, sensors
        self._named = _names_sensors(label, sensors)
        self._last_label, self._last_time = label.cells[0], ""
        self._first_lines: dict[str | None, int] = {}
        self._changes = 0

    def check(self, table: EvenRows, time_of: Callable[[int], str | None]) -> None:
        cells = table.columns[self._label.index]
        if not self._first_lines:
            self._first_lines = {time_of(k): table.lines[k] for k in reversed(range(len(cells)))}
        # A column that keeps changing while time goes on is no list of sensors.
        if self._changes < 100 and cells.count(self._last_label) < len(cells):
            for row, cell in enumerate(map(str.strip, cells)):
                if cell and cell != self._last_label:
                    self._last_label, self._changes = cell, self._changes + 1
                    before = (time_of(row - 1) if row else self._last_time) or ""
                    if self._named or self._goes_back(before, time_of(row) or "", table.lines[row]):
                        sign = f"changes to {quoted(cell)}"
                        sign += "" if self._named else " as the time goes back"
                        raise _ambiguity(self._label, self._sensors, table.lines[row], sign)
        self._last_time = time_of(-1) or ""

    def _goes_back(self, before: str, now: str, line: int) -> bool:
        try:
            return bool(moment(now) < moment(before))
        except TypeError:
            return bool(now) and now != before and self._first_lines.get(now, line) < line
