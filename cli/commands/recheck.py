"""`dcusum recheck`: recompute certificates from their parameters."""

import argparse
import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

from dcusum.analysis.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a certificate, as an audit writes them to certificates/, or that folder",
    )


def run(arguments: argparse.Namespace) -> int:
    from dcusum.proofs_numeric.certificates.file import read, recheck

    # Every file is read first, so that a bad one is refused before any long work.
    certificates = []
    for path in _listed(arguments.files):
        with _naming(path):
            certificates.append((path, read(path)))
    records = []
    for path, certificate in certificates:
        with _naming(path):
            outcome = recheck(certificate)
        records.append(
            {
                "file": str(path),
                "claim": outcome.claim,
                "valid": outcome.is_valid,
                "reason": outcome.reason,
                "enclosures": dict(outcome.enclosures),
            }
        )
        if not arguments.json:
            verdict = f"valid, {outcome.claim} is false" if outcome.is_valid else "FAILS"
            print(f"{path}: {verdict}\n  {outcome.reason}")
            for name, (low, high) in outcome.enclosures.items():
                print(f"  {name} in [{low}, {high}]", flush=True)
    failures = sum(not record["valid"] for record in records)
    if arguments.json:
        print(json.dumps({"valid": not failures, "certificates": records}))
    else:
        print(f"{len(records) - failures} of {len(records)} valid")
    return 1 if failures else 0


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
