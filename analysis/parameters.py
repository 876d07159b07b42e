"""The numbers that define each rule: all that the exact solvers and the simulators share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from dcusum.analysis.models.brownian import BrownianChange

if TYPE_CHECKING:
    from dcusum.analysis.models.change import Change

Model: TypeAlias = "Change | BrownianChange"

# The law that the data follow: "before", "after" or a frozen scipy.stats distribution, or a tuple
# with one of these for each sensor.
Under: TypeAlias = Literal["before", "after"] | Any

MAX_SENSORS = 10_000
MAX_LEVELS = 1024

_TIE_TOLERANCE = 1e-10


def laws_of(under: Under, sensors: int) -> tuple[Under, ...]:
    """Each sensor's law."""
    return tuple(under) if isinstance(under, list | tuple) else (under,) * sensors


def alarm_level(threshold: float) -> float:
    """The value that a statistic is compared with, by `>=`.

    A statistic on a lattice can equal its threshold exactly, and rounding must not decide
    whether that raises the alarm.
    """
    return threshold * (1 - _TIE_TOLERANCE)


@dataclass(frozen=True)
class SensorParameters:
    """A D-CUSUM sensor. Entry j − 1 of each tuple belongs to the messages ±j; all are positive.

    The sensor sends +j when its log-likelihood ratio since its last message is in
    [upper[j-1], upper[j]), and −j when it is in (−lower[j], −lower[j-1]]. The fusion center then
    adds llr_up[j-1] or subtracts llr_down[j-1].
    """

    change: Model
    upper: tuple[float, ...]
    lower: tuple[float, ...]
    llr_up: tuple[float, ...]
    llr_down: tuple[float, ...]

    @property
    def levels(self) -> int:
        """d, the number of messages on each side."""
        return len(self.upper)


@dataclass(frozen=True)
class CusumParameters:
    """CUSUM on the sum of the sensors' log-likelihood ratios, starting from `head_start`."""

    changes: tuple[Model, ...]
    threshold: float
    head_start: float = 0.0


@dataclass(frozen=True)
class DCusumParameters:
    """CUSUM on the sensors' messages. Messages of one step are summed before the update."""

    sensors: tuple[SensorParameters, ...]
    threshold: float

    @property
    def changes(self) -> tuple[Model, ...]:
        return tuple(sensor.change for sensor in self.sensors)


@dataclass(frozen=True)
class Quantizer:
    """A Q-CUSUM sensor: the b − 1 finite `edges` Γ_j, and the log-likelihood ratio of each cell."""

    edges: tuple[float, ...]
    llr: tuple[float, ...]


@dataclass(frozen=True)
class QCusumParameters:
    """CUSUM on sums over `period` steps, quantized per sensor; unquantized without quantizers."""

    changes: tuple[Model, ...]
    threshold: float
    period: int
    quantizers: tuple[Quantizer, ...] | None


@dataclass(frozen=True)
class LocalCusumParameters:
    """A CUSUM at each sensor. `alarm_on` is "any" for min-CUSUM and "all" for Mei's rule."""

    changes: tuple[Model, ...]
    thresholds: tuple[float, ...]
    alarm_on: Literal["any", "all"]


RuleParameters: TypeAlias = (
    CusumParameters | DCusumParameters | QCusumParameters | LocalCusumParameters
)
