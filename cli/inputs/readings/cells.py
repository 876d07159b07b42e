"""What one cell of a table holds: a number in some notation, a date or time, or text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from dcusum.analysis.errors import InputError

# The cell of a one-column file that a program marked as empty with a pair of quotes. A blank line
# there is only a blank line.
MARKED_EMPTY = "\0"

_LONGEST_SHOWN = 60

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTHS)})", re.IGNORECASE | re.ASCII)
_CLOCK = re.compile(r"(?<!\d)\d\d?:\d\d(:\d\d)?([.,]\d+)?")
_SHORT_DATE = re.compile(r"\d\d?([-/.])\d\d?\1\d\d\b")
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d:\d\d|^\d{4}[-/](\d\d?|[WQ]\d\d?)$|^\d{8}T\d"
    rf"|\d.*\b({'|'.join(_MONTHS)})|\b({'|'.join(_MONTHS)})[a-z]*\b.*\d",
    re.IGNORECASE,
)
_PLACEHOLDERS = {"na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", "?"}
# Readings gone wrong: 1.2.3, (0.62), 0.62-, about 0.62, 0.62 V, inf, #DIV/0!
_SPOILT_READING = re.compile(
    r"[-+−]?[\d.,\s]*\d[\d.,\s]*(e[-+]?\d*)?|(\W*|\w+ [-+−]?)\d+[.,．]\d\d+(\W*| ?\w{1,3})"
    r"|[-+−]?inf(inity)?|#[a-z/0]+[!?]",
    re.IGNORECASE,
)
# After a whole number only these count as units, since `2 north` is a label.
KNOWN_UNIT = (
    r"(?:[%‰°º℃℉][^\s\d,;|\"]{0,4}|deg ?[CF]?|[CFK]|pp[mb]|rpm|dB[Am]?|lu?x|psi|mph|mmHg|lbs?|min|"
    r"[pnuµμmcdhkMG]?(?:[VAWJNgmslLhΩ]|Wh|VA|Hz|Pa|bar|[Oo]hm)[²³]?(?:/\w{1,3})?)"
)
ANY_UNIT = r"(?![AaPp][Mm]\b)[^\W\d_][^\s\d,;|\"]{0,11}"
_WITH_UNIT = re.compile(rf"(.*\d)\s?({KNOWN_UNIT})|(.*[.,]\d+)\s?({ANY_UNIT})")
# A date or time, a gap, and then a number that is no part of it.
_STAMP_AND_NUMBER = re.compile(r"(.*\d\D*[\s>;|=\]\"'])([-+−]?\d+(?:[.,]\d+)?)\s?[^\s\d]{0,4}")


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    """Digits, perhaps in groups of three, then a fraction and an exponent."""
    whole = (
        rf"\d*|[1-9]\d{{0,2}}(?P<mark>[{other}'’ \u00a0\u202f\u2009])\d{{3}}(?:(?P=mark)\d{{3}})*"
    )
    return re.compile(
        rf"(?P<sign>[-+−]?)(?P<whole>{whole})(?:[{decimal}](?P<fraction>\d*))?"
        r"(?:[eE](?P<power>[-+−]?\d+))?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class LineError(InputError):
    """A fault on one line of a file."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


@dataclass(frozen=True)
class Notation:
    """How numbers are written. Only with a `certain` decimal mark is 1,234 taken for 1234."""

    decimal: str
    certain: bool = False

    def number(self, cell: str) -> float | None:
        """The finite number in a stripped cell, if it holds one."""
        match = _PATTERNS[self.decimal].fullmatch(cell)
        if not match or not (match["whole"] or match["fraction"]):
            return None
        whole, mark = match["whole"], match["mark"]
        lone_mark = mark in (".", ",") and whole.count(mark) == 1 and match["fraction"] is None
        if lone_mark and not self.certain:
            return None
        digits = whole.replace(mark, "") if mark else whole
        text = f"{match['sign']}{digits}.{match['fraction'] or 0}e{match['power'] or 0}"
        value = float(text.replace("−", "-"))
        return value if math.isfinite(value) else None


def readings_of(cell: str) -> tuple[float | None, float | None]:
    """The cell's number if the decimal mark is a point, and if it is a comma."""
    return Notation(".", True).number(cell), Notation(",", True).number(cell)


def is_number(cell: str) -> bool:
    """Whether the cell holds a number in either notation."""
    return readings_of(cell) != (None, None)


def unit_of(cell: str) -> str | None:
    """The unit in a cell such as `20.02 °C`."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) <= _LONGEST_SHOWN else None
    if match and is_number(match[1] or match[3]) and not is_date_or_time(cell):
        return match[2] or match[4]
    return None


def without_unit(cell: str, unit: str) -> str:
    bare = cell.removesuffix(unit).rstrip()
    return bare if bare[-1:].isdigit() else cell


def is_date_or_time(cell: str) -> bool:
    return bool(_DATE_OR_TIME.search(cell[:_LONGEST_SHOWN])) and not is_number(cell)


def is_placeholder(cell: str) -> bool:
    """Whether the cell holds one of the words that programs write for a missing value."""
    return cell.casefold() in _PLACEHOLDERS


def could_be_a_name(cell: str) -> bool:
    """Whether the cell is text, and not a reading that is mistyped or missing."""
    spoilt = len(cell) <= _LONGEST_SHOWN and _SPOILT_READING.fullmatch(cell)
    return bool(cell) and not (spoilt or is_placeholder(cell) or is_number(cell))


def _numbers(cell: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,18}", cell)))


def _around_a_month(cell: str, month: str) -> list[tuple[int, ...]]:
    """With the year first and with the day first, since `25-Dec-24` may be either."""
    clock = _CLOCK.search(cell)
    dates, hours = _numbers(_CLOCK.sub(" ", cell))[:2], _numbers(clock[0] if clock else "")
    first, last = dates if len(dates) == 2 else (0, *dates, 0)[:2]
    number = _MONTHS.index(month.lower())
    return [(first, number, last, *hours), (last, number, first, *hours)]


def calendar_orders(cells: Sequence[str]) -> list[list[tuple[int, ...]]]:
    """The numbers in each date or time, largest unit first, in each way that they can be read."""
    months = [_MONTH.search(cell) for cell in cells]
    if cells and all(months):
        ways = (_around_a_month(found.string, found[1]) for found in filter(None, months))
        return list(map(list, zip(*ways, strict=True)))
    stamps = list(map(_numbers, cells))
    is_short = all(_SHORT_DATE.match(cell) for cell in cells)
    if not is_short and not all(len(stamp) >= 3 and stamp[2] > 1000 for stamp in stamps):
        return [stamps]
    return [stamps] * is_short + [
        [(stamp[2], stamp[month], stamp[1 - month], *stamp[3:]) for stamp in stamps]
        for month in (0, 1)
    ]


def runs_backwards(cells: Sequence[str]) -> bool:
    """Whether dates or times are listed newest first. A 12-hour clock may break the order."""
    orders = calendar_orders(cells)
    moves = [[after < before for before, after in pairwise(o) if after != before] for o in orders]
    forwards = any(not any(falls) for falls in moves)
    backwards = any(4 * sum(falls) > 3 * len(falls) for falls in moves)
    return backwards and not forwards and len(set(orders[0])) > 2


def hold_a_reading(times: Sequence[str]) -> bool:
    """Whether times end in a number that varies, and is not a year, a zone or a needed hour."""
    found = [_STAMP_AND_NUMBER.fullmatch(cell[-2 * _LONGEST_SHOWN :]) for cell in times]
    pairs = [match.groups() for match in found if match and is_date_or_time(match[1])]
    if 2 * len(pairs) <= len(times):
        return False
    stamps, numbers = map(set, zip(*pairs, strict=True))
    if all(re.fullmatch(r"(19|20)\d\d|[-+]\d\d(00|30|45)?", each) for each in numbers):
        return len(numbers) > 2 and not all(re.search("[a-z]", each) for each in stamps)
    timed = all(re.search(r"\d:\d\d", each) for each in stamps)
    return timed or (len(stamps) == len(pairs) and len(numbers) > 1)


def shown(text: str) -> str:
    """The text as typed, but for control characters, which a terminal would obey."""
    one_line = re.sub(r"\s*[\n\t]\s*", " ", text)
    return "".join(
        character if character.isprintable() or character == "\u00a0" else repr(character)[1:-1]
        for character in one_line
    )


def quoted(cell: str) -> str:
    """A cell as it appears in a message."""
    return f"'{shown(cell if len(cell) <= _LONGEST_SHOWN else cell[:_LONGEST_SHOWN] + '…')}'"
