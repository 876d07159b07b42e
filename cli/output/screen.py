"""Text fitted to the terminal."""

import shutil
import textwrap
import unicodedata

_WITHOUT_A_TERMINAL = (80, 40)
_NARROWEST, _WIDEST = 20, 120
# Stands for the second cell of a wide character while lines are measured.
_SECOND_CELL = "\0"


def width() -> int:
    return max(_NARROWEST, min(shutil.get_terminal_size(_WITHOUT_A_TERMINAL).columns, _WIDEST))


def height() -> int:
    return shutil.get_terminal_size(_WITHOUT_A_TERMINAL).lines


def _cells(character: str) -> str:
    if unicodedata.category(character) == "Cc":  # a user's text must not steer the terminal
        return " " if character.isspace() else ascii(character)[1:-1]
    return _SECOND_CELL * (unicodedata.east_asian_width(character) in "WF") + character


def fitted(text: str, first: str = "", later: str = "  ", most: int | None = None) -> list[str]:
    """One paragraph as at `most` so many lines, which start with `first` and then with `later`."""
    lines = textwrap.wrap(
        "".join(map(_cells, text)),
        width() - 1,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
        max_lines=most,
        placeholder=" …",
    )
    return [line.replace(_SECOND_CELL, "") for line in lines]


def wrapped(text: str, indent: str = "") -> str:
    """Each line of the text as a paragraph."""
    paragraphs = (fitted(line, indent, indent + "  ") for line in text.splitlines())
    return "\n".join(line for paragraph in paragraphs for line in paragraph)
