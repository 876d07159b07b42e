"""Estimates in aligned columns, for a person to read."""

from collections.abc import Sequence
from itertools import zip_longest

from dcusum.analysis.estimate import Estimate, format_with_error

_RESOLUTION = 1e-12

ERROR_MEANING = {
    "exact": "Computed without sampling; ± is the numerical error.",
    "simulate": "Simulated; ± is one standard error.",
    "certify": "Certified; each interval is proven to contain the true value.",
}


def describe_estimate(estimate: Estimate) -> str:
    if estimate.interval is not None:
        return "[{}, {}]".format(*estimate.interval)
    if estimate.censored:
        return f"at least {estimate} ({estimate.censored} runs were cut short)"
    # An error below the last digit shown would claim more than the digits do.
    error = estimate.error and max(estimate.error, _RESOLUTION * abs(estimate.value))
    return format_with_error(estimate.value, error)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=False))
        print(f"  {'  '.join(cells).rstrip()}")
