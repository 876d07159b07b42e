"""The one list of claims: ours, and any from a user's files."""

import contextlib
import fnmatch
import functools
import importlib
import linecache
import pkgutil
import sys
import traceback
import types
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dcusum.analysis.errors import InputError
from dcusum.verification import claims
from dcusum.verification.claims.outline import PAPER_ORDER
from dcusum.verification.language.claim import RECEIVING, Claim, Consequence, Registry
from dcusum.verification.language.names import unknown_claim
from dcusum.verification.language.places import sort_key
from dcusum.verification.running.vetting import vet_check, vet_claim


@dataclass(frozen=True)
class ClaimFile:
    """A user's file of claims. It travels as text, so that remote workers need no copy."""

    name: str
    source: str


@functools.cache
def _built_in() -> Registry:
    """Our claims in the order of the outline, whatever order their modules were imported in."""
    for module in pkgutil.walk_packages(claims.__path__, f"{claims.__name__}."):
        importlib.import_module(module.name)
    found = RECEIVING[0]
    if odd := {*found.claims, *found.definitions} ^ set(PAPER_ORDER):
        raise LookupError(f"claims/outline.py and the claims differ on {', '.join(sorted(odd))}")
    return Registry(
        {id: found.claims[id] for id in PAPER_ORDER if id in found.claims},
        dict(sorted(found.checks.items(), key=lambda item: item[1].module)),
        {id: found.definitions[id] for id in PAPER_ORDER if id in found.definitions},
        sorted(found.errata, key=lambda each: (sort_key(each.at), each.at, each.printed)),
    )


@functools.cache
def load(files: tuple[ClaimFile, ...] = ()) -> Registry:
    """Our claims, then those that `files` declare."""
    ours = _built_in()
    registry = Registry(
        dict(ours.claims), dict(ours.checks), dict(ours.definitions), list(ours.errata)
    )
    RECEIVING.append(registry)
    try:
        for index, file in enumerate(files):
            _run(file, f"dcusum_user_claims_{index}", registry)
    finally:
        RECEIVING.pop()
    return registry


def _run(file: ClaimFile, module_name: str, registry: Registry) -> None:
    known = set(registry.claims)
    module = sys.modules[module_name] = types.ModuleType(module_name)
    linecache.cache[file.name] = (len(file.source), None, file.source.splitlines(True), file.name)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            exec(compile(file.source, file.name, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file.name]
        line = lines[-1] if lines else getattr(error, "lineno", "?")
        raise InputError(
            f"{file.name}, line {line}: {type(error).__name__}: {error}; mend the file of claims"
        ) from error
    added = [claim for claim in registry.claims.values() if claim.id not in known]
    if not added:
        raise InputError(
            f"{file.name} declares no claim; give claim(...) a formula, or decorate a function"
        )
    for claim in added:
        try:
            _vet(claim, registry)
        except InputError as error:
            raise InputError(f"{file.name}, claim {claim.id!r}: {error}") from error
        # A user's claim is no step in a proof of the paper's, so its failure is no gap in one.
        falsity = Consequence("false statement", claim.kind == "conclusion", "")
        registry.claims[claim.id] = replace(claim, if_refuted=claim.if_refuted or falsity)


def _vet(claim: Claim, registry: Registry) -> None:
    vet_claim(claim)
    for check in registry.checks_of(claim.id):
        vet_check(check)
    names = [*registry.claims, *registry.definitions]
    for other in (*claim.uses, *claim.parts, *claim.repairs):
        if other not in names:
            raise unknown_claim(other, names)


def select(registry: Registry, patterns: Sequence[str]) -> list[str]:
    """The claims that the ids or globs name, with their parts; all claims for none."""
    if not patterns:
        return list(registry.claims)
    chosen: set[str] = set()
    for pattern in patterns:
        matches = [id for id in registry.claims if fnmatch.fnmatchcase(id.lower(), pattern.lower())]
        if not matches:
            definitions = {each.id: each.defines for each in registry.definitions.values()}
            raise unknown_claim(pattern, registry.claims, definitions)
        chosen |= with_parts(registry, matches)
    return [id for id in registry.claims if id in chosen]


def with_parts(registry: Registry, ids: Iterable[str]) -> set[str]:
    found = {id for id in ids if id in registry.claims}
    for id in list(found):
        found |= with_parts(registry, registry.claims[id].parts)
    return found
