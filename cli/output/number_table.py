"""Estimates in aligned columns, for a person to read."""

from collections.abc import Mapping, Sequence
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


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> str:
    """The rows as lines, with each column as wide as its widest cell."""
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    print(aligned(rows))


def describe_certified(parameters: Mapping[str, str]) -> str:
    """The exact decimals to which the intervals belong."""
    listed = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in parameters.items())
    return f"Certified for exactly: {listed}."
