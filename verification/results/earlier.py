"""The folders `earlier-1`, `earlier-2`, …, which take whatever a command would have destroyed."""

import contextlib
import os
import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from msgspec.structs import replace

from dcusum.verification.results.folder import RESULTS_NAME, SUBFOLDERS, working_folder, writing
from dcusum.verification.results.inventory import (
    Record,
    content_of,
    is_as_written,
    read_record,
    record_file,
    write_record,
)

Tell = Callable[[str], None]

NEWEST_KEPT = 5
_NAME = re.compile(r"earlier-(\d{1,9})")
_MOST_NAMED = 4


def _numbered(out: Path) -> dict[int, Path]:
    """The oldest first."""
    matches = ((_NAME.fullmatch(path.name), path) for path in out.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in matches if match))


def results_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == RESULTS_NAME, name))


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def _dissolve(aside: Path) -> None:
    """Remove the record, and each folder that is then empty."""
    record_file(aside).unlink(missing_ok=True)
    for folder in (*(aside / name for name in SUBFOLDERS), working_folder(aside), aside):
        _remove_if_empty(folder)


def undo_unfinished_move(out: Path) -> None:
    """Bring back what an interrupted `set_aside` took, so that no audit lies in two folders."""
    record = read_record(out)
    if not _NAME.fullmatch(record.moving_to):
        return
    aside = out / record.moving_to
    for name in read_record(aside).files:
        if os.path.lexists(aside / name) and not os.path.lexists(out / name):
            move(aside / name, out / name)
    _dissolve(aside)
    write_record(out, replace(record, moving_to=""))


def set_aside(out: Path, leaving: Record, afterwards: Record, tell: Tell) -> None:
    """Move the files of `leaving` to a new folder, all or none, and record `afterwards`."""
    aside = out / f"earlier-{max(_numbered(out), default=0) + 1}"
    try:
        write_record(out, replace(read_record(out), moving_to=aside.name))
        write_record(aside, replace(leaving, is_set_aside=True))
        for name in results_last(leaving.files):
            with writing(out / name):
                move(out / name, aside / name)
        write_record(out, afterwards)
    except BaseException:
        with contextlib.suppress(Exception):
            undo_unfinished_move(out)
        raise
    for name in SUBFOLDERS:
        if (aside / name).is_dir():
            _remove_if_empty(out / name)
    tell(f"Moved {_in_words(leaving.files)} to {aside}, so that nothing is lost.")


def _in_words(names: Iterable[str]) -> str:
    names = sorted(names)
    words = [name for name in names if "/" not in name]
    for folder in SUBFOLDERS:
        inside = [name for name in names if name.startswith(f"{folder}/")]
        words += inside if len(inside) <= _MOST_NAMED else [f"{len(inside)} files of {folder}/"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _worth_keeping(folders: list[Path]) -> set[Path]:
    """Quick runs and rebuilt reports must not push out the audit that took an hour."""
    results = {folder: content_of(folder / RESULTS_NAME) or b"" for folder in folders}
    audits = [folder for folder in folders if results[folder]]
    reports = [folder for folder in folders if not results[folder]]
    whole = [folder for folder in audits if b'"is_whole": true' in results[folder]]
    by_size = sorted(audits, key=lambda folder: len(results[folder]))
    return {*audits[-NEWEST_KEPT:], *reports[-NEWEST_KEPT:], *whole[-1:], *by_size[-1:]}


def prune(out: Path, in_use: Path, tell: Tell) -> None:
    """Delete the oldest files that were set aside, but only those that are as dcusum wrote them."""
    records = {folder: read_record(folder) for folder in _numbered(out).values()}
    ours = [
        folder
        for folder, record in records.items()
        if record.is_set_aside and any(record.files.values()) and not folder.is_symlink()
    ]
    kept = _worth_keeping(ours)
    for folder in ours:
        if folder in kept or in_use.resolve().is_relative_to(folder.resolve()):
            continue
        with contextlib.suppress(OSError):
            for name, written in records[folder].files.items():
                if is_as_written(folder / name, written):
                    (folder / name).unlink()
            _dissolve(folder)
            what = f"what dcusum wrote in {folder}" if folder.exists() else folder
            tell(f"Deleted {what}, as {NEWEST_KEPT} newer ones are kept. Rename one to keep it.")
