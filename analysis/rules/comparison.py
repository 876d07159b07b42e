"""Every rule on one network at one false-alarm period, with the messages and bits it spends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import Model, Under
from dcusum.analysis.rules.base import MANY_SENSORS
from dcusum.analysis.rules.cusum import Cusum
from dcusum.analysis.rules.dcusum import QUICK_MEMORY, DCusum
from dcusum.analysis.rules.local import Mei, MinCusum
from dcusum.analysis.rules.qcusum import QCusum
from dcusum.analysis.rules.same_period import AtPeriod, at_period
from dcusum.analysis.rules.sensor import Sensor, design
from dcusum.analysis.simulation.local_hazard import chance_over

# A fifth bit adds under 1% to a Gaussian reading's information.
MOST_BITS = 4
# Measured: beyond these an exact calibration is slower than a simulated one.
_MOST_EXACT_BITS, _MOST_EXACT_MEI = 3, 2
# D-CUSUM's periods are tried from the shortest that the budget allows, growing by this factor.
_SHORTEST_PERIOD, _PERIOD_GROWTH = 1.1, 1.25
_MOST_REDESIGNS = 20


@dataclass(frozen=True)
class Row:
    """`messages` are a sensor's messages in a step, before the change and after it.

    `period` is None where a rule has no control of it, and `bits` where it sends real numbers.
    """

    period: float | None
    bits: int | None
    messages: tuple[float, float]
    found: AtPeriod

    @property
    def bits_per_step(self) -> float | None:
        """For each sensor, under the law that costs more."""
        return self.bits and self.bits * max(self.messages)


@dataclass(frozen=True)
class Comparison:
    """Like sensors whose data follow `under` after the change, and the period for all rules."""

    model: Model
    sensors: int
    under: Under
    target: float
    seed: int

    def cusum(self) -> Row:
        return Row(1, None, (1, 1), self._solved(Cusum, self.model, is_quick=True))

    def d_cusum(self, period: float, bits: int) -> Row:
        sensor = design(self.model, period=period, bits=bits)
        is_quick = isinstance(self.model, BrownianChange) or self._is_quick(bits)
        found = self._solved(DCusum, sensor, is_quick=is_quick, memory_limit=QUICK_MEMORY)
        return Row(period, _bits_of(sensor), _messages_of(sensor), found)

    def q_cusum(self, period: float, bits: int) -> Row:
        """A period that is no whole number is rounded up, so that no more is spent."""
        steps = math.ceil(period * (1 - 1e-12))
        options = {"period": steps, "bits": bits}
        found = self._solved(QCusum, self.model, is_quick=self._is_quick(bits), **options)
        return Row(steps, bits, (1 / steps, 1 / steps), found)

    def min_cusum(self) -> Row:
        """The network sends one bit in a whole run."""
        found = self._solved(MinCusum, self.model, is_quick=True)
        before, after = found.false_alarm_period, found.delay.value
        return Row(None, 1, (1 / (self.sensors * before), 1 / (self.sensors * after)), found)

    def mei(self) -> Row:
        """A sensor sends a bit at each step that it is over its threshold: in the end, at all."""
        found = self._solved(Mei, self.model, is_quick=self.sensors <= _MOST_EXACT_MEI)
        before = chance_over(self.model, found.rule.threshold / self.sensors, self.seed)
        return Row(None, 1, (before, 1), found)

    def best_d_cusum(self, bit_rate: float) -> Row:
        def designs(bits: int) -> Iterator[Row]:
            period = _affordable_period(self.model, bits, bit_rate)
            while True:
                row = self.d_cusum(period, bits)
                if (row.bits_per_step or 0) <= bit_rate * (1 + 1e-12):
                    yield row
                period = float(f"{period * _PERIOD_GROWTH:.3g}")

        return _best(
            designs, range(1, 2 if isinstance(self.model, BrownianChange) else MOST_BITS + 1)
        )

    def best_q_cusum(self, bit_rate: float) -> Row:
        def shortest(bits: int) -> int:
            return math.ceil(bits / bit_rate * (1 - 1e-12))

        losses: list[float] = []

        def designs(bits: int) -> Iterator[Row]:
            for period in count(shortest(bits), max(shortest(bits) // 4, 1)):
                if losses and self._unquantized_loss(period) >= min(losses):
                    return
                row = self.q_cusum(period, bits)
                losses.append(_loss(row))
                yield row

        # Of the alphabets that need the same period, the largest loses least.
        return _best(designs, {shortest(bits): bits for bits in range(1, MOST_BITS + 1)}.values())

    def _unquantized_loss(self, period: int) -> float:
        """What no alphabet can beat at this period; 0 where that is not known."""
        if self.under == "after":
            with suppress(InputError, OutOfReachError):
                rule = QCusum.calibrated(
                    self.model,
                    false_alarm_period=self.target,
                    period=period,
                    sensors=self.sensors,
                    bits=math.inf,
                )
                if rule._steps() is None:
                    return rule.worst_delay().value
        return 0.0

    def _is_quick(self, bits: int) -> bool:
        return self.sensors < MANY_SENSORS and bits <= _MOST_EXACT_BITS

    def _solved(self, kind: Any, part: object, *, is_quick: bool, **options: object) -> AtPeriod:
        rule = kind(part, threshold=1.0, sensors=self.sensors, **options)

        def calibrated(target: float) -> Any:
            return kind.calibrated(part, false_alarm_period=target, sensors=self.sensors, **options)

        return at_period(rule, calibrated if is_quick else None, self.target, self.under, self.seed)


def _bits_of(sensor: Sensor) -> int:
    """Fewer than were asked for, where atoms leave too few overshoots."""
    return (2 * sensor.levels - 1).bit_length()


def _messages_of(sensor: Sensor) -> tuple[float, float]:
    return 1 / sensor.period_before.value, 1 / sensor.period_after.value


def _affordable_period(model: Model, bits: int, bit_rate: float) -> float:
    """About the shortest period after the change that keeps the budget under both laws."""
    period = bits / bit_rate
    if not isinstance(model, BrownianChange):
        period = max(period, _SHORTEST_PERIOD)
    for _ in range(_MOST_REDESIGNS):
        excess = bits * max(_messages_of(design(model, period=period, bits=bits))) / bit_rate
        if excess <= 1 + 1e-12:
            break
        period *= excess * (1 + 1e-4 * (excess > 1 + 1e-6))
    return period


def _loss(row: Row) -> float:
    return (row.found.worst_delay or row.found.delay).value


def _best(designs: Callable[[int], Iterator[Row]], alphabets: Iterable[int]) -> Row:
    """The least worst delay. Each alphabet's periods are tried until one is no better."""
    rows: list[Row] = []
    refusal: Exception | None = None
    for bits in alphabets:
        best_before = min(map(_loss, rows), default=math.inf)
        own = math.inf
        try:
            for row in designs(bits):
                rows.append(row)
                if _loss(row) >= own:
                    break
                own = _loss(row)
        except (InputError, OutOfReachError) as error:
            refusal = refusal or error
        if best_before < math.inf and own >= best_before:
            break
    if not rows:
        raise refusal or AssertionError
    return min(rows, key=_loss)
