"""Which code and libraries produced a result."""

import functools
import hashlib
import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

_LAYERS = ("analysis", "proofs_numeric", "verification")
_LIBRARIES = ("numpy", "scipy", "sympy", "mpmath", "numba", "hypothesis", "python-flint")
_ROOT = Path(__file__).resolve().parents[2]


def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("dcusum", *_LIBRARIES)}
    return found | {"python": platform.python_version()}


def _digest(root: Path) -> str:
    digest = hashlib.sha256(repr([metadata.version(name) for name in _LIBRARIES]).encode())
    for layer in _LAYERS:
        for file in sorted((root / layer).rglob("*.py")):
            digest.update(file.relative_to(root).as_posix().encode())
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@functools.cache
def code_version() -> str:
    """A digest of all the source that computes a result, and of the libraries' versions."""
    return _digest(_ROOT)


def _git(checkout: Path, *arguments: str) -> str | None:
    try:
        done = subprocess.run(
            ["git", "-C", str(checkout), *arguments], capture_output=True, text=True, timeout=10
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() if done.returncode == 0 else None


def commit() -> str | None:
    """The commit of the checkout or git URL that this code came from; None if it is not known."""
    origin = json.loads(metadata.distribution("dcusum").read_text("direct_url.json") or "{}")
    if "vcs_info" in origin:
        return str(origin["vcs_info"]["commit_id"])
    installed_from = Path(url2pathname(urlparse(origin["url"]).path)) if origin else _ROOT
    for checkout in (_ROOT, installed_from):
        # The checkout may have moved on since `pip install .`; then its commit is not ours.
        is_ours = (checkout / ".git").exists() and _digest(checkout) == code_version()
        if is_ours and (head := _git(checkout, "rev-parse", "HEAD")):
            changed = _git(checkout, "status", "--porcelain", "--", *_LAYERS)
            return f"{head}, with local changes" if changed else head
    return None
