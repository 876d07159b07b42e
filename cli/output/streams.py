"""Standard output and error that may be full or closed, in every command alike."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO, cast


class LostOutputError(Exception):
    """Standard output failed. It is no OSError, which argparse and others would swallow."""


class _Guarded:
    """A stream that goes quiet at its first failure, and raises it only if it `is_vital`."""

    def __init__(self, stream: TextIO | None, is_vital: bool) -> None:
        self._stream, self._is_vital = stream, is_vital

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream or io.StringIO(), name)

    def write(self, text: str) -> int:
        with self._watching():
            if self._stream is None:
                raise OSError(errno.EBADF, "it is closed")
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watching():
            if self._stream is not None:
                self._stream.flush()

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would fail again when it flushes on exit.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            if self._is_vital:
                raise LostOutputError(error.strerror or error) from error


@contextlib.contextmanager
def guarded_output() -> Iterator[None]:
    """Raise `LostOutputError` unless all that is printed reaches standard output."""
    # A terminal or pipe that cannot show γ gets an escape for it, not a traceback.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with contextlib.redirect_stdout(cast(TextIO, _Guarded(sys.stdout, is_vital=True))):
        try:
            yield
        finally:
            sys.stdout.flush()


def guarded_errors() -> contextlib.AbstractContextManager[object]:
    """A message that cannot be shown costs neither the work nor the exit status."""
    return contextlib.redirect_stderr(cast(TextIO, _Guarded(sys.stderr, is_vital=False)))
