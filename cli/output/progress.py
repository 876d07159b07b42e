"""Messages and progress, on standard error so that standard output holds only the answer."""

from __future__ import annotations

import sys
import time

_SECONDS_BETWEEN_LOG_LINES = 10


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class ProgressLine:
    """One line that is rewritten on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._start = self._last_shown = time.monotonic()
        self._is_open = False

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._is_open:
            tell("")

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        line = f"{done} of {total} tasks done, {now - self._start:.1f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._is_open = True
        elif done == total or now - self._last_shown >= _SECONDS_BETWEEN_LOG_LINES:
            self._last_shown = now
            tell(line)
