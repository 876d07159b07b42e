"""The pass of `dcusum detect` through a file: rows in, alarms and counts out."""

import argparse

import numpy as np

from dcusum.analysis import Change, Cusum, DCusum, OutOfReachError
from dcusum.analysis.models.distributions import describe, is_discrete
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import DCusumParameters, SensorParameters
from dcusum.analysis.simulation.increments import HUGE
from dcusum.analysis.simulation.replay import Replay
from dcusum.cli.inputs.model_arguments import model_from, sensor_from
from dcusum.cli.inputs.readings.cells import quoted
from dcusum.cli.inputs.readings.options import reading_options
from dcusum.cli.inputs.readings.reader import Batch, Readings, located
from dcusum.cli.inputs.readings.rows import LineError
from dcusum.cli.output.detect_plot import Outline, draw
from dcusum.cli.output.detection import Detection


def detect(arguments: argparse.Namespace) -> Detection:
    """Read the whole file once, run both rules on it, and draw the plot if one is asked for."""
    change = model_from(arguments)
    assert isinstance(change, Change)
    with located(arguments.readings):
        readings = Readings(
            arguments.readings, reading_options(arguments), is_discrete(change.before)
        )
        layout, sensor = readings.layout, sensor_from(arguments, change)
        count = len(layout.sensors)
        threshold, centralized_threshold = _thresholds(arguments, sensor, count)
        replay = Replay(DCusumParameters((sensor,) * count, threshold), centralized_threshold)
        outline = Outline(count)
        rows, empty_cells = 0, np.zeros(count, dtype=int)
        times: dict[int | None, str | None] = {}
        for batch in readings:
            increments = _increments(change, batch, readings)
            empty_cells += np.isnan(batch.values).sum(axis=0)
            if not replay.finished:
                stretch = replay.advance(increments)
                if arguments.plot:
                    outline.add(stretch)
                for alarm in (replay.alarm, replay.centralized_alarm):
                    if alarm is not None and alarm > rows:
                        times[alarm] = readings.time_of(batch, alarm - rows - 1)
            rows += len(increments)

    notes = [f"{column.label} gives the time and is not a sensor" for column in layout.times]
    notes += [*layout.notes, *sensor.notes]
    if readings.blank_rows:
        notes.append(f"blank rows among the readings are not counted ({readings.blank_rows:,})")
    bits_per_message = (2 * sensor.levels - 1).bit_length()
    detection = Detection(
        replay.alarm,
        times.get(replay.alarm),
        threshold,
        replay.centralized_alarm,
        times.get(replay.centralized_alarm),
        centralized_threshold,
        [column.name or f"column {column.index + 1}" for column in layout.sensors],
        replay.messages.tolist(),
        (replay.messages * bits_per_message).tolist(),
        empty_cells.tolist(),
        rows,
        notes,
    )
    if arguments.plot:
        draw(outline, detection, arguments.plot)
    return detection


def _thresholds(
    arguments: argparse.Namespace, sensor: SensorParameters, sensors: int
) -> tuple[float, float]:
    """D-CUSUM's and CUSUM's: the one given, or each rule's own for the false-alarm period."""
    if arguments.threshold is not None:
        return arguments.threshold, arguments.threshold
    period = arguments.false_alarm_period
    try:
        return (
            DCusum.calibrated([sensor] * sensors, false_alarm_period=period).threshold,
            Cusum.calibrated(sensor.change, false_alarm_period=period, sensors=sensors).threshold,
        )
    except OutOfReachError as error:
        cause = str(error).split(";")[0]
        raise OutOfReachError(
            f"{cause}; give --threshold, and check it with 'dcusum run-length --method simulate'"
        ) from None


def _increments(change: Change, batch: Batch, readings: Readings) -> Array:
    """Each reading's log-likelihood ratio, and 0 where there was none."""
    taken = ~np.isnan(batch.values)
    increments = np.zeros(batch.values.shape)
    with np.errstate(all="ignore"):
        increments[taken] = change.log_likelihood_ratio(batch.values[taken])
    if np.isfinite(increments).all():
        return increments.clip(-HUGE, HUGE)
    row, place = np.argwhere(~np.isfinite(increments))[0]
    column = readings.layout.sensors[place]
    raise LineError(
        batch.lines[row],
        f"{quoted(batch.columns[column.index][row].strip())} in {column.label} is impossible under "
        f"{describe(change.before)} or {describe(change.after)}; "
        "correct the reading, leave its cell empty or change the model",
    )
