"""Rechecking the proofs: compile a copy, run coqchk, and see what each theorem assumes."""

import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.analysis.scratch import is_disk_full, scratch_folder
from dcusum.proofs_numeric.formal import coq
from dcusum.proofs_numeric.formal.statements import (
    DEFINITIONS,
    INSTALLED,
    STATEMENTS,
    THEOREMS,
    Proofs,
    Theorem,
    code_of,
    theorems,
)

# Classical logic, choice, extensionality and the real numbers, as the libraries declare them.
LIBRARY_AXIOMS = frozenset(
    {
        "ClassicalDedekindReals.sig_forall_dec",
        "ClassicalDedekindReals.sig_not_dec",
        "Classical_Prop.classic",
        "FunctionalExtensionality.functional_extensionality_dep",
        "boolp.constructive_indefinite_description",
        "boolp.functional_extensionality_dep",
        "boolp.propositional_extensionality",
    }
)

_KERNEL_CHECKS = (
    "Constants/Inductives relying on type-in-type",
    "Constants/Inductives relying on unsafe (co)fixpoints",
    "Inductives whose positivity is assumed",
)
_SCRIPT = "DCusumAssumptions"


def recheck(
    folder: Path = INSTALLED,
    *,
    reference: Path = INSTALLED,
    progress: Callable[[str], None] = lambda _: None,
) -> Proofs:
    """Check that the .v files of `folder` prove every statement of `reference`.

    If anything fails, no theorem counts as checked. The folder is only read.
    Raises `InputError` if it has no sources, or if Coq is not installed.
    """
    with scratch_folder() as copy:
        _copy_sources(folder, copy)
        coq.require()
        version = coq.version(copy)
        failures = list(_changed_statements(copy, reference))
        try:
            _require_files(copy)
            stated = _reference_first(theorems(reference), theorems(copy))
            coq.compile_all(copy, lambda file: progress(f"compiled {file}"))
            progress("listing what the theorems assume")
            assumed = _assumptions(copy, {each.name for each in stated})
            failures += [
                f"a theorem assumes {each}" for each in assumed if each not in LIBRARY_AXIOMS
            ]
            progress("running coqchk")
            failures += _unchecked(coq.check_compiled(copy))
        except coq.RejectedError as error:
            failures.append(str(error))
    if failures:
        return Proofs((), False, version, failures=tuple(failures))
    return Proofs(stated, True, version, tuple(assumed))


def _copy_sources(folder: Path, copy: Path) -> None:
    """Only sources are copied, so no compiled file and no flag in _CoqProject has any say."""
    remedy = "give a folder of Coq proofs, or none for the installed ones"
    try:
        sources = [file for file in folder.iterdir() if file.suffix == ".v"]
        for file in sources:
            if not (file.is_file() and re.fullmatch(r"[^\W\d][\w']*", file.stem)):
                raise InputError(f"{file} is not a file that Coq can compile; rename or remove it")
            shutil.copyfile(file, copy / file.name)
    except OSError as error:
        if is_disk_full(error):
            raise
        raise InputError(f"cannot read {error.filename}: {error.strerror}; {remedy}") from None
    if not sources:
        raise InputError(f"{folder} has no .v file; {remedy}")


def _require_files(copy: Path) -> None:
    for name in (DEFINITIONS, STATEMENTS, THEOREMS):
        if not (copy / name).exists():
            raise coq.RejectedError(f"{name} is missing")


def _changed_statements(copy: Path, reference: Path) -> Iterator[str]:
    """Other definitions make other theorems. Statements may be added at the end."""
    for name in (DEFINITIONS, STATEMENTS):
        if (copy / name).exists():
            given, expected = code_of(copy / name), code_of(reference / name)
            if given != expected and not (name == STATEMENTS and given.startswith(expected + " ")):
                yield f"{name} differs from the installed one, so these are not its theorems"


def _reference_first(known: tuple[Theorem, ...], given: tuple[Theorem, ...]) -> tuple[Theorem, ...]:
    """Comments may differ, so a known statement keeps the reference's result and hypotheses."""
    names = {each.name for each in known}
    return (*known, *(each for each in given if each.name not in names))


def _assumptions(copy: Path, names: set[str]) -> list[str]:
    """All that the theorems rest on, once the kernel has matched each with its statement."""
    statements, proofs = (f"{coq.ROOT}.{Path(file).stem}" for file in (STATEMENTS, THEOREMS))
    # Nothing is imported, so the development's notations cannot change what these lines mean.
    script = [f"Require {statements} {proofs}.", "Set Printing Width 100000."]
    for name in sorted(names):
        script.append(f"Definition {name} : {statements}.{name}_statement := {proofs}.{name}.")
    # One listing serves for all, since each one walks the libraries again.
    together = "".join(f"let _ := {name} in " for name in sorted(names))
    script.append(f"Definition {_SCRIPT} := {together}Set.")
    script.append(f'Redirect "{_SCRIPT}" Print Assumptions {_SCRIPT}.')
    try:
        coq.run_script(copy, _SCRIPT, "\n".join(script))
    except coq.RejectedError as error:
        cause = " ".join(str(error).partition("Error:")[2].split()) or error
        raise coq.RejectedError(f"a theorem is missing or proves something else: {cause}") from None
    return sorted(_entries((copy / f"{_SCRIPT}.out").read_text("utf-8")))


def _entries(listing: str) -> list[str]:
    """Each unindented line of Print Assumptions, without the axiom's type."""
    headings = ("Axioms:", "Closed under the global context")
    lines = [line for line in listing.splitlines() if line[:1].strip() and line not in headings]
    return [line.partition(" :")[0].rstrip(". ") for line in lines]


def _unchecked(summary: str) -> Iterator[str]:
    """What coqchk took on trust, in any file of the development, used by a theorem or not."""
    sections = dict(re.findall(r"^\* ([^:\n]+):(.*?)(?=^\* |\Z)", summary, re.M | re.S))
    if not {"Axioms", *_KERNEL_CHECKS} <= set(sections):
        raise coq.RejectedError("coqchk's summary cannot be read; the proofs are for Coq 8.16")
    for name in sections["Axioms"].split():
        if name.startswith(f"{coq.ROOT}."):
            yield f"{name.removeprefix(f'{coq.ROOT}.')} is an axiom or an unfinished proof"
    for check in _KERNEL_CHECKS:
        if (names := sections[check].split()) != ["<none>"]:
            yield f"a check of the kernel is switched off ({check}): {', '.join(names)}"
