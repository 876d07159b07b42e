"""Sample means with their standard errors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dcusum.analysis.errors import require_count
from dcusum.analysis.estimate import Estimate


class RunningMean:
    """The mean and variance of a sample that arrives in batches and is not kept."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = 0.0
        self._squared_deviations = 0.0

    def add(self, batch: ArrayLike) -> None:
        """Merge a batch by Chan's formula, which does not cancel."""
        values = np.asarray(batch, dtype=float)
        if not values.size:
            return
        batch_mean = float(values.mean())
        gap = batch_mean - self.mean
        share = values.size / (self.count + values.size)
        self._squared_deviations += float(np.square(values - batch_mean).sum())
        self._squared_deviations += gap * gap * self.count * share
        self.mean += gap * share
        self.count += values.size

    def estimate(self, censored: int = 0) -> Estimate:
        """The mean with one standard error."""
        require_count("the number of runs", self.count, least=2)
        error = math.sqrt(self._squared_deviations / (self.count - 1) / self.count)
        return Estimate(self.mean, error, "simulate", censored=censored)


def mean_of(values: ArrayLike, censored: int = 0) -> Estimate:
    """The mean of independent, identically distributed values, with one standard error."""
    sample = RunningMean()
    sample.add(values)
    return sample.estimate(censored)
