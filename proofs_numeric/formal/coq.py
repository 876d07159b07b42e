"""Running Coq's programs on a folder of sources."""

import errno
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from dcusum.analysis.errors import InputError
from dcusum.analysis.scratch import scratch_folder

ROOT = "DCusum"
INSTALL = "apt-get install --no-install-recommends coq libcoq-coquelicot libcoq-mathcomp-analysis"

_LIBRARIES = ("Coquelicot.Coquelicot", "mathcomp.classical.classical_sets")
_LOAD_PATH = ("-Q", ".", ROOT)
_MOST_JOBS = 4


class RejectedError(Exception):
    """The proofs do not stand. The message says where."""


def lacking() -> str | None:
    """The first program or library that the proofs need and this machine lacks, if any."""
    for program in ("coqc", "coqdep", "coqchk"):
        if shutil.which(program) is None:
            return program
    with scratch_folder() as scratch:
        for library in _LIBRARIES:
            try:
                run_script(scratch, "Probe", f"Locate Library {library}.")
            except RejectedError:
                return f"the library {library}"
    return None


def require() -> None:
    if missing := lacking():
        raise InputError(
            f"the proofs need Coq, and {missing} was not found; on Debian 12 run: sudo {INSTALL}"
        )


def version(folder: Path) -> str:
    return _run(folder, "coqc", "--print-version").split()[0]


def run_script(folder: Path, name: str, text: str) -> str:
    """Compile `text` beside the folder's compiled files, and return what it prints."""
    (folder / f"{name}.v").write_text(text + "\n", "utf-8")
    return _compile(folder, f"{name}.v")


def compile_all(folder: Path, on_compiled: Callable[[str], None] = lambda _: None) -> None:
    """Compile every .v file of the folder, each as soon as those that it needs are ready."""
    order = TopologicalSorter(_dependencies(folder))
    try:
        order.prepare()
    except CycleError as error:
        raise RejectedError(f"these files need each other: {', '.join(error.args[1])}") from None
    running: dict[Future[str], str] = {}
    pool = ThreadPoolExecutor(min(_MOST_JOBS, os.cpu_count() or 1))
    try:
        while order.is_active():
            running |= {pool.submit(_compile, folder, file): file for file in order.get_ready()}
            for job in wait(running, return_when=FIRST_COMPLETED).done:
                job.result()
                on_compiled(running[job])
                order.done(running.pop(job))
    finally:
        pool.shutdown(cancel_futures=True)


def check_compiled(folder: Path) -> str:
    """Run the independent checker on the folder's own files, and return its summary."""
    modules = [f"{ROOT}.{file.stem}" for file in sorted(folder.glob("*.vo"))]
    each_alone = [word for module in modules for word in ("-norec", module)]
    return _run(folder, "coqchk", "-silent", "-o", *_LOAD_PATH, *each_alone)


def _compile(folder: Path, file: str) -> str:
    return _run(folder, "coqc", "-q", "-noglob", "-w", "none", *_LOAD_PATH, file)


def _dependencies(folder: Path) -> dict[str, set[str]]:
    files = sorted(file.name for file in folder.glob("*.v"))
    needs: dict[str, set[str]] = {file: set() for file in files}
    listing = _run(folder, "coqdep", *_LOAD_PATH, *files)
    for target, sources in re.findall(r"^(\S+\.v)o .*?:(.*)", listing, re.M):
        needs[Path(target).name] = {word[:-1] for word in sources.split()} & set(files)
    return needs


def _run(folder: Path, *words: str) -> str:
    done = subprocess.run(
        words,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode != 0:
        for code in (errno.ENOSPC, errno.EDQUOT):  # a full disk is no fault of the proofs
            if os.strerror(code) in done.stdout:
                raise OSError(code, os.strerror(code))
        last_error = done.stdout[max(done.stdout.rfind('File "'), 0) :].strip()
        raise RejectedError(f"{words[0]}: {last_error or f'ended with status {done.returncode}'}")
    return done.stdout
