"""A plan for the mean run length of sensors that count, with its sensitivity measured.

The time between such a sensor's messages has an irregular law, which a close fit needs twenty
modes to follow. A mean hardly feels the irregularity, provided that the mean period is right. So
the fits are given the right period, and the bound on what their misfit can do is replaced by what
it is seen to do along a ladder of fits.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dcusum.analysis.exact.dcusum.modes import Modes
from dcusum.analysis.exact.dcusum.plan import Plan, plan_for
from dcusum.analysis.exact.dcusum.polynomials import count
from dcusum.analysis.parameters import DCusumParameters, Under

_MISFITS = 0.5 ** np.arange(0, 12, 0.5)
_MOST_STATES, _FEWEST_RUNGS, _COARSE_SIZE = 5000, 4, 30
_SAFETY = 2  # empirical, and enters the error


@lru_cache(maxsize=16)
def mean_plan_for(
    parameters: DCusumParameters, under: Under, accuracy: float | None, memory_limit: float
) -> Plan:
    """The usual plan, unless counting sensors make it slow."""
    plan = plan_for(parameters, under, memory_limit)
    if not any(law.is_atomic for law in plan.laws) or plan.is_quick(accuracy):
        return plan
    return _MeasuredPlan(parameters, under, memory_limit)


class _MeasuredPlan(Plan):
    usual_work = Plan.usual_work / 5

    def __init__(self, parameters: DCusumParameters, under: Under, memory_limit: float) -> None:
        super().__init__(parameters, under, memory_limit)
        ladder = {tuple(fit.order for fit in fits): fits for fits in map(self.mean_modes, _MISFITS)}
        rungs = [fits for fits in ladder.values() if self.states(fits) <= _MOST_STATES]
        if len(rungs) < _FEWEST_RUNGS:
            return
        chains = (self.chain(fits, self.points(_COARSE_SIZE), "up", 1e-4) for fits in rungs)
        lengths = np.array([chain.at_start(chain.run_length[0][..., 0]) for chain in chains])
        misfits = np.array([max(fit.misfit for fit in fits) for fits in rungs])
        seen = float(np.max(np.abs(lengths / lengths[-1] - 1) / misfits))
        self._magnification = min(self._magnification, _SAFETY * seen)

    def states(self, fits: list[Modes]) -> int:
        return math.prod(count(fit.order, k) for fit, k in zip(fits, self.counts, strict=True))

    def mean_modes(self, misfit: float) -> list[Modes]:
        fits = zip(self.timed_modes(misfit), self.laws, strict=True)
        return [_with_period(fit, law.period) for fit, law in fits]


def _with_period(modes: Modes, period: float) -> Modes:
    """The modes on a clock that runs a little faster or slower. Each message keeps its chance."""
    leaving = np.eye(modes.order) - modes.silent
    pace = float(modes.fresh @ np.linalg.solve(leaving, modes.unit)) / period
    return replace(modes, silent=np.eye(modes.order) - pace * leaving, sends=pace * modes.sends)
