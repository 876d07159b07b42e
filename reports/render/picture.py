"""A picture of the report, with its data."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

TEXT_WIDTH = 475.0  # points


@dataclass(frozen=True)
class Picture:
    """`links` are (left, top, width, height, anchor), in points from the top left corner.

    A full picture has its caption below, a narrow one beside it, and a panel has none.
    """

    name: str
    caption: str
    svg: str
    csv: str
    links: Sequence[tuple[float, float, float, float, str]] = ()
    layout: Literal["full", "narrow", "panel"] = "full"


# A section is a stream of these; text is Markdown.
Block = str | Picture


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """A spreadsheet would run text that starts like a formula, so such text is marked."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell[:1] in tuple("=+-@\t\r") else cell
            for cell in row
        ]
        for row in rows
    )
    return text.getvalue()


def as_svg(shapes: Iterable[str], height: float) -> str:
    """A drawing as wide as the text."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{TEXT_WIDTH}pt" height="{height:.1f}pt"'
        f' viewBox="0 0 {TEXT_WIDTH} {height:.1f}" font-family="Libertinus Serif, Times New Roman,'
        f' Liberation Serif, DejaVu Sans, serif">{"".join(shapes)}</svg>'
    )
