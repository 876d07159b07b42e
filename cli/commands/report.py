"""`dcusum report`: rebuild the report from an audit's results."""

import argparse
import json
import shlex
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.cli.output.progress import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, metavar="RESULTS.json", help="from 'dcusum audit'")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: beside the results)"
    )


def write_report(results_file: Path, out: Path) -> list[Path]:
    """Build the report in a folder that the caller holds."""
    from dcusum.reports.build import build_report
    from dcusum.reports.errors import ReportError

    tell("Building the report.")
    try:
        written = build_report(results_file, out, tell)
    except ReportError as error:
        again = shlex.join(["dcusum", "report", str(results_file)])
        raise InputError(
            f"no report was written: {error}; the results are untouched, so mend the cause and"
            f" run: {again}"
        ) from error
    tell(f"Wrote {', '.join(map(str, written))}.")
    return written


def run(arguments: argparse.Namespace) -> int:
    from dcusum.verification.results.file import read_results
    from dcusum.verification.results.folder import holding

    read_results(arguments.results)
    out = arguments.out or arguments.results.parent
    with holding(out):
        written = write_report(arguments.results, out)
    if arguments.json:
        print(json.dumps({"files": [str(path) for path in written]}))
    return 0
