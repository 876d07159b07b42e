"""Regeneration cycles before the change, each with a weighted estimate of its chance of an alarm.

An ending is (length in time steps, e^log_scale times that estimate), which keeps weights near 1.
"""

import math
from collections import Counter

import numpy as np
from scipy.optimize import brentq

from dcusum.analysis.models.sums import sum_of
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    QCusumParameters,
    alarm_level,
)
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.increments import (
    Source,
    discrete_time,
    empty_block,
    gaussian_source,
    total_increments,
)
from dcusum.analysis.simulation.runs import WalkRuns, fill_endings, sources_of, tables_of

_STACK_DEPTH = 256
_WALKS_AT_ONCE = 1024


class _ReportSource:
    """What Q-CUSUM's fusion center adds in one period, with each sensor's cell drawn directly.

    A cell that has the probability p before the change gets one proportional to p·e^(tilt·llr).
    The likelihood ratio of a row is then exp(log_normalizer − tilt·row), whatever the llr are.
    """

    width = 1

    def __init__(self, parameters: QCusumParameters, tilt: float, rng: np.random.Generator) -> None:
        sensors = zip(discrete_time(parameters.changes), parameters.quantizers or (), strict=True)
        self._groups: list[tuple[int, Array, Array]] = []
        self.log_normalizer = self.mean = 0.0
        for (change, quantizer), count in Counter(sensors).items():
            law = sum_of([change.increment("before")] * parameters.period)
            edges, llr = np.array(quantizer.edges), np.array(quantizer.llr)
            # Upper tails, because the tilt magnifies the small probabilities there.
            masses = -np.diff([1.0, *law.sf(edges), 0.0]) * np.exp(tilt * llr)
            self._groups.append((count, masses / masses.sum(), llr))
            self.log_normalizer += count * math.log(masses.sum())
            self.mean += count * float(masses @ llr / masses.sum())
        self._rng = rng
        self.cost = 2 * len(parameters.changes)

    def fill(self, block: Array) -> None:
        block[:, 0] = sum(
            self._rng.multinomial(count, probabilities, size=len(block)) @ llr
            for count, probabilities, llr in self._groups
        )


class WalkCycles:
    """Page's tests: the statistic of CUSUM or Q-CUSUM from `start` until it leaves (0, ν).

    The length comes from a walk before the change. The alarm comes from another walk, after the
    change, weighted by its likelihood ratio e^−(final − start) (Siegmund's method). A Gaussian
    or quantized step that would leap far over ν is tilted only until its mean is ν. No weight
    exceeds `heaviest`.
    """

    def __init__(
        self,
        parameters: CusumParameters | QCusumParameters,
        rng: np.random.Generator,
        start: float = 0.0,
    ) -> None:
        self._period = parameters.period if isinstance(parameters, QCusumParameters) else 1
        self._level = alarm_level(parameters.threshold)
        self._start, self._tilt, self._log_normalizer = start, 1.0, 0.0
        plain: Source
        tilted: Source
        if isinstance(parameters, QCusumParameters) and parameters.quantizers:

            def overshoot(tilt: float) -> float:
                return _ReportSource(parameters, tilt, rng).mean - self._level

            plain = _ReportSource(parameters, 0.0, rng)
            self._tilt = brentq(overshoot, 0, 1, xtol=1e-4) if overshoot(1) > 0 else 1.0
            tilted = reports = _ReportSource(parameters, self._tilt, rng)
            self._log_normalizer = reports.log_normalizer
        else:
            plain = total_increments(parameters.changes, "before", rng, self._period)
            tilted = total_increments(parameters.changes, "after", rng, self._period)
            shifts = [change.gaussian_shift or 0.0 for change in discrete_time(parameters.changes)]
            variance = self._period * math.hypot(*shifts) ** 2
            if all(shifts) and variance > 2 * self._level:
                tilted = gaussian_source(self._level, math.sqrt(variance), rng)
                self._tilt = 0.5 + self._level / variance
                self._log_normalizer = variance * self._tilt * (self._tilt - 1) / 2
        self.log_scale = self._tilt * self._level - self._log_normalizer
        self.heaviest = math.exp(self._tilt * start)
        self._plain = WalkRuns(plain, 0.0, parameters.threshold, start)
        self._tilted = WalkRuns(tilted, 0.0, parameters.threshold, start)
        self.work = 0

    def advance(self, endings: Array) -> int:
        batch = endings[:_WALKS_AT_ONCE]
        steps, final = fill_endings(self._tilted, np.empty_like(batch)).T
        log_weights = (
            self.log_scale + self._tilt * (self._start - final) + steps * self._log_normalizer
        )
        weights = np.exp(np.where(final >= self._level, log_weights, -np.inf))
        fill_endings(self._plain, batch)
        batch[:, 0] *= self._period
        batch[:, 1] = weights
        self.work = self._plain.work + self._tilted.work
        return len(batch)


class NetworkCycles:
    """D-CUSUM from its initial state until an alarm, or until it is in that state again.

    With several sensors ỹ ≤ 0 is not enough: all of them must also have just sent.
    """

    def __init__(self, parameters: DCusumParameters, rng: np.random.Generator) -> None:
        self._tables, self._rng = tables_of(parameters), rng
        self.log_scale = alarm_level(parameters.threshold)
        self._sources = sources_of(parameters, "after", rng)
        self._blocks = empty_block(self._sources[0]), empty_block(self._sources[1])
        self._cursors = np.array([*map(len, self._blocks), 0], dtype=np.int64)
        fields = kernels.TOTALS + 2 * len(parameters.sensors) + kernels.CYCLE_FIELDS
        self._stack = np.zeros((_STACK_DEPTH, fields))
        self.heaviest = 0.0  # splitting keeps the weights alike
        self._mixed = np.empty((1, len(parameters.sensors)))
        self.work = 0

    def advance(self, endings: Array) -> int:
        for law, (source, block) in enumerate(zip(self._sources, self._blocks, strict=True)):
            if self._cursors[law] == len(block):
                source.fill(block)
                self._cursors[law] = 0
                self.work += source.cost * len(block)
        return kernels.cycles(
            self._tables, self._blocks, self._cursors, self._stack, self._mixed, endings, self._rng
        )
