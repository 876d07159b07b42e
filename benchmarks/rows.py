"""One line of the benchmark's table, and the timer that its measurements share."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Row:
    """Our time in seconds for some `work`, beside the `reference` time of what it is set `against`.

    The target is met if reference/ours is at least `least_speedup`. `correct` says whether the
    answers that were timed are right, and `note` is printed under the table.
    """

    work: str
    against: str
    ours: float
    reference: float
    least_speedup: float
    correct: bool
    note: str = ""

    @property
    def speedup(self) -> float:
        return self.reference / self.ours

    @property
    def met(self) -> bool:
        return self.correct and self.speedup >= self.least_speedup


class UnavailableError(RuntimeError):
    """A group cannot be measured here. The message says what to install."""


def timed(call: Callable[[], Result]) -> tuple[float, Result]:
    """The processor time of one call, and its result."""
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def forget_results() -> None:
    """Empty every cache of results in the package. Compiled code stays."""
    for name, module in list(sys.modules.items()):
        if name.startswith("dcusum."):
            for member in vars(module).values():
                if hasattr(member, "cache_clear") and not isinstance(member, type):
                    member.cache_clear()
