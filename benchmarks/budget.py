"""Wall time and peak memory of the two commands that a reviewer runs."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from rows import UnavailableError

_CHECKOUT = Path(__file__).resolve().parent.parent
_SECONDS_BETWEEN_SAMPLES = 0.5


def _memory(process: psutil.Process) -> int:
    """Bytes held by a process and its descendants, with a shared page counted once."""
    held = 0
    with contextlib.suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            usage = each.memory_full_info()
            held += getattr(usage, "pss", usage.rss)
    return held


def _measured(words: list[str], compiled_code: str) -> list[str]:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", *words],
        cwd=_CHECKOUT,
        env=os.environ | {"NUMBA_CACHE_DIR": compiled_code},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        peak = max(peak, _memory(process))
        time.sleep(_SECONDS_BETWEEN_SAMPLES)
    if process.returncode:
        raise UnavailableError(f"{' '.join(words)} exited with {process.returncode}")
    return [f"{time.perf_counter() - start:.0f} s", f"{peak / 1e6:.0f} MB"]


def table() -> Iterator[list[str]]:
    yield ["command", "wall time", "peak memory", "budget"]
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as compiled_code:
        audit = ["dcusum.cli.main", "audit", "--fresh", "--out", out]
        for name, words, budget in (
            ("dcusum audit, first run", audit, "120 s, 1,000 MB"),
            ("dcusum audit, already compiled", audit, "120 s, 1,000 MB"),
            ("pytest verification/, already compiled", ["pytest", "verification/"], "90 s"),
        ):
            yield [name, *_measured(words, compiled_code), budget]
