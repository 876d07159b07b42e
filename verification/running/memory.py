"""Keeps a long audit's processes small, and quick to collect."""

import ctypes
import gc
import itertools
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_TASKS_BETWEEN_FULL_COLLECTIONS = 40
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, and the bytes that each is set to.
_KEPT_WITHIN_A_TASK = {-1: 64 << 20, -3: 16 << 20}

_finished_tasks = itertools.count(1)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def settle() -> None:
    """Stop scanning what is already imported: that takes time, and unshares forked pages.

    Also reuse the pages of freed arrays, which the system would clear for each new one.
    """
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for option, size in _KEPT_WITHIN_A_TASK.items():
        _call_glibc("mallopt", option, size)


def give_back() -> None:
    """glibc keeps what large arrays have freed, so each process would hold its peak for good."""
    _call_glibc("malloc_trim", 0)


def tidy_after_a_task() -> None:
    """Now and then, also free the solvers that the caches have dropped.

    They refer to themselves, and are few objects with large arrays, so Python waits too long.
    """
    if next(_finished_tasks) % _TASKS_BETWEEN_FULL_COLLECTIONS == 0:
        gc.collect()
    give_back()
