"""Output that is written whole or not at all, into a folder that one audit holds at a time."""

import contextlib
import errno
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import filelock

from dcusum.analysis.errors import InputError

_WORKING_FOLDER = ".dcusum"


def _cannot_write(path: Path, error: OSError) -> InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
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


def replace_written_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write files into `folder`, and remove those that an earlier call wrote and this did not.

    A list of names is kept, so that a file that the user put there is never touched.
    """
    listing = working_folder(folder.parent) / f"{folder.name}.txt"
    with writing(folder):
        earlier = listing.read_text("utf-8", "replace").splitlines() if listing.exists() else []
        for name, content in contents.items():
            write_whole(folder / name, content)
        for name in set(earlier) - set(contents):
            if name and Path(name).name == name:
                (folder / name).unlink(missing_ok=True)
    write_whole(listing, "\n".join(contents).encode())


def working_folder(out: Path) -> Path:
    """Where the lock and the saved tasks live."""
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
        yield
    finally:
        lock.release()
