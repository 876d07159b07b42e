"""Measure every performance target in one run, checking the answers, and print Markdown tables.

Times are processor times on one core, apart from the sweep's and the budget's. Exit status 1 means
that an answer was wrong or a target was missed.
"""

import argparse
import os
import platform
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module

from rows import Row, UnavailableError

# Each group of targets is a module and its function that yields rows.
TARGETS = {
    "peer": ("peer", "rows"),
    "exact": ("network", "exact_rows"),
    "simulator": ("network", "simulator_rows"),
    "rare": ("network", "rare_event_rows"),
    "large": ("network", "large_network_rows"),
    "sweep": ("sweep", "sweep_rows"),
}
GROUPS = [*TARGETS, "accuracy", "budget", "growth", "detect", "warnings"]


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{three_digits(seconds / size)} {unit}"
    return f"{three_digits(seconds * 1e9)} ns"


def three_digits(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.10g}"


def print_table(title: str, lines: Iterable[Sequence[str]]) -> None:
    heading, *body = lines
    widths = [max(map(len, column)) for column in zip(heading, *body, strict=True)]
    print(f"\n## {title}\n")
    for line in (heading, ["-" * width for width in widths], *body):
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)


def print_targets(rows: list[Row]) -> None:
    heading = ["work", "against", "ours", "theirs", "times faster", "target", "result"]
    body = [
        [
            row.work,
            row.against,
            duration(row.ours),
            duration(row.reference),
            three_digits(row.speedup),
            three_digits(row.least_speedup),
            "met" if row.met else "MISSED" if row.correct else "WRONG ANSWER",
        ]
        for row in rows
    ]
    print_table("Targets", [heading, *body])
    print()
    for row in rows:
        if row.note:
            print(f"- {row.work}: {row.note}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; default all")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group {unknown.pop()!r}; choose from {', '.join(GROUPS)}")
    # Set before numpy loads, so that linear algebra keeps to one core.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")

    rows: list[Row] = []
    tables: dict[str, list[list[str]]] = {}
    for group in groups:
        print(f"Measuring {group} ...", file=sys.stderr, flush=True)
        try:
            if group in TARGETS:
                module, function = TARGETS[group]
                rows += getattr(import_module(module), function)()
            elif group == "accuracy":
                tables["Accuracy where spc's defaults fail"] = import_module("peer").accuracy()
            elif group == "warnings":
                rates = import_module("warning_rates")
                tables["False warnings"] = list(rates.false_warnings())
                tables["Power of the warnings"] = list(rates.power())
            elif group == "budget":
                tables["Budget"] = list(import_module("budget").table())
            else:
                growth = import_module("growth")
                series = growth.SERIES if group == "growth" else growth.DETECT_SERIES
                title = "Growth" if group == "growth" else "Growth of detect"
                tables[title] = list(growth.table(series, duration))
        except UnavailableError as error:
            print(f"Not measured, {group}: {error}")
    if rows:
        print_targets(rows)
    for title, lines in tables.items():
        print_table(title, lines)
    return 0 if all(row.met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
