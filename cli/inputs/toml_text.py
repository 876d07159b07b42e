"""TOML as people type it: keys in any letter case, and each error traced to its line."""

import re
import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from dcusum.analysis.errors import InputError, did_you_mean

# Quantifiers are possessive wherever a long line could make a pattern try again and again.
_HEADER = re.compile(r"\s*+\[\[?([A-Za-z_. -]++)\]\]?\s*+(#.*)?")
_ASSIGNMENT = re.compile(r"""\s*+["']?([\w .-]++)["']?\s*+=(.*)""")
_QUOTED = r""""(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?"""
_TEXT = re.compile(
    r'"""(?:\\[\s\S]|[^"\\]|"(?!""))*+"{0,5}|' + r"'''(?:[^']|'(?!''))*+'{0,5}|#.*|" + _QUOTED
)
# tomllib's time grows with the square of a key's number of parts.
_MOST_KEY_PARTS = 16
_LONGEST_WORD = 1000
_LONGEST_SHOWN = 60
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_LONE_NUMBER = re.compile(r"\s*\d+,\d+([eE][-+]?\d+)?\s*")
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2},\d{3}\s*")


def _folded(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def _in_plain_type(line: str) -> str:
    """Undo a word processor's curly quotes and no-break spaces, except inside quoted text."""
    if '"' not in line:
        line = re.sub("[“”„]", '"', line)
    return re.sub(rf"({_QUOTED})|\s", lambda match: match[1] or " ", line)


def _with_decimal_points(line: str, where: str) -> str:
    """Read `2,5` and `[2,5; 3]` as a spreadsheet writes them. Neither is valid TOML as it is."""
    assignment = _ASSIGNMENT.fullmatch(line)
    if not assignment or re.search("[\"']", value := assignment[2].partition("#")[0]):
        return line
    if _THOUSANDS.fullmatch(value):
        raise InputError(f"{where}: {value.strip()} has two readings; write it with no comma")
    if ";" in value or _LONE_NUMBER.fullmatch(value):
        return line[: assignment.start(2)] + _DECIMAL_COMMA.sub(".", value).replace(";", ",")
    return line


def _tidied(lines: list[str], name: str) -> Iterator[str]:
    """The lines as strict TOML, one for one, so that line numbers still hold."""
    above_all_keys, in_long_string = True, False
    for number, line in enumerate(lines, 1):
        is_text = in_long_string
        in_long_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
        if is_text:
            yield line
            continue
        line = _in_plain_type(line.strip())
        if header := _HEADER.fullmatch(line):
            line = line.replace(header[1], _folded(header[1]), 1)
        above_all_keys = above_all_keys and not header and "=" not in line
        # A heading above the first key is kept as a comment, unless it is a key with its = lost.
        if above_all_keys and line and not re.search(r"[\"'\[]", line):
            line = f"# {line}"
        yield _with_decimal_points(line, f"{name}, line {number}")


@dataclass(frozen=True)
class TomlTable:
    """A TOML table with folded keys, and the lines of the file that it spans."""

    values: dict[str, Any]
    name: str
    lines: list[str]
    start: int
    end: int

    def error(self, key: str | None, problem: str) -> InputError:
        """An error at the line of `key`, or at the table's first line."""
        for number in range(self.start, self.end):
            line = self.lines[number].partition("#")[0]
            names = re.findall(r"(?<![\w-])([\w-]++)[\"']?\s*+[=.\]]", line)
            if key is not None and key in map(_folded, names):
                return InputError(f"{self.name}, line {number + 1}: {problem}")
        return InputError(f"{self.name}, line {self.start + 1}: {problem}")

    def allow_only(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                start = key[:_LONGEST_SHOWN]
                raise self.error(key, f"{start!r} is not a key here; {did_you_mean(start, keys)}")

    def inner(self, values: dict[str, Any], start: int | None = None, end: int = 0) -> "TomlTable":
        span = (self.start, self.end) if start is None else (start, end)
        table = TomlTable({}, self.name, self.lines, *span)
        for key, value in values.items():
            if _folded(key) in table.values:
                raise table.error(_folded(key), f"{key!r} is given twice; keep one")
            table.values[_folded(key)] = value
        return table

    def tables(self, header: str) -> list["TomlTable"]:
        """The tables under `[[header]]`, whose last name is the key in this table."""
        key = header.rpartition(".")[2]
        found = self.values.get(key, [])
        found = [found] if isinstance(found, dict) else found
        if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
            raise self.error(key, f"{key!r} must be tables; start each with [[{header}]]")
        starts = [
            number
            for number in range(self.start, self.end)
            if (match := _HEADER.fullmatch(self.lines[number])) and match[1] == header
        ]
        if len(starts) != len(found):
            return [self.inner(each) for each in found]
        ends = [*starts[1:], self.end]
        return [self.inner(*each) for each in zip(found, starts, ends, strict=False)]


def _refuse_long_keys(text: str, name: str) -> None:
    bare = _TEXT.sub(lambda match: "\n" * match[0].count("\n"), text)
    for word in re.finditer(r"[^\n=,\[\]{}]+", bare):
        if word[0].count(".") >= _MOST_KEY_PARTS or len(word[0].strip()) > _LONGEST_WORD:
            line = bare.count("\n", 0, word.start()) + 1
            raise InputError(
                f"{name}, line {line}: a key or number has over {_MOST_KEY_PARTS} dotted parts or "
                f"{_LONGEST_WORD:,} characters; shorten it, or put commas between a list's values"
            )


def parse_toml(text: str, name: str) -> TomlTable:
    lines = list(_tidied(re.split(r"\r\n|\r|\n", text), name))
    text = "\n".join(lines) + "\n"
    _refuse_long_keys(text, name)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {str(error)[-200:]}; mend that line"
        ) from error
    return TomlTable({}, name, lines, 0, len(lines)).inner(values)
