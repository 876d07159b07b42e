"""What stands between a table's cells, worked out from its first lines."""

import csv
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from dcusum.cli.inputs.readings.cells import (
    ANY_UNIT,
    KNOWN_UNIT,
    MARKED_EMPTY,
    LineError,
    is_number,
    quoted,
)
from dcusum.cli.inputs.readings.columns import SUSPICIOUS_RUN
from dcusum.cli.inputs.readings.options import NO_SEPARATOR, SEPARATORS, ReadingOptions

if TYPE_CHECKING:
    from _csv import Reader

_VOTING_LENGTH = 2000
_UNIT = re.compile(rf'(?<=\d) ?(?:{KNOWN_UNIT}(?=[,;|\t"]|$)|{ANY_UNIT}(?=[,;|\t"]))')
_LAST_UNIT = re.compile(rf"([,;|\t][-+ \d]*[.,]\d+) ?{ANY_UNIT}$")

Lines = dict[int, str]


def cells_of(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    if separator == NO_SEPARATOR:
        lines = (MARKED_EMPTY if line.strip() == '""' else line for line in lines)
        separator = "\x1f"
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def separator_of(sample: Lines, options: ReadingOptions, whole_readings: bool) -> str:
    """The separator of these numbered lines. Refused if two would give different numbers."""
    lines = {
        number: _LAST_UNIT.sub(r"\1", _UNIT.sub("", line[:_VOTING_LENGTH]))
        for number, line in sample.items()
        if line
    }
    separator = options.separator or _voted(list(lines.values()))
    if separator == "," and (options.decimal == "," or not options.separator):
        counts = whole_readings and not options.separator
        if not options.separator and _spaces_part_decimal_commas(lines):
            return " "
        if options.decimal != "." and not counts and _is_one_column(lines, options):
            separator = NO_SEPARATOR
    if separator == NO_SEPARATOR and not options.separator and _spaces_part_cells(lines):
        return " "
    if not options.separator and separator in ", ":
        _refuse_header_as_title(lines, separator)
    return separator


def _refuse_header_as_title(lines: Lines, separator: str) -> None:
    """Refuse if the separator may lie inside the numbers, under a header that it does not cut."""
    for other in (NO_SEPARATOR, " ")[: 1 + (separator == ",")]:
        rows = {n: next(cells_of([line.strip()], other), []) for n, line in lines.items()}
        top = max((n for n, cells in rows.items() if not any(map(is_number, cells))), default=0)
        body = {n: line.strip() for n, line in lines.items() if n > top}
        if not top or separator in lines[top] or {len(rows[n]) for n in body} != {len(rows[top])}:
            continue
        cut = [cell for n in body for cell in rows[n] if separator in cell]
        if other == " ":
            doubtful = len(rows[top]) > 1
        else:
            fractions = any(re.search(r"\d{3}[.,]\d+$", cell) for cell in cut)
            doubtful = fractions and not _look_like_cells(cut, separator)
        if cut and doubtful and all(map(is_number, cut)):
            first, second = (name for name, x in SEPARATORS.items() if x in (separator, other))
            raise _two_readings(
                body,
                f"cut in two ways, under a title or under a header; give --separator {first} or "
                f"--separator {second}",
            )


def _votes(lines: list[str], separator: str) -> int:
    """The number of lines that this separator cuts into several cells, a number among them."""
    if separator == "\t":
        lines = [re.sub(r"(?<!\s)\s*([,;|])\s*", r"\1", line) for line in lines]
    rows = (next(cells_of([line], separator), []) for line in lines)
    several = (cells for cells in rows if len(cells) > 1 or separator == NO_SEPARATOR)
    return sum(any(is_number(cell.strip()) for cell in cells) for cells in several)


def _voted(lines: list[str]) -> str:
    votes = {each: _votes(lines, each) for each in SEPARATORS.values()}
    if votes[NO_SEPARATOR] >= votes[" "]:
        # Such spaces belong to a title, or may group the digits of one number.
        votes[" "] = 0
    if any("," in line and is_number(line.strip()) for line in lines):
        # Whether these commas are decimal ones is not a matter for a vote.
        votes[","] = max(votes[","], votes[NO_SEPARATOR])
    return next((each for each in votes if 2 * votes[each] > max(votes.values())), NO_SEPARATOR)


def _numbers_and_heading(lines: Lines) -> tuple[Lines, list[str]]:
    """The lines from the first that is one number, and those above it."""
    start = next(
        (n for n, line in lines.items() if is_number(line.strip())), max(lines, default=0) + 1
    )
    heading = [line.strip() for number, line in lines.items() if number < start]
    return {number: line.strip() for number, line in lines.items() if number >= start}, heading


def _two_readings(lines: Lines, ways: str) -> LineError:
    number, line = next(iter(lines.items()))
    return LineError(number, f"{quoted(line)} could be {ways}")


def _look_like_cells(lines: Iterable[str], mark: str) -> bool:
    """Whether the parts of what may be one number each are a row's number, or alike readings."""
    parts = [line.split(mark) for line in lines]
    firsts = [int(each[0]) for each in parts if re.fullmatch(r"\d{1,18}", each[0])]
    steps = {after - before for before, after in pairwise(firsts)}
    counting = len(firsts) == len(parts) >= SUSPICIOUS_RUN and len(steps) == 1 and min(steps) > 0
    alike = all(re.fullmatch(r"[-+−]?\d{3}", each[0]) for each in parts)
    if not all(len(each) == len(parts[0]) > 1 for each in parts):
        return False
    # No program pads a reading with zeros, but one group of digits in ten begins with one.
    padded = any(re.match(r"0\d", part) for each in parts for part in each[1:])
    # The last digits of numbers whose first ones vary spread over their whole range.
    lasts = [int(each[-1]) for each in parts if re.fullmatch(r"\d{3}", each[-1])]
    close = len(lasts) >= SUSPICIOUS_RUN and max(lasts) - min(lasts) < 250 and len(set(firsts)) > 2
    return not padded and (counting or (alike and (close or len(parts[0]) > 2)))


def _is_one_column(lines: Lines, options: ReadingOptions) -> bool:
    """Whether lines such as 1,5 are one number each and not two."""
    body, heading = _numbers_and_heading(lines)
    commas = {number: line for number, line in body.items() if "," in line}
    if not commas or not all(is_number(x) and re.fullmatch(r"[^.]*\d", x) for x in body.values()):
        return False
    if any(all(is_number(cell.strip()) for cell in line.split(",")) for line in heading):
        return False
    if options.decimal == ",":
        return True
    if heading and len(next(cells_of(heading[-1:], ","))) > 1:
        return False
    if heading and not _look_like_cells(body.values(), ","):
        return True
    if any(line.count(",") > 1 for line in commas.values()):
        raise _grouped_or_cells(commas, "comma")
    raise _two_readings(
        commas,
        "one number with a decimal comma or two readings; give --decimal comma or --decimal point",
    )


def _grouped_or_cells(lines: Lines, mark: str) -> LineError:
    return _two_readings(
        lines,
        f"several readings or one number in groups of three; give --separator {mark} or "
        "--separator none",
    )


def _spaces_part_decimal_commas(lines: Lines) -> bool:
    """Whether the lines are like `20,5 210,3`, in which commas would leave the number `5 210`."""
    row = re.compile(r"([-+\d:./T]++ ++)*[-+]?\d++,\d++( ++[-+]?\d++,\d++)++")
    body = {number: line.strip() for number, line in lines.items() if row.fullmatch(line.strip())}
    if not body or any(number > min(body) and number not in body for number in lines):
        return False
    if not all(is_number(cell) for line in body.values() for cell in line.split(",")):
        return True
    heading = [line for number, line in lines.items() if number not in body]
    if heading and heading[-1].count(",") == body[min(body)].count(","):
        return False
    raise _two_readings(
        body, "cut at its commas or at its spaces; give --separator comma or --separator space"
    )


def _spaces_part_cells(lines: Lines) -> bool:
    """Whether lines such as `300 307 306` are several readings each and not one."""
    body, heading = _numbers_and_heading(lines)
    widths = {len(line.split(" ")) for line in body.values()}
    if len(widths) != 1 or widths == {1} or any(" 0" in line for line in body.values()):
        return False
    names, cells = next(cells_of(heading[-1:], " "), []), _look_like_cells(body.values(), " ")
    if cells and len(names) in widths:
        return True
    if not cells and len(names) == 1:
        return False
    raise _grouped_or_cells(body, "space")
