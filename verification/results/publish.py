"""Puts an audit's files into a folder, so that nothing is lost and no two audits are mixed.

The new files are staged first, so that a full disk changes nothing. The old ones all leave before
the first new one arrives, so that at any interruption the folder holds files of one audit only.
"""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.verification.results import earlier
from dcusum.verification.results.earlier import Tell
from dcusum.verification.results.folder import (
    RESULTS_NAME,
    SUBFOLDERS,
    holding,
    working_folder,
    write_whole,
    writing,
)
from dcusum.verification.results.inventory import (
    Record,
    checksum,
    content_of,
    described_by,
    inventory,
    is_as_written,
    listing_file,
    read_record,
    write_record,
)


def _staying(out: Path, present: Record, audit: Record) -> dict[str, str]:
    """The files that are known to be of this very audit."""
    if present.audit == audit.audit:
        return present.files
    found = described_by(content_of(out / RESULTS_NAME))
    if found.audit != audit.audit:
        return {}
    return {name: each for name, each in found.files.items() if name in present.files}


def _clear_the_way(out: Path, audit: Record, files: Mapping[str, bytes], tell: Tell) -> list[str]:
    """Set aside other audits' files and any that has a new file's name. Returns those to come."""
    earlier.undo_unfinished_move(out)
    present = inventory(out)
    staying = _staying(out, present, audit)
    others = present.files.keys() - staying.keys()
    # An audit that leaves takes all its files, even those that the new one has alike.
    coming = [name for name in files if name in others or content_of(out / name) != files[name]]
    in_the_way = {name for name in coming if os.path.lexists(out / name)}
    for folder in {name.partition("/")[0] for name in coming} & set(SUBFOLDERS):
        if os.path.lexists(out / folder) and not (out / folder).is_dir():
            in_the_way.add(folder)
    leaving = {
        name: written if is_as_written(out / name, written := present.files.get(name, "")) else ""
        for name in others | in_the_way
    }
    afterwards = Record(audit.audit, staying | {name: checksum(files[name]) for name in files})
    for name in coming:
        with writing(out / name):
            _stage(out, name, files[name])
    if leaving:
        earlier.set_aside(out, Record(present.audit, leaving), afterwards, tell)
    else:
        write_record(out, afterwards)
    for name in SUBFOLDERS:
        listing_file(out, name).unlink(missing_ok=True)
    return coming


def _staged(out: Path) -> Path:
    return working_folder(out) / "staged"


def _stage(out: Path, name: str, content: bytes) -> None:
    try:
        write_whole(_staged(out) / name, content)
    except InputError as error:
        # The user is told of the file that they asked for, not of its stand-in.
        raise error.__cause__ or error from None


def publish(
    out: Path, files: Mapping[str, bytes], results_file: Path, tell: Tell = lambda _: None
) -> None:
    """Write `files`, by their paths inside `out`, which the caller holds.

    They are of the audit in `results_file`, or in the `results.json` among them.
    """
    audit = described_by(files.get(RESULTS_NAME) or content_of(results_file))
    with writing(out):
        try:
            for name in earlier.results_last(_clear_the_way(out, audit, files, tell)):
                earlier.move(_staged(out) / name, out / name)
        finally:
            shutil.rmtree(_staged(out), ignore_errors=True)
        earlier.prune(out, results_file, tell)


def release_name(path: Path, tell: Tell) -> None:
    """Before `path` is written by name: if it is a file of an audit, set that file aside."""
    path = path.parent.resolve() / path.name
    out = path.parent.parent if path.parent.name in SUBFOLDERS else path.parent
    name = path.relative_to(out).as_posix()
    if not os.path.lexists(path) or name not in (present := inventory(out)).files:
        return
    with holding(out), writing(out):
        earlier.undo_unfinished_move(out)
        record = read_record(out)
        record.files.pop(name, None)
        # It is the audit's only copy, so it is given no checksum and is never pruned.
        earlier.set_aside(out, Record(present.audit, {name: ""}), record, tell)
