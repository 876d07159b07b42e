"""Finished tasks on disk, so that an interrupted audit resumes where it stopped."""

import hashlib
import shutil
from pathlib import Path

import msgspec

from dcusum.verification.results.folder import working_folder, write_whole
from dcusum.verification.results.schema import Trial
from dcusum.verification.running.provenance import code_version
from dcusum.verification.running.tasks import Task


def _checksum(task: Task, body: bytes) -> bytes:
    return hashlib.sha256(task.key.encode() + body).hexdigest().encode()


class Store:
    """One file a task: a checksum on the first line, then the trials."""

    def __init__(self, out: Path) -> None:
        self._folder = working_folder(out) / "tasks" / code_version()
        self.damaged = 0
        for other_code in self._folder.parent.glob("*"):
            if other_code != self._folder:
                shutil.rmtree(other_code, ignore_errors=True)

    def load(self, task: Task) -> list[Trial] | None:
        """The saved trials; None if there are none, or if they are not as they were written."""
        try:
            checksum, _, body = (self._folder / task.key).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        except OSError:
            checksum, body = b"", b""
        if checksum != _checksum(task, body):
            self.damaged += 1
            return None
        return msgspec.json.decode(body, type=list[Trial])

    def save(self, task: Task, trials: list[Trial]) -> None:
        # A failure may be the machine's, such as a lack of memory, so it is tried again.
        if all(trial.status != "failed" for trial in trials):
            body = msgspec.json.encode(trials)
            write_whole(self._folder / task.key, _checksum(task, body) + b"\n" + body)
