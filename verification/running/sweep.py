"""Gets every task's reports: from disk where they are saved, and from workers otherwise."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dcusum.verification.judging.observations import Record
from dcusum.verification.running import cluster
from dcusum.verification.running.local_workers import run_locally
from dcusum.verification.running.saved_tasks import Store
from dcusum.verification.running.tasks import Task


@dataclass(frozen=True)
class Sweep:
    """How tasks are run. None of this changes a number. `fresh` ignores what `store` holds."""

    jobs: int = 1
    scheduler: str | None = None
    store: Store | None = None
    fresh: bool = False
    tell: Callable[[str], None] = lambda message: None
    progress: Callable[[int, int], None] = lambda done, total: None

    def run(self, tasks: Sequence[Task]) -> list[Record]:
        """All the reports, in the order of the tasks."""
        done = self._saved(tasks)
        remaining = [task for task in tasks if task not in done]
        with contextlib.ExitStack() as stack:
            if self.scheduler:
                client = stack.enter_context(cluster.connected(self.scheduler))
                finished = cluster.run_on_cluster(remaining, client, self.tell)
            else:
                finished = run_locally(remaining, self.jobs)
            self.progress(len(done), len(tasks))
            for task, reports in stack.enter_context(contextlib.closing(finished)):
                if self.store:
                    self.store.save(task, reports)
                done[task] = reports
                self.progress(len(done), len(tasks))
        return [report for task in tasks for report in done[task]]

    def _saved(self, tasks: Sequence[Task]) -> dict[Task, list[Record]]:
        if self.store is None or self.fresh:
            return {}
        saved = {task: reports for task in tasks if (reports := self.store.load(task)) is not None}
        if saved:
            self.tell(f"Reusing {len(saved)} of {len(tasks)} finished tasks; --fresh redoes them.")
        if self.store.damaged:
            self.tell(f"Recomputing {self.store.damaged} saved tasks that were damaged.")
        return saved
