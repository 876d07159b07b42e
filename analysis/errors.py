"""The two ways in which a question goes unanswered, and the checks that raise the first.

A message names a Python argument in backticks, as `memory_limit` or `method='simulate'`. The
command line shows it as the flag of that name.
"""

import difflib
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from numbers import Integral, Real


class InputError(ValueError):
    """The question is malformed. The message is one line with the cause and the remedy.

    Examples
    --------
    >>> from dcusum.analysis import BrownianChange
    >>> BrownianChange(0)
    Traceback (most recent call last):
    ...
    dcusum.analysis.errors.InputError: the drift is 0; give a finite number other than 0
    """


class OutOfReachError(RuntimeError):
    """The question is sound, but the accuracy asked for cannot be had within the limits.

    Examples
    --------
    >>> from dcusum.analysis import Cusum, exponential_overshoot
    >>> Cusum(exponential_overshoot(), threshold=1000).false_alarm_period()
    Traceback (most recent call last):
    ...
    dcusum.analysis.errors.OutOfReachError: the mean run length is above 1e+200; ...
    """


def require_positive(name: str, value: object) -> float:
    """Return `value` as a float if it is a finite number above zero."""
    number = 0.0
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not 0 < number < math.inf:
        raise InputError(f"{name} is {value!r}; give a finite number above 0")
    return number


def require_count(name: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number within the limits."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    count = int(value) if isinstance(value, Integral) else 0
    if not whole or count < least or (most is not None and count > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} is {value!r}; give a whole number {allowed}")
    return count


def did_you_mean(
    name: str, known: Iterable[str], otherwise: str = "", quote: Callable[[str], str] = repr
) -> str:
    """The remedy for an unknown name: the nearest known one, or `otherwise` if none is near."""
    spellings = {each.casefold(): each for each in known}
    near = difflib.get_close_matches(name.casefold(), spellings, 1, 0.55 if otherwise else 0)
    return f"did you mean {quote(spellings[near[0]])}?" if near else otherwise or "there are none"


def is_interruption(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused it. Compiled code can wrap that in a `SystemError`."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or is_interruption(error.__cause__)
    )
