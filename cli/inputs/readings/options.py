"""What a user can say about a file when the file does not say it itself."""

import argparse
from dataclasses import dataclass

from dcusum.cli.inputs.model_arguments import whole_number

# In the order in which they are tried: a comma inside a cell is likelier than a tab.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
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


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "file", "Needed only when the file is ambiguous. A COLUMN is a name, or a number from 1."
    )
    group.add_argument("--separator", choices=SEPARATORS, help="what stands between the cells")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row holds the columns' names",
    )
    group.add_argument(
        "--skip", metavar="N", type=whole_number, default=0, help="ignore the first N lines"
    )
    group.add_argument(
        "--time-column", metavar="COLUMN", help="the column of times or row numbers, or 'none'"
    )
    group.add_argument(
        "--column",
        metavar="COLUMN",
        action="append",
        help="a sensor's column; repeat for each, and the other columns are ignored",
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
    return ReadingOptions(
        SEPARATORS.get(arguments.separator),
        DECIMAL_MARKS.get(arguments.decimal),
        arguments.header,
        arguments.skip,
        arguments.time_column,
        tuple(arguments.column) if arguments.column else None,
        tuple(word.strip().casefold() for word in arguments.missing),
    )
