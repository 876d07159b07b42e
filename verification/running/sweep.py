"""Gets every task's trials: from disk where they are saved, and from workers otherwise."""

import contextlib
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import msgspec

from dcusum.verification.results.schema import Trial
from dcusum.verification.running import cluster
from dcusum.verification.running.local_workers import run_locally
from dcusum.verification.running.saved_tasks import Store
from dcusum.verification.running.tasks import Task


def _packed(trials: list[Trial]) -> bytes:
    """As objects the trials take 100 MB, which is better spent once the workers have ended."""
    return zlib.compress(msgspec.json.encode(trials), level=1)


def _unpacked(packed: bytes) -> list[Trial]:
    return msgspec.json.decode(zlib.decompress(packed), type=list[Trial])


@dataclass(frozen=True)
class Sweep:
    """How tasks are run. None of this changes a number. `fresh` ignores what `store` holds."""

    jobs: int = 1
    scheduler: str | None = None
    store: Store | None = None
    fresh: bool = False
    tell: Callable[[str], None] = lambda message: None
    progress: Callable[[int, int], None] = lambda done, total: None

    def run(self, tasks: Sequence[Task]) -> list[Trial]:
        """All the trials, in the order of the tasks."""
        if not tasks:
            return []
        done = self._saved(tasks)
        remaining = [task for task in tasks if task not in done]
        with contextlib.ExitStack() as stack:
            if self.scheduler:
                client = stack.enter_context(cluster.connected(self.scheduler))
                finished = cluster.run_on_cluster(remaining, client, self.tell)
            else:
                finished = run_locally(remaining, self.jobs)
            self.progress(len(done), len(tasks))
            for task, trials in stack.enter_context(contextlib.closing(finished)):
                if self.store:
                    self.store.save(task, trials)
                done[task] = _packed(trials)
                self.progress(len(done), len(tasks))
        return [trial for task in tasks for trial in _unpacked(done[task])]

    def _saved(self, tasks: Sequence[Task]) -> dict[Task, bytes]:
        if self.store is None or self.fresh:
            return {}
        loaded = zip(tasks, map(self.store.load, tasks), strict=True)
        saved = {task: _packed(trials) for task, trials in loaded if trials is not None}
        if saved:
            self.tell(f"Reusing {len(saved)} of {len(tasks)} finished tasks; --fresh redoes them.")
        if self.store.damaged:
            self.tell(f"Recomputing {self.store.damaged} saved tasks that were damaged.")
        return saved
