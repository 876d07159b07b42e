"""Tables, figures and notes that a check adds to the report. They decide no verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dcusum.analysis.estimate import Number


@dataclass(frozen=True)
class Table:
    """Title, column heads and text cells are Markdown. Keep to seven columns.

    Tables of one claim with the same title are joined, so each case can add its rows.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Number | str | None]]


@dataclass(frozen=True)
class Series:
    """Series with the same `name` share a colour and a legend entry. Errors become bars."""

    name: str
    x: Sequence[float]
    y: Sequence[Number]
    style: Literal["line", "dashed", "points", "bars"] = "line"


@dataclass(frozen=True)
class Figure:
    """`title` and `caption` are Markdown; axis labels and series names are plain Unicode text.

    Figures of one claim with the same title are joined, so each case can add its series.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Note:
    """A computed remark, in Markdown."""

    text: str


Exhibit = Table | Figure | Note
