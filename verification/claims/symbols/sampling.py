"""How much a symbol's second route may simulate. The limits count draws, so they never vary."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcusum.verification.claims.symbols.words import *

# Draws for a cross-check, and for a quantity that has no exact value.
CROSS_CHECK, ONLY_ROUTE = 2_000_000, 20_000_000
_MOST_RUNS = 20_000
# With fewer runs than this, or fewer that differ, a standard error is itself too uncertain to use.
_FEWEST_RUNS = 500


def affordable_runs(setting: Setting, draws_per_run: float, budget: int = CROSS_CHECK) -> int:
    runs = int(min(budget / draws_per_run, _MOST_RUNS))
    if runs < _FEWEST_RUNS:
        raise OutOfReachError("a simulation of this case would take too long")
    return setting.runs(runs)


def sample_mean(draws: NDArray[Any]) -> Estimate:
    from dcusum.analysis.simulation.statistics import mean_of

    values = draws.astype(float)
    if np.count_nonzero(values != np.median(values)) < _FEWEST_RUNS:
        raise OutOfReachError("too few of the simulated runs differ")
    return mean_of(values)
