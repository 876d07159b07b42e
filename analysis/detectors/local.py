"""Rules that fuse the decisions of a CUSUM at each sensor (2.12)."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dcusum.analysis.detectors.cusum import CusumDetector
from dcusum.analysis.parameters import CusumParameters, LocalCusumParameters


class _LocalDetectors(ABC):
    def __init__(self, parameters: LocalCusumParameters) -> None:
        self._sensors = [
            CusumDetector(CusumParameters((change,), threshold))
            for change, threshold in zip(parameters.changes, parameters.thresholds, strict=True)
        ]

    @property
    def statistic(self) -> tuple[float, ...]:
        """Each sensor's own CUSUM y^k."""
        return tuple(sensor.statistic for sensor in self._sensors)

    @property
    @abstractmethod
    def alarm(self) -> bool: ...

    def update(self, observations: Sequence[float]) -> bool:
        """Take one observation from each sensor, and say whether the alarm is on."""
        for sensor, observation in zip(self._sensors, observations, strict=True):
            sensor.update([observation])
        return self.alarm


class MinCusumDetector(_LocalDetectors):
    """An alarm as soon as one sensor has y^k ≥ c^k."""

    @property
    def alarm(self) -> bool:
        return any(sensor.alarm for sensor in self._sensors)


class MeiDetector(_LocalDetectors):
    """An alarm when every sensor has y^k ≥ c^k at the same time."""

    @property
    def alarm(self) -> bool:
        return all(sensor.alarm for sensor in self._sensors)
