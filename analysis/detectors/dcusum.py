"""D-CUSUM: sensors that speak when they have something to say, and the center that listens."""

from collections.abc import Sequence

from dcusum.analysis.detectors.cusum import CusumRecursion, increment
from dcusum.analysis.parameters import DCusumParameters, SensorParameters, alarm_level

SILENCE = 0


class SensorEncoder:
    """A sensor of (3.1) and (3.2). `residual` is the growth of u^k since its last message."""

    def __init__(self, sensor: SensorParameters, residual: float = 0.0) -> None:
        self._sensor = sensor
        self.residual = residual

    def update(self, observation: float) -> int:
        """Take one observation, and return the message ±1 … ±d, or `SILENCE`."""
        return self.add(increment(self._sensor.change, observation))

    def add(self, llr: float) -> int:
        """As `update`, given the observation's log-likelihood ratio."""
        self.residual += llr
        levels_above = sum(self.residual >= alarm_level(edge) for edge in self._sensor.upper)
        levels_below = sum(-self.residual >= alarm_level(edge) for edge in self._sensor.lower)
        message = int(levels_above - levels_below)
        if message != SILENCE:
            self.residual = 0.0
        return message


class FusionCenter(CusumRecursion):
    """The rule (3.4): CUSUM on ũ, the sum of the messages' log-likelihood ratios (3.11)."""

    def __init__(self, parameters: DCusumParameters) -> None:
        super().__init__(parameters.threshold)
        self._sensors = parameters.sensors
        self.decoded = 0.0

    def update(self, messages: Sequence[int]) -> bool:
        """Take each sensor's message or silence of one time step; say whether the alarm is on."""
        pairs = zip(self._sensors, messages, strict=True)
        received = sum(decode(sensor, message) for sensor, message in pairs)
        self.decoded += received
        return self.add(received)


def decode(sensor: SensorParameters, message: int) -> float:
    """ℓ̃ of (3.12)."""
    if message == SILENCE:
        return 0.0
    return sensor.llr_up[message - 1] if message > 0 else -sensor.llr_down[-message - 1]
