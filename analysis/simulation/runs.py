"""Runs of a discrete-time rule: its tables, its supply of increments, and the limits on work."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Protocol

import numpy as np

from dcusum.analysis.errors import InputError, OutOfReachError, require_count
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import (
    CusumParameters,
    DCusumParameters,
    QCusumParameters,
    RuleParameters,
    Under,
    alarm_level,
)
from dcusum.analysis.simulation import kernels
from dcusum.analysis.simulation.increments import (
    Source,
    empty_block,
    sensor_increments,
    total_increments,
)

# Work is counted in Gaussian draws, about 10 ns each, and never by the clock: a seed must
# give the same answer on every machine.
WORK_LIMIT = 10_000_000_000
WORK_LIMIT_PER_RUN = 1_000_000_000


class TooMuchWorkError(OutOfReachError):
    """A simulation needs about `excess` times the work that it is allowed."""

    def __init__(self, excess: float) -> None:
        super().__init__(excess)
        self.excess = excess

    def __str__(self) -> str:
        return "the simulation would take too long; allow a larger error or lower the threshold"


def require_runs(runs: object) -> None:
    """Refuse a number of runs that is malformed, or too large however short they are."""
    if require_count("the number of runs", runs, least=2) > WORK_LIMIT:
        raise OutOfReachError(
            f"that many runs would take more than {WORK_LIMIT:.0e} draws; give fewer `runs`"
        )


class Runs(Protocol):
    """An endless sequence of independent runs, and the work that they have taken so far."""

    work: int

    def advance(self, endings: Array) -> int:
        """Do a bounded amount of work, write down the runs that end, and return their number."""


def fill_endings(runs: Runs, endings: Array) -> Array:
    """Put the ending of one run in each row."""
    ended = 0
    while ended < len(endings):
        if runs.work > WORK_LIMIT:
            raise TooMuchWorkError(2.0)
        ended += runs.advance(endings[ended:])
    return endings


def check_residual(residual: float, lower: float, upper: float) -> None:
    """Refuse a residual that its sensor would have sent already. The two ends are allowed."""
    if not -lower <= residual <= upper:
        raise InputError(f"a residual is {residual:g}; give one from {-lower:g} to {upper:g}")


def starting_residuals(parameters: RuleParameters, residuals: Sequence[float] | None) -> Array:
    """What each sensor has gathered and not yet sent, checked against its thresholds."""
    sensors = len(parameters.changes)
    if residuals is None:
        return np.zeros(sensors)
    if not isinstance(parameters, DCusumParameters | QCusumParameters):
        raise InputError("only D-CUSUM and Q-CUSUM have residuals; leave them out")
    if len(residuals) != sensors:
        raise InputError(
            f"there are {len(residuals)} residuals for {sensors} sensors; give one each"
        )
    if isinstance(parameters, DCusumParameters):
        for sensor, residual in zip(parameters.sensors, residuals, strict=True):
            check_residual(residual, sensor.lower[0], sensor.upper[0])
    return np.array(residuals, dtype=float)


def _padded(rows: Sequence[Sequence[float]], width: int, filler: float) -> Array:
    return np.array([[*row, *[filler] * (width - len(row))] for row in rows], dtype=float)


def tables_of(parameters: RuleParameters) -> kernels.Tables:
    """The rule in the form that the compiled loops read."""
    nothing = np.zeros((len(parameters.changes), 0))
    if isinstance(parameters, CusumParameters):
        return kernels.Tables(kernels.CUSUM, alarm_level(parameters.threshold), 1, nothing, nothing)
    if isinstance(parameters, DCusumParameters):
        sensors = parameters.sensors
        levels = max(sensor.levels for sensor in sensors)
        lower = _padded([sensor.lower for sensor in sensors], levels, np.inf)
        upper = _padded([sensor.upper for sensor in sensors], levels, np.inf)
        down = _padded([(0.0, *sensor.llr_down) for sensor in sensors], levels + 1, 0.0)
        up = _padded([sensor.llr_up for sensor in sensors], levels, 0.0)
        edges = np.hstack([-lower[:, ::-1], upper]) * alarm_level(1.0)
        values = np.hstack([-down[:, ::-1], up])
        return kernels.Tables(kernels.D_CUSUM, alarm_level(parameters.threshold), 1, edges, values)
    if isinstance(parameters, QCusumParameters):
        edges = values = nothing
        if quantizers := parameters.quantizers:
            cells = max(len(quantizer.llr) for quantizer in quantizers)
            edges = _padded([quantizer.edges for quantizer in quantizers], cells - 1, np.inf)
            values = _padded([quantizer.llr for quantizer in quantizers], cells, 0.0)
        level = alarm_level(parameters.threshold)
        return kernels.Tables(kernels.Q_CUSUM, level, int(parameters.period), edges, values)
    needed = 1.0 if parameters.alarm_on == "any" else float(len(parameters.changes))
    edges = np.array([[alarm_level(threshold)] for threshold in parameters.thresholds])
    return kernels.Tables(kernels.LOCAL_CUSUM, needed, 1, edges, nothing)


def sources_of(
    parameters: RuleParameters, under: Under, rng: np.random.Generator, *, mirror: bool = False
) -> tuple[Source, Source]:
    """The increments that the rule reads before the change time, and after it."""
    supply = total_increments if isinstance(parameters, CusumParameters) else sensor_increments
    early, late = (supply(parameters.changes, law, rng, mirror=mirror) for law in ("before", under))
    return early, late


class DiscreteRuns:
    """Runs of any discrete-time rule. An ending is the head of the state in `kernels`."""

    def __init__(
        self,
        parameters: RuleParameters,
        sources: tuple[Source, Source],
        *,
        change_time: int = 0,
        residuals: Sequence[float] | None = None,
        cap: int | None = None,
    ) -> None:
        self._tables = tables_of(parameters)
        self._sources = sources
        self._blocks = empty_block(sources[0]), empty_block(sources[1])
        self._cursors = np.array([len(block) for block in self._blocks], dtype=np.int64)
        self._change_time = change_time
        self._cap = WORK_LIMIT_PER_RUN // sources[1].cost if cap is None else cap
        sensors = sources[1].width
        self._start = np.zeros(kernels.TOTALS + 2 * sensors)
        if residuals is not None:
            self._start[kernels.TIME] = change_time
            unsent = starting_residuals(parameters, residuals)
            if isinstance(parameters, DCusumParameters):
                # A start on a threshold is the limit from inside: returning to it sends nothing.
                edges = np.array([(-s.lower[0], s.upper[0]) for s in parameters.sensors])
                unsent = np.clip(unsent, *(edges.T * alarm_level(1.0) ** 2))
            self._start[kernels.TOTALS : kernels.TOTALS + sensors] = unsent
        if isinstance(parameters, CusumParameters):
            self._start[kernels.STATISTIC] = parameters.head_start
        self._state = self._start.copy()
        self.work = 0

    def set_residuals(self, residuals: Array) -> None:
        """Overwrite what the sensors have not yet sent, in the run that is about to begin."""
        self._state[kernels.TOTALS : kernels.TOTALS + len(residuals)] = residuals

    def advance(self, endings: Array) -> int:
        changed = int(self._state[kernels.TIME] >= self._change_time)
        if self._cursors[changed] == len(self._blocks[changed]):
            self._refill(changed)
            self._cursors[changed] = 0
        first_rows = self._cursors.copy()
        ended = self._play(endings)
        for source, rows in zip(self._sources, self._cursors - first_rows, strict=True):
            self.work += source.cost * int(rows)
        return ended

    def _refill(self, changed: int) -> None:
        self._sources[changed].fill(self._blocks[changed])

    def _play(self, endings: Array) -> int:
        return kernels.play(
            self._tables,
            self._blocks,
            self._cursors,
            self._change_time,
            self._cap,
            self._start,
            self._state,
            endings,
        )


class TwoSidedRuns(DiscreteRuns):
    """Runs of a rule and its mirror image on the same data, to the first alarm of either."""

    def __init__(
        self,
        parameters: RuleParameters,
        mirror: RuleParameters,
        under: Under,
        rng: np.random.Generator,
        *,
        change_time: int,
        cap: int,
    ) -> None:
        # Equal generators, read in the same order, draw the same observations.
        self._other = DiscreteRuns(
            mirror, sources_of(parameters, under, deepcopy(rng), mirror=True)
        )
        sources = sources_of(parameters, under, rng)
        for source in sources:
            source.cost *= 2
        super().__init__(parameters, sources, change_time=change_time, cap=cap)

    def _refill(self, changed: int) -> None:
        super()._refill(changed)
        self._other._refill(changed)

    def _play(self, endings: Array) -> int:
        return kernels.play_both(
            (self._tables, self._other._tables),
            (self._blocks, self._other._blocks),
            self._cursors,
            self._change_time,
            self._cap,
            (self._start, self._other._start),
            (self._state, self._other._state),
            endings,
        )


class WalkRuns:
    """Exits of a random walk from (low, high). An ending is (duration, final position)."""

    def __init__(
        self, source: Source, low: float, high: float, start: float = 0.0, cap: int | None = None
    ) -> None:
        self._source = source
        self._block = empty_block(source)
        self._row = len(self._block)
        self.ends = alarm_level(low), alarm_level(high)
        self._start = float(start)
        self._cap = WORK_LIMIT_PER_RUN // source.cost if cap is None else cap
        self._state = np.array([0.0, start])
        self.work = 0

    def advance(self, endings: Array) -> int:
        if self._row == len(self._block):
            self._source.fill(self._block)
            self._row = 0
        row, ended = kernels.walk(
            self._block, self._row, self.ends, self._start, self._cap, self._state, endings
        )
        self.work += self._source.cost * (row - self._row)
        self._row = row
        return ended
