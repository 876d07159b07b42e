"""Page's CUSUM, one observation at a time."""

import math
from collections.abc import Sequence

from dcusum.analysis.errors import InputError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import CusumParameters, Model, alarm_level


def increment(change: Model, observation: float) -> float:
    """u_t − u_{t−1}: the log-likelihood ratio of one observation."""
    if isinstance(change, BrownianChange):
        raise InputError("a streaming rule works in discrete time; give distributions, not a drift")
    llr = float(change.log_likelihood_ratio(observation))
    if math.isnan(llr):
        raise InputError(f"the model says that {observation:g} is impossible; check the model")
    return llr


class CusumRecursion:
    """y_t = (y_{t−1})⁺ + increment, with an alarm while y_t ≥ ν. Every rule here is built on it."""

    def __init__(self, threshold: float, head_start: float = 0.0) -> None:
        self.threshold = threshold
        self.statistic = head_start

    @property
    def alarm(self) -> bool:
        return self.statistic >= alarm_level(self.threshold)

    def add(self, llr: float) -> bool:
        """Take one step, and say whether the alarm is on."""
        self.statistic = max(self.statistic, 0.0) + llr
        return self.alarm


class CusumDetector(CusumRecursion):
    """The centralized rule (2.3), which sees every observation of every sensor."""

    def __init__(self, parameters: CusumParameters) -> None:
        super().__init__(parameters.threshold, parameters.head_start)
        self._changes = parameters.changes

    def update(self, observations: Sequence[float]) -> bool:
        """Take one observation from each sensor, and say whether the alarm is on."""
        pairs = zip(self._changes, observations, strict=True)
        return self.add(sum(increment(change, observation) for change, observation in pairs))
