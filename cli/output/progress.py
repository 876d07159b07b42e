"""Messages and progress, on standard error so that standard output holds only the answer."""

from __future__ import annotations

import sys
import threading
import time
from contextlib import ExitStack

from dcusum.analysis.progress import reported_to

_SECONDS_BETWEEN_LOG_LINES = 10
# Counted in work and not by the clock, so that a busy machine adds no lines to a quick answer.
_QUIET_CPU_SECONDS = 4.0
_SECONDS_BETWEEN_BEATS = 0.5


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


class Heartbeat:
    """Says what is being computed once that has taken a few seconds, from a thread of its own."""

    def __init__(self) -> None:
        self._task = self._stage = ""
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._listening = ExitStack()

    def __enter__(self) -> Heartbeat:
        self._listening.enter_context(reported_to(self._hear))
        self._thread.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._listening.close()
        self._finished.set()
        self._thread.join()

    def begin(self, task: str) -> None:
        self._task, self._stage = task, ""

    def _hear(self, stage: str) -> None:
        self._stage = f" ({stage})"

    def _beat(self) -> None:
        start, work_at_start, last_logged, width = time.monotonic(), time.process_time(), None, 0
        while not self._finished.wait(_SECONDS_BETWEEN_BEATS):
            now = time.monotonic()
            if min(now - start, time.process_time() - work_at_start) < _QUIET_CPU_SECONDS:
                continue
            line = f"working on {self._task}{self._stage}, {now - start:.0f} s"
            if sys.stderr.isatty():
                width = max(width, len(line))
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            elif last_logged is None or now - last_logged >= _SECONDS_BETWEEN_LOG_LINES:
                last_logged = now
                tell(line)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
