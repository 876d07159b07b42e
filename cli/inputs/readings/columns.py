"""Which columns are sensors, and which give the time or number the rows."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.cli.inputs.readings.cells import (
    LineError,
    Notation,
    could_be_a_name,
    hold_a_reading,
    is_date_or_time,
    is_placeholder,
    quoted,
    runs_backwards,
    unit_of,
)
from dcusum.cli.inputs.readings.names import (
    CALENDAR_NAME,
    COUNTER_NAME,
    ID_NAME,
    RECORD_NAME,
    TIME_NAME,
)
from dcusum.cli.inputs.readings.options import ReadingOptions, is_none

# Independent readings rise this many times in a row once in 40,320 files.
SUSPICIOUS_RUN = 8
_BACKWARDS = "runs backwards in time; sort the rows with the oldest first"


@dataclass(frozen=True)
class Column:
    """A column's place from 0, its name (perhaps empty), and its first filled cells by line."""

    index: int
    name: str
    sample: dict[int, str]
    unit: str = ""

    @property
    def label(self) -> str:
        return f"column {self.index + 1}" + (f" ({quoted(self.name)})" if self.name else "")

    @property
    def cells(self) -> list[str]:
        return list(self.sample.values())

    @property
    def is_dated(self) -> bool:
        return 2 * sum(map(is_date_or_time, self.cells)) > len(self.sample)

    @property
    def is_whole(self) -> bool:
        return bool(self.sample) and all(re.fullmatch(r"\d{1,30}", cell) for cell in self.cells)

    def error(self, problem: str) -> LineError:
        return LineError(min(self.sample, default=1), f"{self.label} {problem}")


def find_column(columns: Sequence[Column], wanted: str) -> Column:
    """The column with this name, in any letter case, or else with this number."""
    wanted = wanted.strip()
    matches = (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if column.name.casefold() == wanted.casefold()]
        or [column for column in columns if str(column.index + 1) == wanted]
    )
    if len(matches) > 1:
        raise InputError(f"several columns are called {quoted(wanted)}; give the number of one")
    if not matches:
        names = [column.name for column in columns]
        remedy = did_you_mean(wanted, names, "give its name or its number from 1", quoted)
        raise InputError(f"there is no column {quoted(wanted)}; {remedy}")
    return matches[0]


def sort_columns(
    columns: list[Column], notation: Notation, options: ReadingOptions, notes: list[str]
) -> tuple[list[Column], list[Column]]:
    """The sensors, and the columns that give a row's time."""
    named = [find_column(columns, wanted) for wanted in options.columns or ()]
    if len({column.index for column in named}) < len(named):
        raise InputError("--column names one column twice; give each once")
    no_time = is_none(options.time_column)
    times = (
        [] if no_time or not options.time_column else [find_column(columns, options.time_column)]
    )
    if times and times[0] in named:
        raise InputError(f"{times[0].label} is given as a sensor and as the time; choose one")
    if no_time or (named and times):
        return named or columns, times

    sensors, counters = [], []
    taken = {column.index for column in (*named, *times)}
    dated = any(column.is_dated for column in columns)
    for column in columns:
        if column.index in taken:
            continue
        if _is_time(column, notation, strict=not named):
            times += [] if options.time_column else [column]
            if options.time_column:
                notes.append(f"{column.label} holds times too, so it is not a sensor")
        elif named:
            continue
        elif holds_words(column):
            varies = 1 < len(set(column.cells)) <= len(column.cells) / 2
            hint = "; if they name the sensors, give --sensor-column" * varies
            notes.append(f"{column.label} holds words, so it is not a sensor{hint}")
        elif len(columns) > 1 and _is_counter(column, notation, column is columns[0], dated):
            counters.append(column)
        elif len(columns) > 1 and _is_id(column):
            notes.append(f"{column.label} holds ids or dates, so it is not a sensor")
        elif (
            len(columns) > 1
            and ID_NAME.fullmatch(column.name)
            and column.is_whole
            and (len(column.sample) > 2)
        ):
            raise _time_or_sensor(column, "is named like an id but varies like a reading")
        else:
            sensors.append(column)
            telling = len(column.sample) > 2 or column.cells in (["0", "1"], ["1", "2"])
            if telling and rises(column, notation):
                notes.append(f"{column.label} only rises, as times do, but is taken as a sensor")
    if not times:
        times, counters = counters[-1:], counters[:-1]
    notes += [f"{column.label} numbers the rows, so it is not a sensor" for column in counters]
    return named or sensors, times


def holds_words(column: Column) -> bool:
    """Whether the column has remarks or labels, and nothing that could be meant as a reading."""
    cells = column.cells
    if not column.name or len(cells) < 3 or not all(map(could_be_a_name, cells)):
        return False
    if not all(cell[0].isalpha() or re.search(r"[^\W\d]", cell) for cell in cells):
        return False
    # The same words around a number that varies, as in `T=20.02` or `20 parts`.
    same_words = len({re.sub(r"[-+]?\d[\d.,]*", "", cell) for cell in cells}) == 1
    measured = any(re.search(r"^[-+]?\d+ |[=:] ?[-+]?\d|\d[.,]\d", cell) for cell in cells)
    with_units = 2 * sum(bool(unit_of(cell)) for cell in cells) > len(cells)
    return not (len(set(cells)) > 2 and ((same_words and measured) or with_units))


def _is_id(column: Column) -> bool:
    named = ID_NAME.fullmatch(column.name) or CALENDAR_NAME.fullmatch(column.name)
    if not (named and len(column.sample) > 2 and column.is_whole):
        return False
    falls = sum(int(after) < int(before) for before, after in pairwise(column.cells))
    return SUSPICIOUS_RUN * falls <= len(column.sample)


def _values(column: Column, notation: Notation) -> list[float]:
    values = (Notation(notation.decimal, True).number(cell) for cell in column.cells)
    return [value for value in values if value is not None]


def rises(column: Column, notation: Notation) -> bool:
    """Whether the column never falls, and rises more than now and then."""
    values = _values(column, notation)
    steps = len(set(values)) - 1
    return values == sorted(values) and (steps >= len(values) - 1 > 0 or steps >= SUSPICIOUS_RUN)


def _is_time(column: Column, notation: Notation, strict: bool) -> bool:
    """Whether the column's name or its cells say that it holds times."""
    cells, values = column.cells, _values(column, notation)
    by_name = bool(TIME_NAME.fullmatch(column.name))
    if 2 * len(values) < len(cells):
        dated = column.is_dated
        counted = bool(column.name and COUNTER_NAME.fullmatch(column.name))
        found = dated or by_name or (counted and not any(map(is_placeholder, cells)))
        backwards = dated and runs_backwards(cells)
        if found and strict and hold_a_reading(cells):
            raise column.error(
                f"has cells such as {quoted(cells[0])}, which could be a time or a time and a "
                "reading; put the file's separator between the two, or give "
                f"--time-column {column.index + 1} if it is all time"
            )
    else:
        backwards = len(set(values)) > 2 and values == sorted(values, reverse=True)
        falls = sum(after < before for before, after in pairwise(values))
        if by_name and strict and not backwards and 4 * falls > len(values):
            raise _time_or_sensor(column, "is named like a time but does not rise like one")
        found = by_name and (backwards or 4 * falls <= len(values))
    if found and backwards:
        raise column.error(_BACKWARDS)
    return found


def _is_counter(column: Column, notation: Notation, first: bool, dated: bool) -> bool:
    """Whether a column of numbers counts rows or time. Refused if only its values suggest it."""
    values = _values(column, notation)
    by_name = bool(column.name and COUNTER_NAME.fullmatch(column.name))
    if by_name and (len(values) == 1 or rises(column, notation)):
        return True
    if RECORD_NAME.fullmatch(column.name) and len(values) > 2 and rises(column, notation):
        return True
    gaps = [after - before for before, after in pairwise(values)]
    steps = set(gaps)
    counts = len(values) > 2 and steps == {1}
    long_rise = len(values) >= SUSPICIOUS_RUN and rises(column, notation)
    long_fall = len(values) >= SUSPICIOUS_RUN and max(steps) < 0
    even = len(values) > 3 and min(steps) > 0 and math.isclose(min(steps), max(steps), rel_tol=1e-6)
    if (counts or even or long_rise) and first and not column.name:
        return True
    if (dated and counts and long_rise) or (long_rise and _is_id(column)):
        return True
    counts_down = len(values) > 3 and 4 * gaps.count(-1) > 3 * len(gaps)
    if counts_down and CALENDAR_NAME.fullmatch(column.name):
        raise column.error(_BACKWARDS)
    wraps = len(values) >= 2 * SUSPICIOUS_RUN and 4 * gaps.count(1) > 3 * len(gaps)
    if wraps and not long_rise and not _is_id(column):
        raise _time_or_sensor(column, "mostly rises by one, like a counter that starts again")
    if long_rise or long_fall or (counts and values[0] in (0, 1)):
        trend = "falls" if long_fall else "rises"
        raise _time_or_sensor(column, f"only {trend}, like times or row numbers")
    return False


def _time_or_sensor(column: Column, evidence: str) -> InputError:
    return column.error(
        f"{evidence}; give --time-column {column.index + 1} if it is not a sensor, "
        "or --column for each sensor if it is (or --time-column none, if all columns are)",
    )
