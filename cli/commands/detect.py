"""`dcusum detect`: D-CUSUM on recorded readings, beside the centralized CUSUM."""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.model_arguments import (
    add_alarm_arguments,
    add_model_arguments,
    add_sensor_arguments,
    describe_model,
    sensor_options,
)
from dcusum.cli.inputs.readings.cells import shown
from dcusum.cli.inputs.readings.options import add_reading_arguments
from dcusum.cli.inputs.text_files import STANDARD_INPUT, name_of
from dcusum.cli.output.number_table import print_rows

if TYPE_CHECKING:
    from dcusum.cli.output.detection import Detection

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings",
        metavar="READINGS.csv",
        nargs="?",
        default=STANDARD_INPUT,
        help="a column for each sensor and a row for each time step; - or none for standard input",
    )
    add_model_arguments(parser)
    add_sensor_arguments(parser)
    add_alarm_arguments(parser)
    add_reading_arguments(parser)
    parser.add_argument(
        "--plot",
        metavar="FILE",
        type=Path,
        help=f"draw both statistics and the messages ({', '.join(_PLOT_FORMATS)})",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.drift is not None:
        raise InputError("readings come in discrete time; give --before and --after, not --drift")
    if arguments.readings == STANDARD_INPUT and sys.stdin.isatty():
        raise InputError("no readings were given; name a file or pipe one in")
    sensor_options(arguments)
    if arguments.plot is not None:
        _check_plot_file(arguments.plot, arguments.readings)

    from dcusum.cli.commands.detection import detect

    detection = detect(arguments)
    if arguments.json:
        print(json.dumps(asdict(detection), allow_nan=False))
    else:
        _print_plainly(arguments, detection)
    return 0


def _check_plot_file(plot: Path, readings: str) -> None:
    if plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"cannot draw {plot}; end its name in one of {', '.join(_PLOT_FORMATS)}")
    if plot.is_dir() or plot.resolve() == Path(readings).resolve():
        raise InputError(f"{plot} is a folder or the readings; give --plot another name")
    from dcusum.cli.output.detect_plot import check_writable

    check_writable(plot)


def _alarm(row: int | None, time: str | None) -> str:
    if row is None:
        return "no alarm"
    return f"alarm at row {row}" + (f", time {shown(time)}" if time else "")


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _print_plainly(arguments: argparse.Namespace, found: Detection) -> None:
    print(
        f"{shown(name_of(arguments.readings))}: {_counted(found.rows, 'row')}, "
        f"{_counted(len(found.sensors), 'sensor')}, "
        f"{_counted(sum(found.empty_cells), 'empty cell')}; {describe_model(arguments)}\n"
    )
    print_rows(
        [
            ["D-CUSUM", f"threshold {found.threshold:.6g}", _alarm(found.alarm, found.time)],
            [
                "centralized CUSUM",
                f"threshold {found.centralized_threshold:.6g}",
                _alarm(found.centralized_alarm, found.centralized_time),
            ],
        ]
    )
    print(f"\nSent up to {'the last row' if found.alarm is None else 'the alarm'}:")
    counts = found.messages, found.bits, found.empty_cells
    sensors = zip(map(shown, found.sensors), *counts, strict=True)
    print_rows(
        [
            ["sensor", "messages", "bits", "empty cells in the file"],
            *([name, *map(str, numbers)] for name, *numbers in sensors),
            ["all", *(str(sum(each)) for each in counts)],
        ]
    )
    if found.notes or arguments.plot:
        print()
    for note in found.notes:
        print(f"Note: {note}.")
    if arguments.plot:
        print(f"Wrote {arguments.plot}")
