"""A table's layout, worked out from its first rows.

Whatever is set aside gets a note, and what could be read in two ways is refused.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dcusum.analysis.errors import InputError
from dcusum.analysis.parameters import MAX_SENSORS
from dcusum.cli.inputs.readings.cells import (
    MARKED_EMPTY,
    LineError,
    Notation,
    is_number,
    quoted,
    readings_of,
    unit_of,
    without_unit,
)
from dcusum.cli.inputs.readings.columns import Column, rises, sort_columns
from dcusum.cli.inputs.readings.header import names_of, split_header, usual_width
from dcusum.cli.inputs.readings.long_shape import long_columns, refuse_if_long
from dcusum.cli.inputs.readings.names import REMARK_NAME, TIME_NAME, may_name_time
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import Row, Rows


@dataclass(frozen=True)
class Layout:
    """The table's shape. A row has at least `least_width` cells, and none in `unused` columns.

    In a table with a row for each reading, `labels` is the column that names the sensor. In any
    other it has the columns that could yet turn out to.
    """

    first_line: int
    width: int
    least_width: int
    sensors: Sequence[Column]
    times: Sequence[Column]
    labels: Sequence[Column]
    unused: Sequence[int]
    notation: Notation
    notes: Sequence[str]


def find_layout(rows: Rows, options: ReadingOptions) -> Layout:
    """Work out the layout from a file's first rows."""
    if (widest := max((len(row.cells) for row in rows.head), default=0)) > 2 * MAX_SENSORS:
        raise _too_many_sensors(widest)
    units = _units(rows.head[-20:])
    head = [
        Row(
            line,
            [
                without_unit(cell, units[k]) if k in units and unit_of(cell) else cell
                for k, cell in enumerate(cells)
            ],
        )
        for line, cells in rows.head
    ]
    header, body, notes = split_header(head, options)
    names = names_of(header, usual_width(body))
    width = max(usual_width(body), len(names))
    columns = [
        Column(k, names[k] if k < len(names) else "", _filled(body, k, options), units.get(k, ""))
        for k in range(width)
    ]
    if header and any(column.sample for column in columns[len(names) :]):
        columns = _under_short_header(columns, header, len(names), rows, options, notes)
    used = [column for column in columns if column.name or column.sample]
    if used and not header:
        # An empty column between two others is then a sensor that has been silent so far.
        used = columns[used[0].index : used[-1].index + 1]
    unused = sorted(set(range(width)) - {column.index for column in used})
    spare = _spare(used, rows.ends_in_head, options)
    used = used[: len(used) - len(spare)]
    notation = _notation(used, rows.separator, options)
    if options.value_column:
        sensors, times, labels = long_columns(used, options)
    else:
        labels = refuse_if_long(used, options)
        sensors, times = sort_columns(used, notation, options, notes)
        stamps = list(zip(*(column.cells for column in times), strict=False))
        if 0 < 2 * len(set(stamps)) <= len(stamps):
            notes.append("several rows have the same time, and each is taken as a step")
    if not sensors:
        raise LineError(body[0].line, "no column holds readings; name one with --column")
    if len(sensors) > MAX_SENSORS:
        raise _too_many_sensors(len(sensors))
    notes += [
        f"{each.label} is read without its unit {quoted(each.unit)}"
        for each in sensors
        if each.unit
    ]
    if options.columns or options.value_column:
        unused = []
    else:
        notes += [f"{column.label} holds no readings, so it is not a sensor" for column in spare]
        if unused and not header and rows.separator != " ":
            notes.append(f"column {unused[0] + 1} is empty and has no name, so it is not a sensor")
    return Layout(
        body[0].line, width, used[-1].index + 1, sensors, times, labels, unused, notation, notes
    )


def _units(rows: list[Row]) -> dict[int, str]:
    """By column, the unit that most of its cells end in."""
    cells = [
        (k, cell) for row in rows for k, cell in enumerate(row.cells) if re.search(r"\d", cell)
    ]
    filled = Counter(k for k, _ in cells)
    found = Counter((k, unit) for k, cell in cells if (unit := unit_of(cell)))
    return {k: unit for (k, unit), count in found.items() if count > 1 and 2 * count > filled[k]}


def _spare(columns: list[Column], whole_file: bool, options: ReadingOptions) -> list[Column]:
    """The empty columns at the end that an export names but does not use for readings.

    One alone may be a silent sensor, and so may several if the file goes on.
    """
    asked = {each.strip().casefold() for each in options.columns or ()}
    empty: list[Column] = []
    for column in reversed(columns[1:]):
        if column.sample or asked & {column.name.casefold(), str(column.index + 1)}:
            break
        empty.insert(0, column)
    several = whole_file and len(empty) > 1 and len(columns) - len(empty) > 1
    return empty if several or all(REMARK_NAME.fullmatch(each.name) for each in empty) else []


def _under_short_header(
    columns: list[Column],
    header: Row,
    names: int,
    rows: Rows,
    options: ReadingOptions,
    notes: list[str],
) -> list[Column]:
    """The columns with their names, when it is plain which of them the header leaves out."""
    first, second = columns[:2]
    unnamed = [column for column in columns[names:] if column.sample]
    cells = unnamed[-1].index + 1
    point = Notation(".")
    counts = first.is_whole and len(first.sample) > 1
    counts = counts and first.cells[0] in ("0", "1") and rises(first, point)
    by_one = counts and int(first.cells[-1]) - int(first.cells[0]) == len(first.sample) - 1
    distinct = len(set(first.cells)) == len(first.cells)
    timed = may_name_time(first.name) or not first.name
    if timed:
        shifted = (second.is_dated or rises(second, point)) and not TIME_NAME.fullmatch(second.name)
        shifted = shifted and (counts or (first.is_dated and second.is_dated))
    else:
        shifted = by_one
    quoted_names = rows.quotes_first_cell and distinct and not first.is_dated
    if cells == names + 1 and (shifted or quoted_names):
        notes.append(f"the header on line {header.line} has no name for the first column")
        given = ["row", *(column.name for column in columns)]
        return [replace(column, name=name) for column, name in zip(columns, given, strict=False)]
    numbered = first.is_whole or rises(first, point)
    labelled = distinct and (numbered or not any(map(is_number, first.cells)))
    remarks = not any(is_number(cell) for column in unnamed for cell in column.cells)
    split_numbers = rows.separator == "," and any(column.is_whole for column in unnamed)
    from_left = (remarks and not by_one) or (timed and (first.is_dated or remarks)) or not labelled
    wanted = [*(options.columns or ()), *filter(None, [options.value_column])]
    if wanted and all(map(str.isdecimal, wanted)):
        return columns
    if wanted and from_left and not split_numbers:
        notes.append(f"the header on line {header.line} is short, and is read from the left")
        return columns
    if all(column.is_dated for column in unnamed):
        return columns
    raise LineError(
        header.line,
        f"the header has {names} names and the rows have {cells} cells, so the names could begin "
        "at the first column or end at the last; name each column, give --column by number, "
        f"check for decimal commas, or give --skip {header.line} for a title",
    )


def _too_many_sensors(count: int) -> InputError:
    return LineError(
        1,
        f"there are {count:,} columns, and the limit is {MAX_SENSORS:,} sensors; "
        "give each sensor a column and each time step a row",
    )


def _filled(rows: Sequence[Row], index: int, options: ReadingOptions) -> dict[int, str]:
    cells = ((line, cells[index]) for line, cells in rows if index < len(cells))
    empty = ("", MARKED_EMPTY, *options.missing)
    return {line: cell for line, cell in cells if cell.casefold() not in empty}


def _notation(columns: list[Column], separator: str, options: ReadingOptions) -> Notation:
    if options.decimal:
        return Notation(options.decimal, certain=True)
    marks: Counter[str] = Counter()
    doubtful = None
    for column in columns:
        for line, cell in column.sample.items():
            with_point, with_comma = readings_of(cell)
            if (with_point is None) != (with_comma is None):
                marks["," if with_point is None else "."] += 1
            elif with_point != with_comma and ("," in cell or separator == ";"):
                doubtful = doubtful or (line, cell)
    if marks:
        return Notation(marks.most_common(1)[0][0])
    if doubtful and not ("," in doubtful[1] and separator == ";"):
        raise LineError(
            doubtful[0],
            f"the mark in {quoted(doubtful[1])} could be decimal or could group thousands; "
            "give --decimal point or --decimal comma",
        )
    return Notation("," if separator == ";" else ".")
