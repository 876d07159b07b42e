"""Keeps a long audit's processes small, and quick to collect."""

import ctypes
import gc
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def settle() -> None:
    """Stop scanning what is already imported: that takes time, and unshares forked pages."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def give_back() -> None:
    """glibc keeps what large arrays have freed, so each process would hold its peak for good."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
