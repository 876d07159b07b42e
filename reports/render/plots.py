"""Vector plots of the claims in `results.json`, each with its data as CSV."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from dcusum.reports import wording
from dcusum.reports.curves import Curve, Panel
from dcusum.reports.render.picture import TEXT_WIDTH, Picture, as_csv
from dcusum.reports.render.style import COLOURS, CURVE_COLOURS, MARKERS, plot_style
from dcusum.verification.results.schema import ShownFigure, ShownSeries

_WIDTH, _NARROW = TEXT_WIDTH / 72, 4.5  # inches
_MOST_NAMES_IF_NARROW = 6
_LOG_SCALE_SPREAD = 30
_LINE_STYLES = {"line": "-", "dashed": "--", "points": ""}
_CURVE_STYLES = {"actual": "-", "paper": "--", "best": "-.", "other": ":"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
AXIS_LABELS = {
    "sensors": "sensors K",
    "thresholds": "threshold Δ",
    "gamma": "alarm threshold ≈ log γ",
    "levels": "levels d",
    "shift": "shift μ",
    "lopsidedness": "lower ÷ upper threshold",
}


def _tick(value: float, _: object = None) -> str:
    power = round(math.log10(abs(value))) if value else 0
    if not -3 < power < 4 and math.isclose(abs(value), 10.0**power):
        return f"{'−' if value < 0 else ''}10{str(power).translate(_RAISED)}"
    return wording.typographic(f"{value:.4g}")


def _axes(size: tuple[float, float], margins: tuple[float, float, float, float]) -> Axes:
    """Margins are left, bottom, right and top. An automatic layout would double the time."""
    (width, height), (left, bottom, right, top) = size, margins
    figure = Figure(figsize=size)
    figure.set_layout_engine("none")
    inner = (1 - (left + right) / width, 1 - (bottom + top) / height)
    axes = figure.add_axes((left / width, bottom / height, *inner))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_tick)
    # Fixed places spare matplotlib from measuring every tick's label.
    axes.xaxis.set_label_coords(0.5, -0.19 / (height - bottom - top))
    axes.yaxis.set_label_coords(-(left - 0.14) / (width - left - right), 0.5)
    return axes


def _make_logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    steps = (1, 2, 5) if high / low < 40 else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=6))
    axis.set_major_formatter(_tick)
    axis.set_minor_locator(ticker.NullLocator())


def _svg(axes: Axes) -> str:
    text = io.StringIO()
    assert isinstance(axes.figure, Figure)
    with rc_context({"svg.fonttype": "none"}):
        # `savefig` would draw everything twice, for a layout that these figures do not have.
        FigureCanvasSVG(axes.figure).print_svg(  # type: ignore[no-untyped-call]
            text, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]


def _fit_scale(axes: Axes, values: Sequence[float]) -> None:
    """Logarithmic if the sizes differ much, with a linear part if some are not positive."""
    sizes = sorted(abs(value) for value in values if abs(value) > 1e-9)
    if not sizes or sizes[-1] < _LOG_SCALE_SPREAD * sizes[0]:
        return
    if min(values) > 1e-9:
        _make_logarithmic(axes, "y")
        return
    linear_part = 10.0 ** math.floor(math.log10(max(sizes[len(sizes) // 4], 1e-3 * sizes[-1])))
    axes.set_yscale("symlog", linthresh=linear_part, linscale=0.7)
    axes.yaxis.get_major_locator().set_params(numticks=8)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(_tick)
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def _draw_curve(axes: Axes, curve: Curve, shown: Sequence[float]) -> None:
    x, colour = [point.position for point in curve.points], CURVE_COLOURS[curve.role]
    errors = [point.error for point in curve.points]
    if curve.role == "simulated":
        axes.plot(
            x, shown, "o", color=colour, fillstyle="none", markersize=4.5, markeredgewidth=0.7
        )
    else:
        axes.plot(x, shown, _CURVE_STYLES[curve.role], color=colour, marker=".", markersize=2.5)
    if rough := [at for at, y in enumerate(shown) if errors[at] > 0.02 * abs(y) > 0]:
        low, high = ([shown[at] + sign * errors[at] for at in rough] for sign in (-1, 1))
        axes.autoscale(False)
        axes.vlines([x[at] for at in rough], low, high, color=colour, linewidth=0.6)
        axes.autoscale(True)


def tightness_panel(name: str, panel: Panel, across: int) -> Picture:
    """One of `across` panels in a row. The key to its curves is in the text."""
    with plot_style(), rc_context({"font.size": 7}):
        axes = _axes((_WIDTH / across - 0.03, 1.5), (0.42, 0.36, 0.08, 0.2))
        shown = [panel.shown(curve) for curve in panel.curves]
        axes.set_xscale("log")
        for curve, values in zip(panel.curves, shown, strict=True):
            axes.update_datalim(
                [(p.position, y) for p, y in zip(curve.points, values, strict=True)]
            )
        _fit_scale(axes, [value for values in shown for value in values])
        for curve, values in zip(panel.curves, shown, strict=True):
            _draw_curve(axes, curve, values)
        _make_logarithmic(axes, "x")
        axes.set_xlabel(AXIS_LABELS.get(panel.axis, panel.axis))
        held = textwrap.shorten(panel.ladder, 150 // across, placeholder="…")
        axes.text(1, 1.05, held, transform=axes.transAxes, ha="right", color="#5a5a5a", size=6.5)
        svg = _svg(axes)
    head = [panel.axis, "curve", "formula", "value", "error", "case"]
    rows = [
        [point.position, curve.role, curve.tex, point.value, point.error, point.case]
        for curve in panel.curves
        for point in curve.points
    ]
    return Picture(name, "", svg, as_csv([head, *rows]), layout="panel")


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
    is_narrow = len(names) <= _MOST_NAMES_IF_NARROW
    labels = [textwrap.fill(each, 17 if is_narrow else 32) for each in names]
    height = max(1.65 if is_narrow else 2.4, sum(0.12 * each.count("\n") + 0.17 for each in labels))
    with plot_style(), rc_context({"font.size": 7}):
        size, legend = ((_NARROW, height), 1.35) if is_narrow else ((_WIDTH, height), 2.2)
        axes = _axes(size, (0.55, 0.36, legend, 0.06))
        axes.set(xlabel=exhibit.x_label, ylabel=textwrap.fill(exhibit.y_label, int(17 * height)))
        if "\n" in axes.get_ylabel():
            axes.yaxis.set_label_coords(-0.3 / (size[0] - 0.55 - legend), 0.5)
        drawn: dict[str, dict[str, Any]] = {name: {} for name in names}
        for series in exhibit.series:
            slot = (bars.index(series.name) if series.name in bars else 0, len(bars))
            handle = _draw_series(axes, series, names.index(series.name), slot)
            drawn[series.name].setdefault(series.style, handle)
        for which, is_logarithmic in (("x", exhibit.log_x), ("y", exhibit.log_y)):
            if is_logarithmic:
                _make_logarithmic(axes, which)
        handles = [tuple(each.values()) for each in drawn.values()]
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (1.02, 1),
            "borderaxespad": 0,
        }
        axes.legend(handles, labels, handlelength=1.6, handletextpad=0.5, **place)
        svg = _svg(axes)
    rows = [[each.name, each.style, *point] for each in exhibit.series for point in each.points]
    data = as_csv([["series", "style", exhibit.x_label, exhibit.y_label, "error"], *rows])
    return Picture(name, caption, svg, data, layout="narrow" if is_narrow else "full")
