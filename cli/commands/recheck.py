"""`dcusum recheck`: recompute certificates from their parameters."""

import argparse
import contextlib
import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dcusum.analysis.errors import InputError

_INDENT = " " * 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a certificate, as an audit writes them to certificates/, or that folder",
    )


def run(arguments: argparse.Namespace) -> int:
    from dcusum.proofs_numeric.certificates.claims import ARGUMENTS
    from dcusum.proofs_numeric.certificates.file import read, recheck

    # Every file is read first, so that a bad one is refused before any long work.
    certificates = []
    for path in _listed(arguments.files):
        with _naming(path):
            certificates.append((path, read(path)))
    entries = []
    for path, certificate in certificates:
        with _naming(path):
            outcome = recheck(certificate)
        argument = ARGUMENTS[outcome.claim]
        entries.append(
            {
                "file": str(path),
                "claim": outcome.claim,
                "statement": argument.statement,
                "parameters": certificate["parameters"],
                "leans_on": list(argument.leans_on),
                "valid": outcome.is_valid,
                "reason": outcome.reason,
                "enclosures": dict(outcome.enclosures),
            }
        )
        if not arguments.json:
            _show(entries[-1])
    failures = sum(not entry["valid"] for entry in entries)
    if arguments.json:
        print(json.dumps({"valid": not failures, "certificates": entries}))
    else:
        print(f"{len(entries) - failures} of {len(entries)} valid")
    return 1 if failures else 0


def _show(entry: dict[str, Any]) -> None:
    verdict = f"valid, {entry['claim']} is false" if entry["valid"] else "FAILS"
    # A certificate that fails may hold parameters that were never read, and so never vetted.
    given = ", ".join(
        f"{_printable(name)} = {_printable(value)}" for name, value in entry["parameters"].items()
    )
    paragraphs = [
        ("Statement", entry["statement"]),
        ("Parameters", given),
        *(("Leans on", each) for each in entry["leans_on"]),
        ("Found", entry["reason"]),
    ]
    print(f"{entry['file']}: {verdict}")
    for head, text in paragraphs:
        print(textwrap.fill(text, 100, initial_indent=f"  {head:12}", subsequent_indent=_INDENT))
    for name, (low, high) in entry["enclosures"].items():
        print(f"{_INDENT}{name} in [{low}, {high}]")
    print(flush=True)


def _printable(value: object) -> str:
    return str(value) if str(value).isprintable() else ascii(value)


def _listed(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        with _naming(path):
            try:
                inside = sorted(path.glob("*.json")) if path.is_dir() else [path]
            except OSError as error:
                raise InputError(f"it cannot be read: {error.strerror or error}") from None
            if not inside:
                raise InputError("it is a folder with no .json file")
        yield from inside


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        remedy = "give a file from the certificates/ folder that 'dcusum audit' writes"
        raise InputError(f"cannot recheck {path}: {error}; {remedy}") from None
