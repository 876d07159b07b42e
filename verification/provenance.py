"""Which code and libraries produced a result."""

import functools
import hashlib
import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

_LAYERS = ("analysis", "proofs_numeric", "verification")
_LIBRARIES = ("numpy", "scipy", "sympy", "mpmath", "numba", "hypothesis", "python-flint")
_ROOT = Path(__file__).resolve().parent.parent


def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("dcusum", *_LIBRARIES)}
    return found | {"python": platform.python_version()}


@functools.cache
def code_version() -> str:
    """A digest of all the source that computes a result, and of the libraries' versions."""
    digest = hashlib.sha256(repr([metadata.version(name) for name in _LIBRARIES]).encode())
    for layer in _LAYERS:
        for file in sorted((_ROOT / layer).rglob("*.py")):
            digest.update(file.relative_to(_ROOT).as_posix().encode())
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _git(*arguments: str) -> str | None:
    try:
        done = subprocess.run(
            ["git", "-C", str(_ROOT), *arguments], capture_output=True, text=True, timeout=10
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def commit() -> str | None:
    """The commit of the checkout or git URL that this code came from; None if it is not known."""
    if (_ROOT / ".git").exists() and (head := _git("rev-parse", "HEAD")):
        changed = _git("status", "--porcelain", "--", *_LAYERS)
        return f"{head}, with local changes" if changed else head
    origin = json.loads(metadata.distribution("dcusum").read_text("direct_url.json") or "{}")
    from_url: str | None = origin.get("vcs_info", {}).get("commit_id")
    return from_url
