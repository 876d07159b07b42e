"""Reads and writes `results.json` and the certificates that it holds."""

import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dcusum.analysis.errors import InputError
from dcusum.verification.results.folder import replace_written_files, write_whole

Results = dict[str, Any]

FORMAT = 1
FILE_NAME = "results.json"
_MOST_BYTES = 500_000_000
_KEYS = ("run", "claims", "definitions", "defines", "errata", "harness")


def safe_name(text: str) -> str:
    """`text` as part of a file name."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", text).strip("._")[:80] or "claim"


def _named_certificates(results: Results) -> dict[str, bytes]:
    """The certificates by file name. Each observation is told the name of its own."""
    files: dict[str, bytes] = {}
    for claim in results["claims"]:
        certified = [each for each in claim["observations"] if "certificate" in each]
        for number, observation in enumerate(certified, 1):
            name = safe_name(claim["id"]) + (f"-{number}" if number > 1 else "") + ".json"
            observation["certificate_file"] = f"certificates/{name}"
            files[name] = (json.dumps(observation["certificate"], indent=2) + "\n").encode()
    return files


def write_results(results: Results, out: Path) -> None:
    certificates = _named_certificates(results)
    text = json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False)
    write_whole(out / FILE_NAME, f"{text}\n".encode())
    replace_written_files(out / "certificates", certificates)


def read_results(path: Path) -> Results:
    """The results in `path`, in any encoding that JSON allows."""
    remedy = f"give the {FILE_NAME} that 'dcusum audit' wrote"
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is larger than {_MOST_BYTES // 10**6} MB; {remedy}")
        results = json.loads(path.read_bytes())
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {remedy}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not whole JSON ({error}); {remedy}") from error
    if not isinstance(results, dict) or type(results.get("format")) is not int:
        raise InputError(f"{path} holds no audit results; {remedy}")
    if results["format"] != FORMAT:
        raise InputError(
            f"{path} has format {results['format']}, and this dcusum reads format {FORMAT};"
            " upgrade dcusum"
        )
    for key in _KEYS:
        if key not in results:
            raise InputError(f"{path} lacks the key {key!r}; {remedy}")
    return results


@contextlib.contextmanager
def expecting_results(path: Path | None) -> Iterator[None]:
    """Blame the file, if there is one, when its records turn out not to have their shape."""
    try:
        yield
    except (LookupError, TypeError, AttributeError) as error:
        if path is None:
            raise
        raise InputError(
            f"{path} is damaged ({type(error).__name__}: {error}); write it again with"
            " 'dcusum audit'"
        ) from error
