"""`dcusum detect`: D-CUSUM on recorded readings, beside the centralized CUSUM."""

import argparse
import sys
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.column_models import add_column_model_arguments
from dcusum.cli.inputs.model_arguments import add_alarm_arguments, add_sensor_arguments
from dcusum.cli.inputs.readings.options import add_reading_arguments
from dcusum.cli.inputs.text_files import STANDARD_INPUT
from dcusum.cli.output.named_files import PLOT_FORMATS, check_plot_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings",
        metavar="READINGS.csv",
        nargs="?",
        default=STANDARD_INPUT,
        help="a column for each sensor and a row for each time step; - or none for standard input",
    )
    add_column_model_arguments(parser)
    add_sensor_arguments(parser)
    add_alarm_arguments(parser)
    parser.add_argument(
        "--two-sided", action="store_true", help="watch for the mirror-image shift as well"
    )
    parser.add_argument(
        "--restart", action="store_true", help="after an alarm, start from zero at the next row"
    )
    add_reading_arguments(parser)
    parser.add_argument(
        "--plot",
        metavar="FILE",
        type=Path,
        help=f"draw both statistics and the messages ({', '.join(PLOT_FORMATS)})",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.drift is not None:
        raise InputError("readings come in discrete time; give --before and --after, not --drift")
    if arguments.readings == STANDARD_INPUT and sys.stdin.isatty():
        raise InputError("no readings were given; name a file or pipe one in")
    if arguments.plot is not None:
        _check_plot_file(arguments.plot, arguments.readings)

    from dcusum.cli.commands.detection import detect

    detect(arguments)
    return 0


def _check_plot_file(plot: Path, readings: str) -> None:
    check_plot_file(plot)
    if plot.resolve() == Path(readings).resolve():
        raise InputError(f"{plot} is the readings; give --plot another name")
