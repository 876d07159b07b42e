import gc
import weakref

from dcusum.verification.running import memory


class Solver:
    def __init__(self):
        self.itself = self


def test_a_dropped_solver_that_refers_to_itself_is_freed_within_some_tasks():
    solver = Solver()
    alive = weakref.ref(solver)
    gc.collect()  # it is old by the time that a cache drops it
    gc.disable()
    try:
        del solver
        assert alive() is not None
        for _ in range(memory._TASKS_BETWEEN_FULL_COLLECTIONS):
            memory.tidy_after_a_task()
        assert alive() is None
    finally:
        gc.enable()
