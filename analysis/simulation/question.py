"""A rule with the law of its data and its start, and the plain runs that suit it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count
from dcusum.analysis.parameters import DCusumParameters, QCusumParameters, RuleParameters, Under
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import BrownianRuns, is_brownian
from dcusum.analysis.simulation.population import Population, PopulationRuns, population_of
from dcusum.analysis.simulation.runs import DiscreteRuns, Runs, TwoSidedRuns, sources_of
from dcusum.analysis.simulation.stationary import StationaryRuns

_PILOT_RUNS = 256
# Measured: from this many sensors to a group, counting them beats following each.
_SENSORS_TO_COUNT = 32


@dataclass(frozen=True)
class Question:
    """The fields are the arguments of `run_length.mean_run_length`."""

    parameters: RuleParameters
    under: Under
    change_time: float = 0
    residuals: Sequence[float] | None = None
    stationary: bool = False
    mirror: RuleParameters | None = None

    def __post_init__(self) -> None:
        brownian, time = is_brownian(self.parameters), self.change_time
        if not brownian:
            require_count("the change time", time, least=0)
        elif not 0 <= time < math.inf:
            raise InputError(f"the change time is {time!r}; give a finite number of at least 0")
        sends_messages = isinstance(self.parameters, DCusumParameters) and not brownian
        if self.stationary and not (sends_messages and self.is_from_the_start):
            raise InputError(
                "a stationary start is for D-CUSUM in discrete time, with no residuals and no "
                "late change; leave it out"
            )
        if self.mirror and brownian:
            raise OutOfReachError(
                "a two-sided rule is simulated in discrete time only; give two distributions"
            )

    @property
    def is_from_the_start(self) -> bool:
        return self.change_time == 0 and self.residuals is None

    @cached_property
    def crowd(self) -> Population | None:
        """The sensors in groups, where those are large enough to be worth counting."""
        return self.population(_SENSORS_TO_COUNT)

    def population(self, least_per_group: int = 1) -> Population | None:
        """The sensors in groups, if the question can be put to such and their laws can be had."""
        rule = self.parameters
        if self.mirror or self.change_time or is_brownian(rule):
            return None
        if isinstance(rule, DCusumParameters):
            kinds = len(set(zip(rule.sensors, self.residuals or rule.sensors, strict=False)))
        elif isinstance(rule, QCusumParameters) and rule.quantizers and self.residuals is None:
            kinds = len(set(rule.changes))
        else:
            return None
        if len(rule.changes) >= least_per_group * kinds:
            with suppress(OutOfReachError):
                return population_of(rule, self.under, self.residuals, stationary=self.stationary)
        return None

    def player(self, rng: np.random.Generator, work_per_run: float, steps: int = 0) -> Runs:
        """Plain runs, each cut after so much work or, in discrete time, after `steps` if given."""
        rule, under, residuals = self.parameters, self.under, self.residuals
        if crowd := self.crowd:
            cap = -(-steps // crowd.stride) or int(work_per_run / crowd.work_per_step)
            return PopulationRuns(crowd, rng, max(cap, 1))
        if is_brownian(rule):
            return BrownianRuns(
                rule,
                under,
                rng,
                change_time=self.change_time,
                residuals=residuals,
                work_per_run=int(work_per_run),
            )
        sources, time = sources_of(rule, under, rng), int(self.change_time)
        cap = steps or max(int(work_per_run) // sources[1].cost, 1)
        if self.mirror:
            return TwoSidedRuns(rule, self.mirror, under, rng, change_time=time, cap=cap)
        if self.stationary:
            return StationaryRuns(rule, sources, rng, cap)
        return DiscreteRuns(rule, sources, change_time=time, residuals=residuals, cap=cap)

    def cost_of_a_run(
        self, rng: np.random.Generator, budget: float, enough: int = _PILOT_RUNS, steps: int = 0
    ) -> float:
        """The work per run in a pilot that is then thrown away, so that it biases nothing."""
        pilot, endings = self.player(rng, budget, steps), np.empty((enough, kernels.CENSORED + 1))
        ended = 0
        while ended < enough and pilot.work < budget:
            ended += pilot.advance(endings[ended:])
        whole = ended if steps else ended - int(endings[:ended, kernels.CENSORED].sum())
        return pilot.work / whole if whole else math.inf
