"""What a user can say about a file when the file does not say it itself."""

import argparse
from dataclasses import dataclass

from dcusum.analysis.errors import InputError
from dcusum.cli.inputs.column_models import InOrder
from dcusum.cli.inputs.model_arguments import whole_number

# No line has it, so with this as the separator each line is one cell.
NO_SEPARATOR = "\0"

# In the order in which they are tried: a comma inside a cell is likelier than a tab.
SEPARATORS = {
    "tab": "\t",
    "semicolon": ";",
    "bar": "|",
    "comma": ",",
    "space": " ",
    "none": NO_SEPARATOR,
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadingOptions:
    """None leaves a choice to be worked out from the file."""

    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    time_column: str | None = None
    columns: tuple[str, ...] | None = None
    missing: tuple[str, ...] = ()
    sensor_column: str | None = None
    value_column: str | None = None


def is_none(column: str | None) -> bool:
    """Whether the user says that the file has no such column."""
    return (column or "").casefold() == "none"


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "file", "Needed only when the file is ambiguous. A COLUMN is a name, or a number from 1."
    )
    group.add_argument("--separator", choices=SEPARATORS, help="what stands between the cells")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    for flag, has in (("--header", True), ("--no-header", False)):
        text = f"the first row holds {'the names of the columns' if has else 'readings'}"
        group.add_argument(flag, dest="header", nargs=0, const=has, help=text)
    group.add_argument(
        "--skip", metavar="N", type=whole_number, default=0, help="ignore the first N lines"
    )
    group.add_argument(
        "--time-column", metavar="COLUMN", help="the column of times or row numbers, or 'none'"
    )
    group.add_argument(
        "--column",
        metavar="COLUMN",
        action=InOrder,
        help="a sensor's column; repeat for each, and the other columns are ignored",
    )
    group.add_argument(
        "--sensor-column",
        metavar="COLUMN",
        help="in a file with a row for each reading, the column that names the sensor; or 'none'",
    )
    group.add_argument(
        "--value-column", metavar="COLUMN", help="in such a file, the column of readings"
    )
    group.add_argument(
        "--missing",
        metavar="TEXT",
        action="append",
        default=[],
        help="a word such as NA that, like an empty cell, means no reading; may be repeated",
    )


def reading_options(arguments: argparse.Namespace) -> ReadingOptions:
    """The options that the flags of `add_reading_arguments` give."""
    if (arguments.sensor_column is None or is_none(arguments.sensor_column)) != (
        arguments.value_column is None
    ):
        raise InputError("--sensor-column and --value-column go together; give both")
    return ReadingOptions(
        SEPARATORS.get(arguments.separator),
        DECIMAL_MARKS.get(arguments.decimal),
        arguments.header,
        arguments.skip,
        arguments.time_column,
        tuple(arguments.column) if arguments.column else None,
        tuple(word.strip().casefold() for word in arguments.missing),
        arguments.sensor_column,
        arguments.value_column,
    )
