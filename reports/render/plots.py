"""Vector plots of the claims in `results.json`, each with its data as CSV."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcusum.analysis.estimate import Estimate
from dcusum.reports import wording
from dcusum.reports.render.plain_text import plain
from dcusum.reports.render.style import COLOURS, MARKERS, plot_style
from dcusum.verification.results.file import safe_name
from dcusum.verification.results.schema import ClaimResult, Compared, ShownFigure, ShownSeries

_WIDTH = 6.6
_MOST_LINKS = len(COLOURS)
_LOG_SCALE_SPREAD = 30
_LONGEST_LEGEND_LINE = 30
_LINE_STYLES = {"line": "-", "dashed": "--", "points": ""}
_TICKS = ticker.FuncFormatter(lambda value, _: wording.typographic(f"{value:.4g}"))


@dataclass(frozen=True)
class Picture:
    """`links` are (left, top, width, height, anchor), in points from the top left corner."""

    name: str
    caption: str
    svg: str
    csv: str
    links: Sequence[tuple[float, float, float, float, str]] = field(default=())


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


def _axes(height: float, x_label: str, y_label: str, left: float = 0.7) -> Axes:
    # Margins are fixed because an automatic layout doubles the time of every plot.
    figure = Figure(figsize=(_WIDTH, height))
    figure.set_layout_engine("none")
    box = (left / _WIDTH, 0.45 / height, (_WIDTH - left - 2.3) / _WIDTH, 1 - 0.55 / height)
    return figure.add_axes(box, xlabel=x_label, ylabel=y_label)


def _make_logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    steps = (1, 2, 5) if high / low < 200 else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
    axis.set_major_formatter(_TICKS)
    axis.set_minor_locator(ticker.NullLocator())


def _wrapped(label: str) -> str:
    return textwrap.fill(label, _LONGEST_LEGEND_LINE)


def _svg(axes: Axes, entries: dict[str, Any]) -> str:
    handles, labels = list(entries.values()), [_wrapped(label) for label in entries]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)
    text = io.StringIO()
    assert isinstance(axes.figure, Figure)
    with rc_context({"svg.fonttype": "none"}):
        axes.figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]


def _is_drawable(found: Compared) -> bool:
    return all(None not in (side.value, side.error) for side in (found.actual, found.bound))


def _sides(points: Sequence[Compared]) -> tuple[list[Estimate], list[Estimate]]:
    return [p.bound.estimate() for p in points], [p.actual.estimate() for p in points]


def _plotted_links(claim: ClaimResult) -> dict[str, list[Compared]]:
    groups = {
        plain(link.label) or "cases checked": drawable
        for link in claim.links
        if (drawable := list(filter(_is_drawable, claim.compared(link))))
    }

    # A bare sign condition would squeeze the other links into a corner.
    sized = {
        label: members
        for label, members in groups.items()
        if any(each.bound.value or each.outcome == "violated" for each in members)
    }
    groups = sized or groups

    def interest(label: str) -> tuple[bool, bool]:
        members = groups[label]
        return all(each.outcome != "violated" for each in members), members[0].relation == "=="

    return {label: groups[label] for label in sorted(groups, key=interest)[:_MOST_LINKS]}


def _bars(sides: Sequence[Estimate]) -> list[float] | None:
    is_visible = any(side.error > 1e-4 * abs(side.value) for side in sides)
    return [side.error for side in sides] if is_visible else None


def bound_against_actual(claim: ClaimResult) -> Picture | None:
    """Each comparison as a point; None if the claim has fewer than two."""
    groups = _plotted_links(claim)
    points = [each for members in groups.values() for each in members]
    if len(points) < 2:
        return None
    with plot_style():
        axes = _axes(2.2, "bound, or value claimed", "actual value")
        entries: dict[str, Any] = {}
        for (label, members), colour, marker in zip(groups.items(), COLOURS, MARKERS, strict=False):
            bounds, actuals = _sides(members)
            name = f"{label} ({wording.RELATIONS[members[0].relation]})"
            entries[name] = axes.errorbar(
                [side.value for side in bounds],
                [side.value for side in actuals],
                _bars(actuals),
                _bars(bounds),
                fmt=marker,
                color=colour,
                elinewidth=0.8,
            )
        if violated := [each for each in points if each.outcome == "violated"]:
            (entries["violation"],) = axes.plot(
                *([each.value for each in side] for side in _sides(violated)),
                "o",
                markersize=8,
                fillstyle="none",
                markeredgewidth=0.7,
                color="black",
            )
        entries["actual = bound"] = _diagonal(axes, points)
        svg = _svg(axes, entries)
    caption = "Actual value against bound. Error bars show one error; most are too small to see."
    return Picture(safe_name(claim.id), caption, svg, _comparisons_csv(groups))


def _diagonal(axes: Axes, points: Sequence[Compared]) -> Any:
    values = [each.value for side in _sides(points) for each in side]
    low, high = min(values), max(values)
    if math.isclose(low, high, rel_tol=1e-3, abs_tol=1e-9):
        reach = 0.05 * abs(high) if abs(high) > 1e-9 else 1
        low, high = low - reach, high + reach
    line = axes.plot([low, high], [low, high], color="#999999", linewidth=0.7, zorder=1)[0]
    sizes = sorted(abs(value) for value in values if value)
    if low > 0 and high / low > _LOG_SCALE_SPREAD:
        for which in "xy":
            _make_logarithmic(axes, which)
    elif sizes and sizes[-1] > _LOG_SCALE_SPREAD * (middle := sizes[len(sizes) // 2]) > 0:
        linear_part = 10.0 ** math.floor(math.log10(middle))
        axes.set_xscale("symlog", linthresh=linear_part)
        axes.set_yscale("symlog", linthresh=linear_part)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
            axis.set_major_formatter(_TICKS)
            axis.set_minor_locator(ticker.NullLocator())
    return line


def _comparisons_csv(groups: dict[str, list[Compared]]) -> str:
    head = ["link", "case", "relation", "actual", "actual_error", "bound", "bound_error", "outcome"]
    rows = [
        [
            label,
            wording.situation(each),
            {"<=": "at most", ">=": "at least", "==": "equal"}[each.relation],
            *(each.actual.value, each.actual.error, each.bound.value, each.bound.error),
            each.outcome,
        ]
        for label, members in groups.items()
        for each in members
    ]
    return as_csv([head, *rows])


def _draw_series(axes: Axes, series: ShownSeries, index: int, bar_slot: tuple[int, int]) -> Any:
    points: list[Any] = [point for point in series.points if None not in point]
    x, y, errors = ([point[part] for point in points] for part in range(3))
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    if series.style == "bars":
        slot, slots = bar_slot
        width = 0.8 / slots
        return axes.bar([at + (slot - (slots - 1) / 2) * width for at in x], y, width, color=colour)
    is_points = series.style == "points"
    return axes.errorbar(
        x,
        y,
        errors if is_points and any(errors) else None,
        linestyle=_LINE_STYLES[series.style],
        marker=marker if is_points or len(x) == 1 else "",
        color=colour,
        elinewidth=0.8,
    )


def exhibited_figure(name: str, exhibit: ShownFigure, caption: str) -> Picture:
    """A figure that a check supplied."""
    names = list(dict.fromkeys(series.name for series in exhibit.series))
    bars = list(dict.fromkeys(each.name for each in exhibit.series if each.style == "bars"))
    with plot_style():
        axes = _axes(max(2.8, 0.5 + 0.22 * len(names)), exhibit.x_label, exhibit.y_label)
        drawn: dict[str, dict[str, Any]] = {name: {} for name in names}
        for series in exhibit.series:
            slot = (bars.index(series.name) if series.name in bars else 0, len(bars))
            handle = _draw_series(axes, series, names.index(series.name), slot)
            drawn[series.name].setdefault(series.style, handle)
        for which, is_logarithmic in (("x", exhibit.log_x), ("y", exhibit.log_y)):
            if is_logarithmic:
                _make_logarithmic(axes, which)
        svg = _svg(axes, {name: tuple(handles.values()) for name, handles in drawn.items()})
    rows = [[each.name, each.style, *point] for each in exhibit.series for point in each.points]
    head = ["series", "style", exhibit.x_label, exhibit.y_label, "error"]
    return Picture(name, caption, svg, as_csv([head, *rows]))
