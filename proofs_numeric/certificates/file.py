"""Makes a certificate, reads one, and checks it by computing everything again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import arb, ctx

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import decimal_ends, ends, within
from dcusum.proofs_numeric.certificates.argument import (
    Finding,
    Given,
    InadmissibleError,
    exact_number,
)
from dcusum.proofs_numeric.certificates.claims import ARGUMENTS

KIND = "dcusum certificate"
FORMAT = 1
MOST_BYTES = 65_536
_KEYS = ("kind", "format", "claim", "parameters", "enclosures")
_BITS = 128
_STORED_DIGITS = 18


@dataclass(frozen=True)
class Outcome:
    """`reason` says what was proved, or why the certificate fails. `enclosures` are recomputed."""

    claim: str
    is_valid: bool
    reason: str
    enclosures: Mapping[str, tuple[str, str]]


def make(claim: str, parameters: Mapping[str, str]) -> tuple[dict[str, Any], Outcome]:
    """A certificate computed from these parameters, and whether it refutes the claim."""
    with ctx.workprec(_BITS):
        finding = _recomputed(claim, parameters)
        # Stored a little wider than found, so that another machine's balls still fit inside.
        enclosures = {
            name: decimal_ends(
                value + within(value.rad() / 1e4 + abs(value) / 1e16), _STORED_DIGITS
            )
            for name, value in finding.quantities.items()
        }
    certificate = {
        "kind": KIND,
        "format": FORMAT,
        "claim": claim,
        "parameters": dict(parameters),
        "enclosures": {name: list(pair) for name, pair in enclosures.items()},
    }
    return certificate, _judged(claim, finding, _stored(certificate))


def read(path: Path) -> dict[str, Any]:
    """The certificate in a file, whichever Unicode encoding and line ends it was saved with."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"it is over {MOST_BYTES} bytes, far more than any certificate")
    try:
        # Given bytes, json finds the encoding. A bare decimal is kept as text, and so stays exact.
        found = json.loads(content, parse_float=str, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("it is truncated, or is not JSON") from None
    if not isinstance(found, dict) or found.get("kind") != KIND:
        raise InputError("it is not a dcusum certificate")
    if exact_number("its format", found.get("format")) != FORMAT:
        raise InputError(f"it is not of format {FORMAT}, and may be from a newer dcusum")
    if unknown := found.keys() - _KEYS:
        raise InputError(f"its key {min(unknown)[:40]!r} is none of {', '.join(_KEYS)}")
    if not isinstance(found.get("claim"), str) or found["claim"] not in ARGUMENTS:
        raise InputError("it names no claim that this dcusum has an argument for")
    if not isinstance(found.get("parameters"), dict):
        raise InputError("it has no table of parameters")
    _stored(found)
    return found


def recheck(certificate: Mapping[str, Any]) -> Outcome:
    """Valid if the parameters are admissible and the stored enclosures are true and refute."""
    claim = certificate["claim"]
    try:
        with ctx.workprec(_BITS):
            finding = _recomputed(claim, certificate["parameters"])
        return _judged(claim, finding, _stored(certificate))
    except InadmissibleError as error:
        return Outcome(claim, False, f"the parameters are not admissible: {error}", {})
    except OutOfReachError:
        raise InputError("its parameters are too extreme to compute with") from None


def _recomputed(claim: str, parameters: Mapping[str, object]) -> Finding:
    given = Given(parameters)
    finding = ARGUMENTS[claim].find(given)
    if given.unread:
        raise InputError(f"the parameter {min(given.unread)[:40]!r} has no place in it")
    return finding


def _judged(claim: str, finding: Finding, stored: Mapping[str, list[Fraction]]) -> Outcome:
    if not all(map(arb.is_finite, finding.quantities.values())):
        return Outcome(claim, False, "these parameters give no finite enclosure", {})
    if stored.keys() != finding.quantities.keys():
        raise InputError(f"its enclosures are not named {', '.join(finding.quantities)}")
    shown = {name: decimal_ends(value, 10) for name, value in finding.quantities.items()}
    for name, value in finding.quantities.items():
        low, high = ends(value)
        if not stored[name][0] <= low <= high <= stored[name][1]:
            return Outcome(claim, False, f"the stored {name} misses the recomputed one", shown)
    if not stored[finding.smaller][1] < stored[finding.larger][0]:
        reason = f"the enclosures do not put {finding.smaller} below {finding.larger}"
        return Outcome(claim, False, reason, shown)
    return Outcome(claim, True, finding.meaning, shown)


def _stored(certificate: Mapping[str, Any]) -> dict[str, list[Fraction]]:
    enclosures = certificate.get("enclosures")
    if not isinstance(enclosures, dict) or not all(
        isinstance(pair, list) and len(pair) == 2 for pair in enclosures.values()
    ):
        raise InputError("its enclosures are not a table of pairs of numbers")
    return {
        name: [exact_number(f"an end of {name[:40]!r}", end) for end in pair]
        for name, pair in enclosures.items()
    }


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise InputError("it gives one key twice")
    return dict(pairs)
