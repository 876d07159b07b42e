"""What the chain needs to know about a sensor, read from its exit law."""

from functools import lru_cache

import numpy as np
from scipy import special

from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.exact.dcusum.modes import Reduction
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import SensorParameters, Under

# The laws are cut at the first age that is less likely than this.
_NEGLIGIBLE = 1e-15
_MOST_ENTRIES = 400_000


class MessageLaw:
    """The law of a sensor's messages: their `values`, their `chances` and the mean `period`."""

    def __init__(self, sensor: SensorParameters, under: Under) -> None:
        self.exit_law = exit_law(sensor, under)
        values = np.concatenate([-np.array(sensor.llr_down[::-1]), sensor.llr_up])
        chances = np.array([chance.value for chance in self.exit_law.message_probabilities()])
        self.is_atomic = isinstance(self.exit_law.increment, AtomicIncrement)
        self.values = values
        self.chances = np.maximum(chances, 0) / np.maximum(chances, 0).sum()
        self.period = self.exit_law.period().value
        self._joint: Array | None = None

    def log_mean(self, tilt: float) -> float:
        """log E e^(tilt·value) of one message."""
        return float(special.logsumexp(tilt * self.values, b=self.chances))

    def joint(self) -> Array:
        """[t − 1, z]: P(τ = t, z) after a message, as far as it is not negligible."""
        if self._joint is None:
            steps = int(32 * self.period)
            while True:
                if steps * len(self.values) > _MOST_ENTRIES:
                    raise OutOfReachError(
                        f"a sensor with {len(self.values)} messages that sends every "
                        f"{self.period:.3g} steps is too slow for the exact chain; "
                        "use `method='simulate'`"
                    )
                joint = self.exit_law.joint(steps)
                # Relative to each message's own chance, since a rare one may decide the alarm.
                shares = joint / np.maximum(self.chances, np.finfo(float).tiny)
                tail = np.cumsum(np.abs(shares).max(axis=1)[::-1])[::-1]
                if tail[steps * 7 // 8] < _NEGLIGIBLE:
                    break
                steps *= 2
            # Some slack, for a first message that starts from a less favourable residual.
            self._joint = joint[: np.count_nonzero(tail >= _NEGLIGIBLE) * 9 // 8 + 2]
        return self._joint

    def first_laws(self, residuals: Array) -> Array:
        """[residual, t − 1, z]: the law of the first message from each residual."""
        if not len(residuals):
            return np.empty((0, *self.joint().shape))
        return self.exit_law.joints(len(self.joint()), residuals)

    def reduction(self, tilt: float, first_laws: Array, probes: Array | None = None) -> Reduction:
        """The sensor's modes, fitted most closely on the messages that lead to an alarm."""
        joint = self.joint()
        weights = np.exp(np.clip(tilt * self.values, 0, 700))  # a double ends at e^709
        return Reduction(joint, weights, first_laws, joint[:, :0] if probes is None else probes)


@lru_cache(maxsize=64)
def message_law(sensor: SensorParameters, under: Under) -> MessageLaw:
    return MessageLaw(sensor, under)


@lru_cache(maxsize=32)
def reduction_from(law: MessageLaw, tilt: float, residuals: tuple[float, ...] = ()) -> Reduction:
    """The sensor's modes, with a state for each of the residuals."""
    return law.reduction(tilt, law.first_laws(np.array(residuals)))
