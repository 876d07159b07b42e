"""Keeping a refusal's remedies true. A message is "cause; remedy, remedy or remedy"."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from dcusum.analysis.errors import OutOfReachError


def _parts(error: OutOfReachError) -> tuple[str, list[str]]:
    cause, separator, remedy = str(error).rpartition("; ")
    return (cause, re.split(r",? or |, ", remedy)) if separator else (remedy, [])


def _joined(cause: str, remedies: list[str]) -> OutOfReachError:
    # A chain's size is in proportion to the threshold, but grows like a power of the sensors.
    resort = [] if "chain needs" in cause else ["lower the threshold"]
    *others, last = remedies or [*resort, "use fewer sensors"]
    listed = f"{', '.join(others)} or {last}" if others else last
    return OutOfReachError(f"{cause}; {'use ' if listed.startswith('a ') else ''}{listed}")


def names_method(error: OutOfReachError, method: str) -> bool:
    """Whether one of the remedies is to use this method."""
    return any(method in remedy for remedy in _parts(error)[1])


def without_method(error: OutOfReachError, method: str) -> OutOfReachError:
    """The refusal, for a question that this method cannot answer either."""
    if not names_method(error, method):
        return error
    cause, remedies = _parts(error)
    return _joined(cause, [remedy for remedy in remedies if method not in remedy])


def with_exact_method(error: OutOfReachError) -> OutOfReachError:
    """A simulator's refusal, for a question that the exact solver can take."""
    cause, remedies = _parts(error)
    others = [remedy for remedy in remedies if "exact" not in remedy]
    return _joined(cause, ["use `method='exact'`", *others])


@contextmanager
def exact_only() -> Iterator[None]:
    """Around a question that has no simulated counterpart."""
    try:
        yield
    except OutOfReachError as error:
        raise without_method(error, "simulate") from None
