"""The state of a rule at its alarm, run by run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcusum.analysis.errors import require_count
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import CusumParameters, DCusumParameters, RuleParameters, Under
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.brownian import (
    BrownianRuns,
    CorrelatedNetwork,
    JointRuns,
    is_brownian,
)
from dcusum.analysis.simulation.increments import generator
from dcusum.analysis.simulation.runs import DiscreteRuns, Runs, fill_endings, sources_of

_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True)
class States:
    """States of a rule, one in each row of `records`."""

    records: Array

    @property
    def times(self) -> Array:
        return self.records[:, kernels.TIME]

    @property
    def censored(self) -> NDArray[np.bool_]:
        """Whether the run was stopped by its cap and not by an alarm."""
        return self.records[:, kernels.CENSORED] > 0

    @property
    def llr(self) -> Array:
        """u, counted from the start of the run."""
        return self.records[:, kernels.LLR]

    @property
    def decoded(self) -> Array:
        """ũ, the sum of all that the fusion center has received."""
        return self.records[:, kernels.DECODED]

    @property
    def statistic(self) -> Array:
        """The rule's statistic as its recursion leaves it, before the positive part is taken."""
        return self.records[:, kernels.STATISTIC]

    @property
    def message_instants(self) -> Array:
        """The number of times at which any D-CUSUM sensor has sent."""
        return self.records[:, kernels.MESSAGE_INSTANTS]

    @property
    def residuals(self) -> Array:
        """[row, k]: what sensor k has not yet sent; for local rules, its own CUSUM."""
        return np.hsplit(self.records[:, kernels.TOTALS :], 2)[0]

    @property
    def messages(self) -> Array:
        """[row, k]: how many messages D-CUSUM sensor k has sent."""
        return np.hsplit(self.records[:, kernels.TOTALS :], 2)[1]


def sample_alarms(
    parameters: RuleParameters | CorrelatedNetwork,
    under: Under,
    *,
    seed: int,
    runs: int,
    residuals: Sequence[float] | None = None,
    cap: int | None = None,
    pooled: bool = False,
) -> States:
    """The state at the alarm of each of `runs` independent runs, all data following `under`.

    In discrete time a run is censored after `cap` steps; by default after some seconds of work.
    With `pooled`, the sensors' residuals and messages are summed, as if there were one sensor.
    """
    require_count("the number of runs", runs)
    rng = generator(seed)
    player: Runs
    if isinstance(parameters, CorrelatedNetwork):
        player, sensors = JointRuns(parameters, under, rng, residuals), len(parameters.lower)
    else:
        sensors = 1 if isinstance(parameters, CusumParameters) else len(parameters.changes)
        if not is_brownian(parameters):
            sources = sources_of(parameters, under, rng)
            player = DiscreteRuns(parameters, sources, residuals=residuals, cap=cap)
        elif isinstance(parameters, DCusumParameters):
            player = JointRuns(parameters, under, rng, residuals)
        else:
            player = BrownianRuns(parameters, under, rng, residuals=residuals)
    width = kernels.TOTALS + 2 * sensors
    if not pooled:
        return States(fill_endings(player, np.zeros((runs, width))))
    sizes = np.diff(np.r_[0 : runs : _NUMBERS_AT_ONCE // width + 1, runs])
    batches = (fill_endings(player, np.zeros((size, width))) for size in sizes)
    parts = [*range(kernels.TOTALS + 1), kernels.TOTALS + sensors]
    return States(np.vstack([np.add.reduceat(batch, parts, axis=1) for batch in batches]))
