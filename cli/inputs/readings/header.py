"""Which of the first rows are titles, which is the header, and where the readings begin."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from dcusum.cli.inputs.readings.cells import (
    KNOWN_UNIT,
    MARKED_EMPTY,
    LineError,
    could_be_a_name,
    is_date_or_time,
    is_number,
    quoted,
)
from dcusum.cli.inputs.readings.columns import SUSPICIOUS_RUN
from dcusum.cli.inputs.readings.names import TIME_NAME, may_name_time
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.rows import Row


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if any(map(is_number, row.cells)))
    return max(widths, key=lambda width: (widths[width], width), default=len(rows[0].cells))


def split_header(
    head: list[Row], options: ReadingOptions
) -> tuple[Row | None, list[Row], list[str]]:
    """The header if there is one, the rows of readings, and a note on the lines above them."""
    if options.header is None:
        start = _first_reading(head, options)
        header = _header_among(head[:start])
    else:
        start = int(options.header)
        header = head[0] if options.header else None
    if start >= len(head):
        last = f", which has the cell {quoted(head[-1].cells[-1])}" if head else ""
        raise LineError(
            head[-1].line if head else 1,
            f"no row of readings has come by this line{last}; write each reading as a number, "
            "or give --skip or --separator",
        )
    if header and start + 1 < len(head) and _is_rule(head[start], header, head[start + 1]):
        start += 1
    body = head[start:]
    if header and options.header is None and not _spans(header, usual_width(body), options):
        header = None
    skipped = [row.line for row in head[:start] if row is not header]
    if len(skipped) > 1:
        return header, body, [f"{len(skipped)} lines above the readings are neither names nor data"]
    return header, body, [f"line {line} is neither names nor data" for line in skipped]


def _spans(header: Row, width: int, options: ReadingOptions) -> bool:
    """Whether a row of text names the columns, and is not a title in the first cell."""
    return width == 1 or any(header.cells[1:]) or header.cells[0] in (options.columns or ())


def _is_rule(row: Row, header: Row, below: Row) -> bool:
    """Whether the row has dashes for units. Only its lack of a time shows that it is no step."""
    timed = may_name_time(header.cells[0]) or is_date_or_time(below.cells[0])
    return bool(timed and below.cells[0]) and not "".join(row.cells).strip("-–—")


def _header_among(rows: list[Row]) -> Row | None:
    """The last row of text, or an earlier one if those below it describe the columns."""
    while len(rows) >= 2 and len(rows[-2].cells) == len(rows[-1].cells) > 1:
        above, cells = rows[-2].cells, rows[-1].cells
        filled = [cell for cell in cells if cell]
        units = len(set(filled)) < len(filled) or all(cell[0] in "([" for cell in filled)
        if may_name_time(above[0]) and not TIME_NAME.fullmatch(cells[0]):
            named = len(set(above)) == len(above) and all(map(could_be_a_name, above))
            short = any(len(cell) > 1 and re.fullmatch(KNOWN_UNIT, cell) for cell in cells[1:])
            units = units or (named and short)
        # A row with gaps, such as one of statistics under the units, names nothing.
        gaps = len(rows) > 2 and not cells[0] and not cells[1] and all(above)
        if not ((units or gaps) and any(above[1:])):
            break
        rows = rows[:-1]
    return rows[-1] if rows else None


def _first_reading(head: list[Row], options: ReadingOptions) -> int:
    """The place in `head` of the first row after all titles and headers."""
    width = usual_width(head) if head else 0
    typical = [row.cells for row in head if len(row.cells) == width][-20:]
    typical = [cells for cells in typical if any(map(is_number, cells))]
    numeric = [index for index in range(width) if any(is_number(row[index]) for row in typical)]
    stamped = [0, *(k for k in range(width) if typical and is_date_or_time(typical[-1][k]))]
    start = 0
    for place, row in enumerate(head):
        cells = [row.cells[index] for index in numeric if index < len(row.cells)]
        numbers = sum(map(is_number, cells))
        text = any(
            could_be_a_name(cell) and cell.casefold() not in (MARKED_EMPTY, *options.missing)
            for cell in (cells if any(cells) else row.cells)
        )
        dated = not any(cells) and len(row.cells) >= width > 1
        dated = dated and any(is_date_or_time(row.cells[index]) for index in stamped)
        if (text and not numbers and not dated) or _is_comment(row, width):
            start = place + 1
        elif _numbers_are_names(row, head[place + 1 :]):
            return place + 1
        elif numbers == len(numeric) or _is_wordless(row, width) or place > start + 10:
            break
    return start


def _is_wordless(row: Row, width: int) -> bool:
    """Whether the row is full and holds nothing but numbers, times and empty cells."""
    words = (could_be_a_name(cell) and not is_date_or_time(cell) for cell in row.cells)
    return len(row.cells) >= width and any(row.cells[1:]) and not any(words)


def _is_comment(row: Row, width: int) -> bool:
    """Whether the row is a remark such as `# seed, 5`, and not readings with a label such as #1."""
    return bool(re.match(r"#\s*[^\W\d]", row.cells[0])) and len(row.cells) != width


def _numbers_are_names(row: Row, below: list[Row]) -> bool:
    """Whether the row is a header that numbers the sensors, such as `time,1,2,3`."""
    first, *rest = row.cells
    if not below or not rest or not all(re.fullmatch(r"\d{1,9}", cell) for cell in rest):
        return False
    if may_name_time(first):
        return not is_date_or_time(first) and len(row.cells) == len(below[0].cells)
    numbers = [int(cell) for cell in row.cells if re.fullmatch(r"\d{1,9}", cell)]
    counting = numbers[0] <= 1 and all(after == before + 1 for before, after in pairwise(numbers))
    if not counting or any(
        all(cell.lstrip("-").isdigit() for cell in each.cells) for each in below
    ):
        return False
    if not first:
        return all(each.cells[0] for each in below)
    if first.isdigit() and len(below) >= SUSPICIOUS_RUN:
        raise LineError(
            row.line,
            "these whole numbers could be readings or the columns' names; "
            "give --header or --no-header",
        )
    return False


def names_of(header: Row | None, width: int) -> list[str]:
    if header is None:
        return []
    names = list(header.cells)
    if names[0] == "#" and len(names) == width + 1:
        del names[0]
    while len(names) > width and not names[-1]:
        names.pop()
    return names
