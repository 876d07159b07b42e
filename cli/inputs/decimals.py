"""A certified answer is about the numbers as typed, so none may be changed by reading it."""

import re
from collections.abc import Iterable
from decimal import Decimal

from dcusum.analysis.errors import OutOfReachError

_NUMERAL = re.compile(r"(?<![\w.])(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d{1,9})?")


def refuse_rounded_numbers(words: Iterable[str]) -> None:
    """Refuse a decimal that is not the shortest one of its double, which would stand in for it."""
    for numeral in _NUMERAL.findall(" ".join(words)):
        read = repr(float(numeral.replace("_", "")))
        if Decimal(numeral.replace("_", "")) != Decimal(read):
            raise OutOfReachError(
                f"{numeral} has more digits than a double holds, so it cannot be certified as "
                f"typed; give {read} or use `method='exact'`"
            )
