"""A table's layout, worked out from its first rows.

Whatever is set aside gets a note, and what could be read in two ways is refused.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dcusum.analysis.errors import InputError
from dcusum.analysis.parameters import MAX_SENSORS
from dcusum.cli.inputs.readings.cells import Notation, quoted, readings_of
from dcusum.cli.inputs.readings.columns import Column, sort_columns
from dcusum.cli.inputs.readings.header import names_of, split_header, usual_width
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import MARKED_EMPTY, LineError, Row


@dataclass(frozen=True)
class Layout:
    """The table's shape. The `unused` columns have no name and must stay empty."""

    first_line: int
    width: int
    sensors: tuple[Column, ...]
    times: tuple[Column, ...]
    unused: tuple[int, ...]
    notation: Notation
    notes: tuple[str, ...]


def find_layout(head: list[Row], separator: str, options: ReadingOptions) -> Layout:
    """Work out the layout from a file's first rows."""
    header, body, notes = split_header(head, options)
    width = usual_width(body)
    names = names_of(header, width)
    width = max(width, len(names))
    if width > MAX_SENSORS + 2:
        raise _too_many_sensors(width)
    columns = [
        Column(index, names[index] if index < len(names) else "", _filled(body, index, options))
        for index in range(width)
    ]
    used = [column for column in columns if column.name or column.sample]
    if used and not header:
        # An empty column between two others is then a sensor that has been silent so far.
        used = columns[used[0].index : used[-1].index + 1]
    unused = sorted(set(range(width)) - {column.index for column in used})
    notation = _notation(used, separator, options)
    sensors, times = sort_columns(used, notation, options, notes)
    if not sensors:
        raise LineError(body[0].line, "no column holds readings; name one with --column")
    if header and any(column.index >= len(names) for column in sensors) and not options.columns:
        raise LineError(
            header.line,
            f"the header has {len(names)} names and the rows have {used[-1].index + 1} cells; name "
            f"each column, check for decimal commas, or give --skip {header.line} for a title",
        )
    if len(sensors) > MAX_SENSORS:
        raise _too_many_sensors(len(sensors))
    if options.columns:
        unused = []
    elif unused and not header and separator != " ":
        notes.append(f"column {unused[0] + 1} is empty and has no name, so it is not a sensor")
    return Layout(
        body[0].line, width, tuple(sensors), tuple(times), tuple(unused), notation, tuple(notes)
    )


def _too_many_sensors(count: int) -> InputError:
    return LineError(
        1,
        f"there are {count:,} columns, and the limit is {MAX_SENSORS:,} sensors; "
        "give each sensor a column and each time step a row",
    )


def _filled(rows: Sequence[Row], index: int, options: ReadingOptions) -> tuple[Row, ...]:
    cells = (Row(row.line, [row.cells[index]]) for row in rows if index < len(row.cells))
    return tuple(
        row for row in cells if row.cells[0].casefold() not in ("", MARKED_EMPTY, *options.missing)
    )


def _notation(columns: list[Column], separator: str, options: ReadingOptions) -> Notation:
    if options.decimal:
        return Notation(options.decimal, certain=True)
    marks: Counter[str] = Counter()
    doubtful = None
    for column in columns:
        for line, (cell,) in column.sample:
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
