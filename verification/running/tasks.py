"""An audit as a list of independent tasks, each of which depends on nothing but itself."""

import functools
import hashlib
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from threadpoolctl import ThreadpoolController

from dcusum.analysis.errors import InputError
from dcusum.verification.language.cases import Case, Depth, SensorCase
from dcusum.verification.language.claim import Check, Registry
from dcusum.verification.language.setting import Setting
from dcusum.verification.results.schema import Trial
from dcusum.verification.running import catalogue, second_routes
from dcusum.verification.running.catalogue import ClaimFile
from dcusum.verification.running.checking import run_check
from dcusum.verification.running.provenance import code_version
from dcusum.verification.running.search import search_check

# mpmath's and Arb's working precisions are global, so a process runs one task at a time.
_ONE_AT_A_TIME = threading.Lock()
_SETTINGS_KEPT = 200


@dataclass(frozen=True)
class Task:
    """Checks to run on one case or, with no case, to search over their space.

    The checks that draw random numbers are repeated for `seeds` consecutive seeds.
    """

    checks: tuple[str, ...]
    case: Case | None
    depth: Depth
    seed: int
    seeds: int
    claim_files: tuple[ClaimFile, ...]
    code_version: str

    @functools.cached_property
    def model(self) -> SensorCase | None:
        """Tasks with one model share its tables and designs, if one process runs them."""
        return self.case.sensors[-1].model_only() if self.case and self.case.sensors else None

    @property
    def key(self) -> str:
        """A name for the task's result: it changes with any input, the code included."""
        return hashlib.sha256(repr((self, self.case and self.case.rung)).encode()).hexdigest()[:32]


def _budget(check: Check, depth: Depth) -> int:
    space = check.domain.space
    if space is None:
        return 0
    return space.evaluations if depth == "full" else space.quick_evaluations


def plan(
    template: Task, placed: Iterable[tuple[Check, Case]], searched: Sequence[Check]
) -> list[Task]:
    """One task for each case, and one for each module's searches of a space; long ones first."""
    groups: dict[object, Task] = {}

    def add(group: object, check: Check, case: Case | None) -> None:
        task = groups.get(group, replace(template, case=case))
        groups[group] = replace(task, checks=(*task.checks, check.key))

    for check in searched:
        if _budget(check, template.depth):
            add((check.domain.space, check.module), check, None)
    for check, case in placed:
        # Checks with no case share little, so they are spread by module.
        add(case if case != Case() else check.module, check, case)
    return sorted(groups.values(), key=_guessed_cost, reverse=True)


def _guessed_cost(task: Task) -> tuple[bool, int]:
    if task.case is None or not task.case.sensors:
        return True, len(task.checks)
    return False, len(task.checks) + sum(sensor.levels for sensor in task.case.sensors)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes milliseconds. Importing the solvers has loaded every one that we use."""
    return ThreadpoolController()


def perform(task: Task) -> list[Trial]:
    """The trial of each of the task's checks."""
    if task.code_version != code_version():
        raise InputError(
            "a worker runs other code than this audit; install the same dcusum and libraries on"
            " every worker, and restart the workers"
        )
    # One thread, so that sums are rounded alike on every machine size.
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1):
        registry = catalogue.load(task.claim_files)
        if task.case is None:
            return _search(task, registry)
        setting = Setting(task.case, task.seed, task.depth)
        trials = [_run(registry, key, setting) for key in task.checks]
        for seed in range(task.seed + 1, task.seed + task.seeds):
            reseeded = setting.reseeded(seed)
            for trial in trials:
                if trial.is_random:
                    _add_repeat(trial, _run(registry, trial.check, reseeded))
        return trials


def _run(registry: Registry, key: str, setting: Setting) -> Trial:
    if key == second_routes.CHECK.key:
        return run_check(second_routes.CLAIM, second_routes.CHECK, setting)
    check = registry.checks[key]
    return run_check(registry.claims[check.claim_id], check, setting)


def _add_repeat(trial: Trial, repeat: Trial) -> None:
    """Keep just enough of another seed's trial to give its verdict."""
    kinds = {(each.type, each.outcome, each.evidence): each for each in repeat.observations}
    repeat.observations, repeat.exhibits, repeat.neighbours = list(kinds.values()), (), ()
    repeat.ratios = [each for each in repeat.ratios if each.neighbour is None]
    trial.repeats = [*trial.repeats, repeat]


def _search(task: Task, registry: Registry) -> list[Trial]:
    @functools.lru_cache(maxsize=_SETTINGS_KEPT)
    def setting_of(case: Case) -> Setting:
        return Setting(case, task.seed, task.depth, simulate=False)

    trials = []
    for key in task.checks:
        check = registry.checks[key]
        claim, budget = registry.claims[check.claim_id], _budget(check, task.depth)
        # Every check explores from the same seed, so that they share most of their cases.
        trial, *repeats = (
            search_check(claim, check, setting_of, budget, seed)
            for seed in range(task.seed, task.seed + task.seeds)
        )
        for repeat in repeats:
            _add_repeat(trial, repeat)
        trials.append(trial)
    return trials


def crashed(task: Task, reason: str) -> list[Trial]:
    """The trials of a task that took its worker down."""
    checks = catalogue.load(task.claim_files).checks | {
        second_routes.CHECK.key: second_routes.CHECK
    }
    described = task.case.describe() if task.case else ""
    status: Literal["set aside", "failed"] = (
        "set aside" if task.case and task.case.rung else "failed"
    )
    return [Trial(checks[key].claim_id, key, status, reason, described) for key in task.checks]
