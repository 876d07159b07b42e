"""Temporary folders whose failure names their own disk, which is seldom that of the output."""

import contextlib
import errno
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from dcusum.analysis.errors import InputError

_LEAST_ROOM = 1_000_000


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def _no_room(folder: object, error: BaseException) -> InputError:
    return InputError(
        f"cannot write temporary files in {folder}: {getattr(error, 'strerror', None) or error};"
        " free some space there, or set TMPDIR to another folder"
    )


def _require_room(folder: Path) -> None:
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_LEAST_ROOM))
    except OSError as error:
        raise _no_room(folder.parent, error) from error


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder that is removed afterwards. If its disk is full, that is the error raised."""
    try:
        made = tempfile.TemporaryDirectory(prefix="dcusum-", ignore_cleanup_errors=True)
    except OSError as error:
        raise _no_room(tempfile.tempdir or "any usual place", error) from error
    with made as name:
        folder = Path(name)
        try:
            yield folder
        except Exception as error:
            if is_disk_full(error):
                raise _no_room(folder.parent, error) from error
            # Another program that meets a full disk may fail in any way.
            _require_room(folder)
            raise
