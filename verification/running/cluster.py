"""Runs tasks on a Dask cluster."""

import contextlib
import logging
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from dcusum.analysis.errors import InputError
from dcusum.verification.running.local_workers import Finished
from dcusum.verification.running.tasks import Task, crashed, perform

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 120


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; in the checkout, run: pip install '.[cluster]'"
        ) from None
    # We report each failure in one line. The client's logger has a level of its own.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({str(error).splitlines()[0]}); start one"
            " with 'dask scheduler' and give the address that it prints"
        ) from error
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close()


def _await_a_worker(client: Any, tell: Callable[[str], None]) -> None:
    if client.nthreads():
        return
    tell("The scheduler has no workers; waiting for one.")
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            "the scheduler has no workers; start some with 'dask worker' and run the same command"
            " again: finished tasks are kept"
        ) from None


def run_on_cluster(tasks: Sequence[Task], client: Any, tell: Callable[[str], None]) -> Finished:
    """Each task with its trials, as it ends. Dask reruns the tasks of a worker that dies."""
    import distributed

    run = uuid.uuid4().hex[:8]
    try:
        _await_a_worker(client, tell)
        pending = {
            client.submit(perform, task, key=f"dcusum-{run}-{task.key}", priority=-place): task
            for place, task in enumerate(tasks)
        }
        while pending:
            for future in _next_done(client, list(pending), tell):
                try:
                    trials = future.result()
                except distributed.KilledWorker:
                    trials = crashed(pending[future], "it took down every worker that ran it")
                yield pending.pop(future), trials
    except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
        raise InputError(
            "the connection to the scheduler was lost; restart it and run the same command again:"
            " finished tasks are kept"
        ) from error


def _next_done(client: Any, futures: list[Any], tell: Callable[[str], None]) -> list[Any]:
    import distributed

    with client.as_current():
        try:
            return list(distributed.wait(futures, _CONNECT_SECONDS, "FIRST_COMPLETED").done)
        except TimeoutError:
            _await_a_worker(client, tell)
            return []
