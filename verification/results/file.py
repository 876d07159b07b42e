"""Reads and writes `results.json` and the certificates that it holds."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any

import msgspec

from dcusum.analysis.errors import InputError
from dcusum.verification.results.earlier import Tell
from dcusum.verification.results.folder import RESULTS_NAME
from dcusum.verification.results.inventory import certificate_bytes
from dcusum.verification.results.publish import publish
from dcusum.verification.results.schema import FORMAT, Bounded, Results

FILE_NAME = RESULTS_NAME
_MOST_BYTES = 500_000_000


def safe_name(text: str) -> str:
    """`text` as part of a file name."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", text).strip("._")[:80] or "claim"


def to_json(part: msgspec.Struct) -> Any:
    """Any part of the results as plain lists and dictionaries."""
    return msgspec.to_builtins(part, enc_hook=_from_numpy)


def _from_numpy(value: Any) -> object:
    if not hasattr(value, "tolist"):
        raise TypeError(f"{value!r} cannot be written as JSON")
    return value.tolist()


def _named_certificates(results: Results) -> dict[str, bytes]:
    """The certificates by path. Each observation is told the name of its own."""
    files: dict[str, bytes] = {}
    for claim in results.claims:
        certified = [o for o in claim.observations if isinstance(o, Bounded) and o.certificate]
        for number, observation in enumerate(certified, 1):
            name = safe_name(claim.id) + (f"-{number}" if number > 1 else "") + ".json"
            observation.certificate_file = f"certificates/{name}"
            files[observation.certificate_file] = certificate_bytes(observation.certificate)
    return files


def write_results(results: Results, out: Path, tell: Tell = lambda _: None) -> None:
    certificates = _named_certificates(results)
    text = json.dumps(to_json(results), ensure_ascii=False, allow_nan=False)
    indented = msgspec.json.format(text.encode(), indent=1)  # json's own takes seconds
    publish(out, certificates | {FILE_NAME: indented + b"\n"}, out / FILE_NAME, tell)


def read_results(path: Path) -> Results:
    """The results in `path`, in any encoding that JSON allows."""
    remedy = f"give the {FILE_NAME} that 'dcusum audit' wrote"
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is larger than {_MOST_BYTES // 10**6} MB; {remedy}")
        stored = path.read_bytes()
        # The quick way serves a sound file in UTF-8. The slow one says what is wrong with another.
        with contextlib.suppress(msgspec.MsgspecError, UnicodeError):
            if (whole := msgspec.json.decode(stored, type=Results)).format == FORMAT:
                return whole
        results = json.loads(stored)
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
    try:
        return msgspec.convert(results, Results)
    except msgspec.ValidationError as error:
        raise InputError(f"{path} is damaged: {_located(error, results)}; {remedy}") from None


def _located(error: Exception, results: dict[str, Any]) -> str:
    """The error, with the id of the claim that it is in."""
    place = re.search(r"at `\$\.claims\[(\d+)\][^`]*`$", str(error))
    claim = results["claims"][int(place[1])] if place else None
    named = f", in {claim['id']!r}" if isinstance(claim, dict) and "id" in claim else ""
    return str(error).replace(" - at `$.", " at `") + named
