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
# Six times this many draws of one kind are missed with a chance of e^(−24).
_UNSEEN_DRAWS = 4
# Empirical: how far above the median, and with what share of the squares, a draw is wild.
_WILD, _MOST_OF_THE_SPREAD = 1000, 0.05


def affordable_runs(setting: Setting, draws_per_run: float, budget: int = CROSS_CHECK) -> int:
    runs = int(min(budget / draws_per_run, _MOST_RUNS))
    if runs < _FEWEST_RUNS:
        raise OutOfReachError("a simulation of this case would take too long")
    return setting.runs(runs)


def _standard_mean(draws: NDArray[Any]) -> Estimate:
    from dcusum.analysis.simulation.statistics import mean_of

    sizes = np.abs(draws)
    is_wild = sizes.max() > _WILD * (1 + np.median(sizes))
    if is_wild and sizes.max() ** 2 > _MOST_OF_THE_SPREAD * np.sum(sizes**2):
        raise OutOfReachError("a few huge draws make the mean, so its standard error says nothing")
    return mean_of(draws)


def sample_mean(draws: NDArray[Any]) -> Estimate:
    values = draws.astype(float)
    if np.count_nonzero(values != np.median(values)) < _FEWEST_RUNS:
        raise OutOfReachError("too few of the simulated runs differ")
    return _standard_mean(values)


def thin_mean(draws: NDArray[Any]) -> Estimate:
    """The mean of draws that may be nearly all alike, with room for a kind that none shows."""
    mean, unseen = _standard_mean(draws), _UNSEEN_DRAWS * (1 + np.abs(draws).max()) / len(draws)
    return replace(mean, error=max(mean.error, float(unseen)))
