"""Rules that fuse the decisions of a CUSUM at each sensor (2.12)."""

from collections.abc import Sequence

from dcusum.analysis.detectors.cusum import CusumDetector
from dcusum.analysis.parameters import CusumParameters, LocalCusumParameters


class LocalDetector:
    """An alarm when y^k ≥ c^k at any sensor (min-CUSUM), or at all of them at once (Mei)."""

    def __init__(self, parameters: LocalCusumParameters) -> None:
        self._fuse = any if parameters.alarm_on == "any" else all
        self._sensors = [
            CusumDetector(CusumParameters((change,), threshold))
            for change, threshold in zip(parameters.changes, parameters.thresholds, strict=True)
        ]

    @property
    def statistic(self) -> tuple[float, ...]:
        """Each sensor's own CUSUM y^k."""
        return tuple(sensor.statistic for sensor in self._sensors)

    @property
    def alarm(self) -> bool:
        return self._fuse(sensor.alarm for sensor in self._sensors)

    def update(self, observations: Sequence[float]) -> bool:
        """Take one observation from each sensor, and say whether the alarm is on."""
        for sensor, observation in zip(self._sensors, observations, strict=True):
            sensor.update([observation])
        return self.alarm
