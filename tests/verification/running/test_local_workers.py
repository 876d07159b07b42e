from collections import deque

from dcusum.verification.language.cases import case
from dcusum.verification.running.local_workers import _next_task
from dcusum.verification.running.tasks import Task


def task(shift, threshold):
    own = case(("norm(0,1)", f"norm({shift},1)"), threshold=threshold)
    return Task((), own, "quick", 0, 1, (), "")


def test_a_free_worker_keeps_its_model_and_otherwise_avoids_the_others():
    waiting = deque([task(1, 5), task(2, 5), task(3, 5)])
    assert _next_task(waiting, task(3, 4), [task(1, 4)]) == task(3, 5)
    assert _next_task(waiting, task(4, 4), [task(1, 4)]) == task(2, 5)


def test_a_free_worker_never_idles():
    assert _next_task(deque([task(1, 5)]), task(2, 4), [task(1, 4)]) == task(1, 5)
