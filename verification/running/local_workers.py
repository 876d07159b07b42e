"""Runs tasks on this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

import msgspec

from dcusum.verification.results.schema import Trial
from dcusum.verification.running import memory
from dcusum.verification.running.tasks import Task, crashed, perform

Finished = Generator[tuple[Task, list[Trial]], None, None]


def default_jobs() -> int:
    """One process a core, up to the point where starting more costs more than it saves."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def _start_method() -> str:
    """Forked workers share what is already imported, but forking is safe only with one thread."""
    return "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it even when it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    memory.settle()

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _perform_and_tidy(task: Task) -> bytes:
    """The trials as JSON, which costs far less than pickling them."""
    trials = msgspec.json.encode(perform(task))
    memory.tidy_after_a_task()
    return trials


def _next_task(waiting: deque[Task], ended: Task | None, running: Iterable[Task]) -> Task:
    """A free worker stays with the model that it has tabulated, or takes one that no other has."""
    taken = {each.model for each in running}
    same = (each for each in waiting if ended and ended.model and each.model == ended.model)
    untouched = (each for each in waiting if not each.model or each.model not in taken)
    return next(same, None) or next(untouched, waiting[0])


def _run_until_a_worker_dies(waiting: deque[Task], jobs: int, lost: list[Task]) -> Finished:
    context = multiprocessing.get_context(_start_method())
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, mp_context=context, initializer=_start_worker)
    running: dict[Future[bytes], Task] = {}

    def fill(ended: Task | None = None) -> None:
        while waiting and len(running) < jobs:
            task = _next_task(waiting, ended, running.values())
            running[pool.submit(_perform_and_tidy, task)] = task
            waiting.remove(task)

    try:
        fill()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trials, task = future.result(), running.pop(future)
                yield task, msgspec.json.decode(trials, type=list[Trial])
                fill(task)
    except BrokenProcessPool:
        lost.extend(running.values())
    finally:
        # Waiting for a running task would make Ctrl-C take minutes.
        for worker in set(multiprocessing.active_children()) - others if running else ():
            worker.terminate()
        pool.shutdown(cancel_futures=True)


def run_locally(tasks: Sequence[Task], jobs: int) -> Finished:
    """Each task with its trials, as it ends. One whose worker dies is tried again, alone."""
    if jobs == 1 or len(tasks) <= 1:
        yield from ((task, perform(task)) for task in tasks)
        return
    waiting = deque(tasks)
    while waiting:
        suspects: list[Task] = []
        yield from _run_until_a_worker_dies(waiting, min(jobs, len(waiting)), suspects)
        for task in suspects:
            guilty: list[Task] = []
            yield from _run_until_a_worker_dies(deque([task]), 1, guilty)
            if guilty:
                yield task, crashed(task, "its worker process died twice, perhaps out of memory")
