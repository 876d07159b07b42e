"""Output that is written whole or not at all, into a folder that one audit holds at a time."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock
import psutil

from dcusum.analysis.errors import InputError
from dcusum.analysis.scratch import is_disk_full

RESULTS_NAME = "results.json"
REPORT_NAMES = ("report.pdf", "report.html", "report.ipynb")
SUBFOLDERS = ("certificates", "plots")

_WORKING_FOLDER = ".dcusum"
_PARTIAL = re.compile(r"\.(?P<name>.+)\.(?P<process>\d{1,9})\.partial")


def _cannot_write(path: Path, error: OSError) -> InputError:
    if is_disk_full(error):
        remedy = "free some space and run the same command again: finished work is kept"
    else:
        remedy = "choose another folder with --out"
    return InputError(f"cannot write {path}: {error.strerror or error}; {remedy}")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a message that names the remedy."""
    try:
        yield
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a reader finds the old content or the new."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _partials(folder: Path, pattern: str = ".*.partial") -> Iterable[tuple[Path, re.Match[str]]]:
    found = ((path, _PARTIAL.fullmatch(path.name)) for path in folder.glob(pattern))
    return [(path, parts) for path, parts in found if parts]


def clear_partials_of(path: Path) -> None:
    """Remove what writers of `path` left when they were killed."""
    for partial, parts in _partials(path.parent):
        if parts["name"] == path.name and not psutil.pid_exists(int(parts["process"])):
            with contextlib.suppress(OSError):
                partial.unlink()


def _clear_partials(out: Path) -> None:
    """Under the lock, no half-written file of an audit has a writer."""
    stale = [path for path, of in _partials(out) if of["name"] in (RESULTS_NAME, *REPORT_NAMES)]
    for name in (*SUBFOLDERS, _WORKING_FOLDER):
        stale += [path for path, _ in _partials(out / name, "**/.*.partial")]
    for path in stale:
        with contextlib.suppress(OSError):
            path.unlink()


def working_folder(out: Path) -> Path:
    """Where the lock, the saved tasks and the list of written files live."""
    return out / _WORKING_FOLDER


@contextlib.contextmanager
def holding(out: Path) -> Iterator[None]:
    """Make `out` ready for writing and keep other runs out. A killed run leaves no lock behind."""
    lock = filelock.FileLock(working_folder(out) / "lock", timeout=0)
    with writing(out):
        working_folder(out).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"another dcusum is writing to {out}; wait for it, or choose another --out"
            ) from None
    try:
        _clear_partials(out)
        yield
    finally:
        lock.release()
