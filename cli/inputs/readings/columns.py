"""Which columns are sensors, and which give the time or number the rows."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.cli.inputs.readings.cells import (
    Notation,
    could_be_a_name,
    is_date_or_time,
    is_placeholder,
    quoted,
    runs_backwards,
)
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import LineError, Row

TIME_NAME = re.compile(
    r"(time|date|datetime|timestamp|day|epoch|elapsed|zeit|datum|uhrzeit|temps|heure|fecha|tiempo)"
    r"([\W_].*)?|.*[\W_](time|date|timestamp)",
    re.IGNORECASE,
)
# These may also name a sensor, so they count only over a column that never falls.
COUNTER_NAME = re.compile(
    r"(t|ts|n|i|no|nr|id|idx|index|row|line|step|sample|obs|observation|tick|seq|number|"
    r"s|sec|seconds?|ms|minutes?|hours?|week|month|year|unnamed: 0)\.?"
    r"([\W_]+(no|nr|number|id|index|s|ms|sec|min|h)\W*)?|\W*",
    re.IGNORECASE,
)

# Independent readings rise this many times in a row once in 40,320 files.
SUSPICIOUS_RUN = 8


@dataclass(frozen=True)
class Column:
    """A column's place from 0, its name (perhaps empty), and its filled cells in the first rows."""

    index: int
    name: str
    sample: tuple[Row, ...]

    @property
    def label(self) -> str:
        return f"column {self.index + 1}" + (f" ({quoted(self.name)})" if self.name else "")

    @property
    def cells(self) -> list[str]:
        return [row.cells[0] for row in self.sample]


def _find(columns: list[Column], wanted: str) -> Column:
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
    named = [_find(columns, wanted) for wanted in options.columns or ()]
    if len({column.index for column in named}) < len(named):
        raise InputError("--column names one column twice; give each once")
    no_time = (options.time_column or "").casefold() == "none"
    times = [] if no_time or not options.time_column else [_find(columns, options.time_column)]
    if times and times[0] in named:
        raise InputError(f"{times[0].label} is given as a sensor and as the time; choose one")
    if no_time or (named and times):
        return named or columns, times

    sensors, counters = [], []
    taken = {column.index for column in (*named, *times)}
    for column in columns:
        if column.index in taken:
            continue
        if _is_time(column, notation, strict=not named):
            times += [] if options.time_column else [column]
            if options.time_column:
                notes.append(f"{column.label} holds times too, so it is not a sensor")
        elif named:
            continue
        elif _holds_words(column):
            notes.append(f"{column.label} holds words, so it is not a sensor")
        elif len(columns) > 1 and _is_counter(column, notation, column is columns[0]):
            counters.append(column)
        else:
            sensors.append(column)
            telling = len(column.sample) > 2 or column.cells in (["0", "1"], ["1", "2"])
            if telling and _rises(column, notation):
                notes.append(f"{column.label} only rises, as times do, but is taken as a sensor")
    if not times:
        times, counters = counters[-1:], counters[:-1]
    notes += [f"{column.label} numbers the rows, so it is not a sensor" for column in counters]
    return named or sensors, times


def _holds_words(column: Column) -> bool:
    """Whether the column has remarks or labels, and nothing that could be meant as a reading."""
    words = all(cell[0].isalpha() and could_be_a_name(cell) for cell in column.cells)
    return words and bool(column.name) and len(column.cells) >= 3


def _values(column: Column, notation: Notation) -> list[float]:
    values = (Notation(notation.decimal, True).number(cell) for cell in column.cells)
    return [value for value in values if value is not None]


def _rises(column: Column, notation: Notation) -> bool:
    """Whether the column never falls, and rises more than now and then."""
    values = _values(column, notation)
    rises = len(set(values)) - 1
    return values == sorted(values) and (rises >= len(values) - 1 > 0 or rises >= SUSPICIOUS_RUN)


def _is_time(column: Column, notation: Notation, strict: bool) -> bool:
    """Whether the column's name or its cells say that it holds times."""
    cells, values = column.cells, _values(column, notation)
    by_name = bool(TIME_NAME.fullmatch(column.name))
    if 2 * len(values) < len(cells):
        dated = 2 * sum(map(is_date_or_time, cells)) > len(cells)
        counted = bool(column.name and COUNTER_NAME.fullmatch(column.name))
        found = dated or by_name or (counted and not any(map(is_placeholder, cells)))
        backwards = dated and runs_backwards(cells)
    else:
        backwards = len(set(values)) > 2 and values == sorted(values, reverse=True)
        falls = sum(after < before for before, after in pairwise(values))
        if by_name and strict and not backwards and 4 * falls > len(values):
            raise _time_or_sensor(column, "is named like a time but does not rise like one")
        found = by_name and (backwards or 4 * falls <= len(values))
    if found and backwards:
        raise LineError(
            column.sample[1].line,
            f"{column.label} runs backwards in time; sort the rows with the oldest first",
        )
    return found


def _is_counter(column: Column, notation: Notation, first: bool) -> bool:
    """Whether a column of numbers counts rows or time. Refused if only its values suggest it."""
    values = _values(column, notation)
    by_name = bool(column.name and COUNTER_NAME.fullmatch(column.name))
    if by_name and (len(values) == 1 or _rises(column, notation)):
        return True
    steps = {after - before for before, after in pairwise(values)}
    counts = len(values) > 2 and steps == {1}
    long_rise = len(values) >= SUSPICIOUS_RUN and _rises(column, notation)
    long_fall = len(values) >= SUSPICIOUS_RUN and max(steps) < 0
    even = len(values) > 3 and min(steps) > 0 and math.isclose(min(steps), max(steps), rel_tol=1e-6)
    if (counts or even or long_rise) and first and not column.name:
        return True
    if long_rise or long_fall or (counts and values[0] in (0, 1)):
        trend = "falls" if long_fall else "rises"
        raise _time_or_sensor(column, f"only {trend}, like times or row numbers")
    return False


def _time_or_sensor(column: Column, evidence: str) -> InputError:
    return LineError(
        column.sample[0].line,
        f"{column.label} {evidence}; give --time-column {column.index + 1} if it is not a sensor, "
        "or --time-column none or --column for each sensor if it is",
    )
