"""Q-CUSUM: every sensor reports at fixed times."""

from bisect import bisect_right
from collections.abc import Sequence

from dcusum.analysis.detectors.cusum import CusumRecursion, increment
from dcusum.analysis.parameters import QCusumParameters


class QCusumDetector(CusumRecursion):
    """The rule (2.9) to (2.11). The statistic moves only at the end of each period."""

    def __init__(self, parameters: QCusumParameters) -> None:
        super().__init__(parameters.threshold)
        self._parameters = parameters
        self._sums = [0.0] * len(parameters.changes)
        self._time = 0

    def update(self, observations: Sequence[float]) -> bool:
        """Take one observation from each sensor, and say whether the alarm is on."""
        sensors = zip(self._sums, self._parameters.changes, observations, strict=True)
        self._sums = [total + increment(change, seen) for total, change, seen in sensors]
        self._time += 1
        if self._time % self._parameters.period == 0:
            self.add(sum(self._reports()))
            self._sums = [0.0] * len(self._sums)
        return self.alarm

    def _reports(self) -> list[float]:
        if self._parameters.quantizers is None:
            return self._sums
        sensors = zip(self._parameters.quantizers, self._sums, strict=True)
        return [quantizer.llr[bisect_right(quantizer.edges, total)] for quantizer, total in sensors]
