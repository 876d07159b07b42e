"""Paths of D-CUSUM for Hypothesis to draw, played through the streaming sensors and center."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hypothesis import strategies

from dcusum.analysis.detectors.dcusum import SILENCE, FusionCenter, SensorEncoder, decode
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.judging.pathwise import for_all

# For each time step, the increment of each sensor's log-likelihood ratio.
Increments = list[tuple[float, ...]]

PATHS = Domain(
    quick=[
        case(GAUSSIAN, sensors=1, period=3, threshold=5),
        case(GAUSSIAN, sensors=2, period=3, threshold=1.5),
        case(GAUSSIAN, sensors=2, period=3, levels=2, threshold=5),
        # A search ends where the two sides meet. On these single paths they stay apart.
        *grid(model=GAUSSIAN, sensors=2, period=3, threshold=5, first_step=[0.0, -3.0]),
    ],
    full=[
        case(GAUSSIAN, sensors=2, thresholds=(3, 0.5), threshold=4),
        case(EXPONENTIAL_OVERSHOOT, sensors=3, thresholds=(1, 1), threshold=4),
    ],
    reads="network",
)

_EXAMPLES = 25
_LONGEST = 8
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Message:
    time: int
    sensor: int
    llr: float
    decoded: float


@dataclass(frozen=True)
class Step:
    """The state after one time step: each u^k, then ũ, and ỹ before its positive part is taken."""

    llr: tuple[float, ...]
    decoded: float
    statistic: float


@dataclass(frozen=True)
class Trace:
    """A path played past its alarm. `steps[t]` is the state at time t, and `alarm` is S̃."""

    steps: list[Step]
    messages: list[Message]
    alarm: int

    def received_by(self, time: int) -> list[Message]:
        return [message for message in self.messages if message.time <= time]


def rounded(value: float) -> Estimate:
    """A sum along a path, with room for its rounding."""
    return Estimate(value, _ROUNDING * (1 + abs(value)))


def jump(setting: Setting) -> float:
    """An increment that makes any sensor speak, whatever its residual."""
    return max(sensor.lower[0] + sensor.upper[0] for sensor in setting.sensors)


def play(setting: Setting, increments: Increments, head_start: float = 0.0) -> Trace:
    """Run the increments, then enough rises for every version of the statistic to cross."""
    rule = setting.dcusum.parameters
    rises = math.ceil(rule.threshold / min(sensor.llr_up[0] for sensor in rule.sensors)) + 1
    encoders, center = [SensorEncoder(sensor) for sensor in rule.sensors], FusionCenter(rule)
    center.statistic = head_start
    steps, messages, alarms = [Step((0.0,) * setting.count, 0.0, head_start)], [], []
    for time, row in enumerate([*increments, *[(jump(setting),) * setting.count] * rises], start=1):
        grown = [encoder.residual + llr for encoder, llr in zip(encoders, row, strict=True)]
        sent = [encoder.add(llr) for encoder, llr in zip(encoders, row, strict=True)]
        messages += [
            Message(time, k, grown[k], decode(rule.sensors[k], z))
            for k, z in enumerate(sent)
            if z != SILENCE
        ]
        if center.update(sent):
            alarms.append(time)
        totals = tuple(before + llr for before, llr in zip(steps[-1].llr, row, strict=True))
        steps.append(Step(totals, center.decoded, center.statistic))
    return Trace(steps, messages, alarms[0])


def on_every_path(
    setting: Setting,
    compare: Callable[[Increments], Iterable[Comparison]],
    including: Iterable[Increments] = (),
) -> Iterator[Comparison]:
    """The tightest comparisons over paths whose steps reach well past the outermost cells."""
    if setting.case.extra:
        return iter(compare([(setting["first_step"],) * setting.count]))
    reach = 2 * max(sensor.lower[-1] + sensor.upper[-1] for sensor in setting.sensors)
    increment = strategies.integers(-64, 64).map(lambda part: round(reach * part / 64, 3))
    row = strategies.tuples(*[increment] * setting.count)
    paths = strategies.lists(row, max_size=_LONGEST)
    return for_all(setting, paths, compare, examples=_EXAMPLES, including=including)
