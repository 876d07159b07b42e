"""Which files in an output folder are an audit's, and which audit's they are."""

import functools
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from dcusum.verification.results.folder import (
    REPORT_NAMES,
    RESULTS_NAME,
    SUBFOLDERS,
    working_folder,
    write_whole,
)


class Record(msgspec.Struct):
    """The fingerprint of a folder's audit, and the checksum of each file as it was written.

    A file whose checksum is empty or wrong may hold a user's work, and is never deleted.
    `moving_to` names the folder that files are on their way to.
    """

    audit: str = ""
    files: dict[str, str] = {}
    is_set_aside: bool = False
    moving_to: str = ""


def record_file(out: Path) -> Path:
    return working_folder(out) / "written.json"


def read_record(out: Path) -> Record:
    try:
        record = msgspec.json.decode(record_file(out).read_bytes(), type=Record)
    except (OSError, msgspec.DecodeError):
        return Record()
    record.files = {name: each for name, each in record.files.items() if _is_output(name)}
    return record


def write_record(out: Path, record: Record) -> None:
    write_whole(record_file(out), msgspec.json.encode(record))


def _is_output(name: str) -> bool:
    folder, _, file = name.partition("/")
    is_plain = file not in ("", "..") and Path(file).name == file
    return name in (RESULTS_NAME, *REPORT_NAMES) or (folder in SUBFOLDERS and is_plain)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def content_of(path: Path) -> bytes | None:
    """None for anything but a file that can be read."""
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError:
        return None


def is_as_written(path: Path, written: str | None) -> bool:
    content = content_of(path) if written and not path.is_symlink() else None
    return content is not None and checksum(content) == written


def certificate_bytes(certificate: Any) -> bytes:
    return (json.dumps(certificate, indent=2) + "\n").encode()


@functools.lru_cache(maxsize=2)  # an audit asks five times, at a second each
def described_by(results: bytes | None) -> Record:
    """The audit in a `results.json`, with its certificates; empty if the file is no audit's."""
    if results is None:
        return Record()
    try:
        parsed = json.loads(results)
        files = {
            each["certificate_file"]: checksum(certificate_bytes(each["certificate"]))
            for claim in parsed["claims"]
            for each in claim["observations"]
            if "certificate" in each and _is_output(each.get("certificate_file") or "")
        }
        if not {"format", "run", "harness"} <= parsed.keys():
            return Record()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return Record()
    # Not the bytes, so that the output of `audit --json` is the same audit.
    fingerprint = checksum(json.dumps(parsed, sort_keys=True).encode())
    return Record(fingerprint, files | {RESULTS_NAME: checksum(results)})


def listing_file(out: Path, subfolder: str) -> Path:
    """Where earlier versions listed the names that they wrote in a subfolder."""
    return working_folder(out) / f"{subfolder}.txt"


def _unrecorded(out: Path, has_results: bool) -> Iterator[str]:
    """The files of an audit that has no record: an earlier version's, or one without `.dcusum`."""
    listings = {name: content_of(listing_file(out, name)) for name in SUBFOLDERS}
    for folder, listing in listings.items():
        names = (listing or b"").decode("utf-8", "replace").splitlines()
        yield from (f"{folder}/{name}" for name in names)
    has_notebook = b"dcusum.reports" in (content_of(out / "report.ipynb") or b"")
    if has_results or has_notebook or listings["plots"] is not None:
        yield from REPORT_NAMES
        for data in (out / "plots").glob("*.csv") if listings["plots"] is None else ():
            if data.with_suffix(".svg").exists():
                yield from (f"plots/{data.name}", f"plots/{data.stem}.svg")


def inventory(out: Path) -> Record:
    """Every file of an audit in `out`. The fingerprint is empty unless all are of one audit."""
    record, found = read_record(out), described_by(content_of(out / RESULTS_NAME))
    is_recorded = (
        bool(record.audit)
        and found.audit in ("", record.audit)
        and not any(listing_file(out, name).exists() for name in SUBFOLDERS)
    )
    doubtful = () if is_recorded else filter(_is_output, _unrecorded(out, bool(found.audit)))
    files = dict.fromkeys(doubtful, "") | found.files | record.files
    return Record(
        record.audit if is_recorded else "",
        {name: each for name, each in files.items() if os.path.lexists(out / name)},
    )
