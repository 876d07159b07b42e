"""The plot of `dcusum detect`, from an outline of fixed size however long the file is."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.cli.inputs.readings.cells import shown
from dcusum.cli.output.named_files import save

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dcusum.analysis.detectors.blocks import Trace
    from dcusum.analysis.rules.monitor import Detection

_BINS = 1024
_MOST_LANES = 24
_MOST_MARKED_ALARMS = 200
_LONGEST_LABEL = 32


class Outline:
    """The run in at most 1,024 bins of equal width, which doubles as rows arrive.

    A bin has each statistic's peak, and whether each lane, a sensor or a group of neighbouring
    sensors, sent a positive message and a negative one.
    """

    def __init__(self, sensors: int, first_row: int = 0) -> None:
        self.sensors_per_lane = -(-sensors // _MOST_LANES)
        self.lane_starts = np.arange(0, sensors, self.sensors_per_lane)
        self._peaks = np.zeros((_BINS, 2 + 2 * len(self.lane_starts)))
        self.width, self.rows = 1, first_row

    def add(self, traces: Sequence[Trace]) -> None:
        """Take the next rows of D-CUSUM, if it runs, and of the centralized CUSUM."""
        first, centralized = traces[0], traces[-1]
        rows = self.rows + np.arange(len(first.statistic))
        self.rows += len(rows)
        while self.rows > self.width * _BINS:
            merged = np.maximum(self._peaks[0::2], self._peaks[1::2])
            self._peaks, self.width = np.vstack([merged, np.zeros_like(merged)]), 2 * self.width
        lanes = [
            np.maximum.reduceat(sign * first.signs, self.lane_starts, axis=1) for sign in (1, -1)
        ]
        values = np.column_stack([first.statistic, centralized.statistic, *lanes])
        bins, starts = np.unique(rows // self.width, return_index=True)
        self._peaks[bins] = np.maximum(self._peaks[bins], np.maximum.reduceat(values, starts))

    @property
    def last_rows(self) -> Integers:
        """The last row of each bin in use."""
        return np.minimum(np.arange(self.width, self.rows + self.width, self.width), self.rows)

    @property
    def statistics(self) -> Array:
        """[rule, bin]: the peaks of ỹ⁺ and of y⁺."""
        return self._peaks[: len(self.last_rows), :2].T

    @property
    def messages(self) -> NDArray[np.bool_]:
        """[side, lane, bin]: whether there was a positive message, and a negative one."""
        bins = len(self.last_rows)
        return self._peaks[:bins, 2:].T.reshape(2, len(self.lane_starts), bins) > 0


def draw(outline: Outline, detection: Detection, path: Path) -> None:
    """Save both statistics above, and each sensor's messages below."""
    # Imported here so that a run without a plot does not wait for matplotlib.
    from matplotlib.figure import Figure

    from dcusum.reports.render.style import plot_style

    content = io.BytesIO()
    with plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        lanes_height = 0.6 + 0.2 * len(outline.lane_starts)
        if detection.messages is None:
            figure = Figure(figsize=(7, 3.3))
            above = figure.subplots()
            above.set_xlabel("row")
        else:
            figure = Figure(figsize=(7, 3 + lanes_height))
            above, below = figure.subplots(2, sharex=True, height_ratios=[2.6, lanes_height])
            _draw_messages(below, outline, detection)
        _draw_statistics(above, outline, detection)
        figure.savefig(content, format=path.suffix[1:].lower(), dpi=160)
    save(path, content.getvalue(), "--plot")


def _draw_statistics(axes: Axes, outline: Outline, found: Detection) -> None:
    rules = (
        ("D-CUSUM", found.threshold, found.alarms),
        ("centralized CUSUM", found.centralized_threshold, found.centralized_alarms),
    )
    for index, (name, threshold, alarms) in enumerate(rules):
        if threshold is None:
            continue
        colour, order = f"C{index}", 4 - index
        outcome = f"alarm at row {alarms[0]:,}" if alarms else "no alarm"
        outcome = f"{len(alarms):,} alarms" if len(alarms) > 1 else outcome
        axes.plot(
            [0, *outline.last_rows],
            [0, *outline.statistics[index]],
            drawstyle="steps-post",
            color=colour,
            linewidth=1.2 - 0.4 * index,
            zorder=order,
            label=f"{name}: {outcome}",
        )
        axes.axhline(threshold, color=colour, linestyle=(4 * index, (4, 4)), linewidth=0.8)
        for alarm in alarms[:_MOST_MARKED_ALARMS]:
            axes.axvline(alarm, color=colour, linestyle=(1.5 * index, (1, 2)), linewidth=0.8)
    axes.plot([], [], color="grey", linestyle="--", linewidth=0.8, label="thresholds")
    peaks = f",\npeak of every {outline.width:,} rows" if outline.width > 1 else ""
    axes.set_ylabel(f"statistic (nats){peaks}")
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)


def _draw_messages(axes: Axes, outline: Outline, found: Detection) -> None:
    sides = (("message for a change", -0.4, "C2"), ("message against", 0.4, "C7"))
    for sent, (label, reach, colour) in zip(outline.messages, sides, strict=True):
        lanes, bins = np.nonzero(sent)
        rows = outline.last_rows[bins]
        axes.vlines(rows, lanes, lanes + reach, color=colour, linewidth=1, label=label)
    size = outline.sensors_per_lane
    labels = [
        shown(found.sensors[start])
        if size == 1
        else f"{start + 1} to {min(start + size, len(found.sensors))}"
        for start in outline.lane_starts
    ]
    labels = [
        text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…" for text in labels
    ]
    axes.set_yticks(range(len(labels)), labels)
    axes.set(xlabel="row", ylabel="sensor", ylim=(len(labels) - 0.4, -0.6))
    axes.locator_params(axis="x", integer=True)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
