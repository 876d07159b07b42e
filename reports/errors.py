"""A report that could not be built."""


class ReportError(Exception):
    """The message names the cause in one line."""
