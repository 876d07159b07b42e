"""One pass through recorded readings: design and calibrate both rules, run them, check the data."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import norm

from dcusum.analysis.detectors.baseline import Baseline
from dcusum.analysis.detectors.blocks import RunningRule, TimeOf, Trace
from dcusum.analysis.detectors.dependence import Dependence
from dcusum.analysis.detectors.trust import RISK, ColumnWarning, FitCheck, Group, unwatched
from dcusum.analysis.errors import InputError, OutOfReachError, require_count, require_positive
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import describe
from dcusum.analysis.models.mirror import mirrored, shift_of
from dcusum.analysis.numerics.arrays import Array
from dcusum.analysis.parameters import MAX_SENSORS
from dcusum.analysis.rules.cusum import Cusum
from dcusum.analysis.rules.dcusum import DCusum
from dcusum.analysis.rules.sensor import Sensor, design

# Stands for any larger increment, so that sums stay finite.
_LARGEST_INCREMENT = 1e100

D_CUSUM, CUSUM = "D-CUSUM", "centralized CUSUM"


@dataclass(frozen=True)
class Detection:
    """What `detect` found, under the names of the command's JSON. Rows count from 1.

    Attributes
    ----------
    alarm, time, threshold, alarms
        D-CUSUM's first alarm, that row's time, its threshold, and all its alarms.
    centralized_alarm, centralized_time, centralized_threshold, centralized_alarms
        The same for the centralized CUSUM.
    sensors, messages, bits, empty_cells
        One entry for each sensor. With no design, `messages`, `bits` and `threshold` are None.
    rows, notes
        The number of rows, and what was set aside, learnt or assumed.
    warnings
        Reasons to doubt the answer, each with a `kind`, a `column` and a `text`.
    """

    alarm: int | None
    time: str | None
    threshold: float | None
    centralized_alarm: int | None
    centralized_time: str | None
    centralized_threshold: float
    sensors: list[str]
    messages: list[int] | None
    bits: list[int] | None
    empty_cells: list[int]
    rows: int
    notes: list[str]
    alarms: list[int]
    centralized_alarms: list[int]
    warnings: list[ColumnWarning]


@dataclass(frozen=True)
class Plan:
    """What to watch for, and how. `sensor` has the keywords of `design`; empty for CUSUM alone."""

    threshold: float | None = None
    false_alarm_period: float | None = None
    sensor: Mapping[str, Any] = field(default_factory=dict)
    baseline: int | None = None
    shift: float | None = None
    two_sided: bool = False
    restart: bool = False

    def __post_init__(self) -> None:
        if (self.threshold is None) == (self.false_alarm_period is None):
            raise InputError("the alarm needs `threshold` or `false_alarm_period`; give one")
        if self.threshold is not None:
            require_positive("`threshold`", self.threshold)
        elif require_positive("`false_alarm_period`", self.false_alarm_period) <= 1:
            raise InputError("no false alarm is that quick; give `false_alarm_period` above 1")
        if (self.baseline is None) != (self.shift is None):
            raise InputError("`baseline` and `shift` go together; give both")
        if self.baseline is not None:
            require_count("`baseline`", self.baseline, least=2)
            if not isinstance(self.shift, Real) or not 1e-6 <= abs(self.shift) <= 1e6:
                raise InputError(
                    f"`shift` is {self.shift!r}; give a number of deviations from 1e-6 to 1e6, "
                    "negative for a fall"
                )


class ImpossibleReadingError(InputError):
    """A reading that the model rules out, at `row` of the last block and in this `column`."""

    def __init__(self, row: int, column: int, problem: str) -> None:
        super().__init__(problem)
        self.row, self.column = row, column


class Monitor:
    """Give `add` the rows in blocks, then ask for the `result`. Memory does not grow with them.

    `changes` has a model for each of the `names`, or is empty if the plan has a baseline.
    """

    def __init__(self, names: Sequence[str], changes: Sequence[Change], plan: Plan) -> None:
        require_count("the number of sensors", len(names), most=MAX_SENSORS)
        self._names, self.plan = list(names), plan
        self._dependence = Dependence(len(names))
        self._baseline = Baseline(len(names)) if plan.baseline else None
        self._watched = np.arange(len(names))
        self._notes: list[str] = []
        self._warnings: list[ColumnWarning] = []
        self.rules: dict[str, RunningRule] = {}
        self.rows = 0
        if not self._baseline:
            self._start(changes)

    def add(self, values: Array, time_of: TimeOf) -> list[Trace]:
        """Take `values[row, sensor]`, NaN where missing. Returns each rule's path to the finish."""
        self._dependence.add(values)
        learnt = 0
        if self._baseline:
            learnt = min(max((self.plan.baseline or 0) - self.rows, 0), len(values))
            self._baseline.add(values[:learnt])
            self.rows += learnt
            if learnt == len(values):
                return []
            if not self.rules:
                self._start_from(self._baseline)
            with np.errstate(all="ignore"):
                values = (values[learnt:] - self._baseline.means) / self._baseline.deviations
        increments = self._increments(values, learnt)
        start, self.rows = self.rows, self.rows + len(values)
        if self._finished:
            return []
        traces = [
            rule.advance(increments, start, lambda row: time_of(learnt + row))
            for rule in self.rules.values()
        ]
        end = max(rule.alarms[0] for rule in self.rules.values()) if self._finished else self.rows
        return [self._widened(trace.first(end - start)) for trace in traces]

    def _widened(self, trace: Trace) -> Trace:
        """With a silent sensor for each column that is not watched."""
        signs = np.zeros((len(trace.signs), len(self._names)), dtype=np.int64)
        signs[:, self._watched] = trace.signs
        return Trace(trace.statistic, signs)

    @property
    def _finished(self) -> bool:
        return all(rule.finished for rule in self.rules.values())

    def _start_from(self, baseline: Baseline) -> None:
        rows, deviations = f"the first {self.rows:,} rows", baseline.deviations
        self._watched = np.flatnonzero(baseline.counts)
        for column, name in enumerate(self._names):
            mean, deviation = baseline.means[column], deviations[column]
            if not baseline.counts[column] and len(self._watched):
                self._warnings.append(unwatched(name, f"holds no reading in {rows}"))
            elif not 1e-14 * abs(mean) < deviation < math.inf:
                cause = "does not vary" if deviation < math.inf else "varies too widely"
                raise InputError(
                    f"'{name}' {cause} in {rows}, so its deviation cannot be learnt; "
                    "leave the column out, or give a longer `baseline`"
                )
            else:
                self._notes.append(
                    f"'{name}' has mean {mean:.10g} and deviation {deviation:.6g} in {rows}"
                )
        if self.plan.false_alarm_period:
            self._notes.append(
                "the false-alarm period takes the learnt laws as exact, and a short baseline can "
                "make the true one far shorter"
            )
        self._start([Change(norm(0, 1), norm(self.plan.shift or 0, 1))] * len(self._watched))

    def _start(self, changes: Sequence[Change]) -> None:
        plan, columns = self.plan, defaultdict(list)
        for column, change in zip(self._watched, changes, strict=True):
            columns[change].append(column)
        sides = {each: (each, mirrored(each)) if plan.two_sided else (each,) for each in columns}
        risk = RISK / len(self._names)
        self._checks = [
            FitCheck(Group(sides[each], np.array(columns[each])), risk, self._baseline)
            for each in columns
        ]
        self._sides = list(zip(*(sides[change] for change in changes), strict=True))
        shape = len(self._sides), len(changes)
        if plan.sensor:
            designs = {
                each: design(each, **plan.sensor) for pair in sides.values() for each in pair
            }
            self._notes += dict.fromkeys(note for each in designs.values() for note in each.notes)
            sensors = [[designs[change] for change in side] for side in self._sides]
            threshold = self._threshold(DCusum, sensors)
            self.rules[D_CUSUM] = RunningRule(threshold, shape, sensors, plan.restart)
        threshold = self._threshold(Cusum, self._sides)
        self.rules[CUSUM] = RunningRule(threshold, shape, (), plan.restart)
        if plan.two_sided and plan.false_alarm_period:
            self._notes.append("each side is set to twice the false-alarm period")

    def _threshold(self, rule: Any, sides: Sequence[Sequence[Change | Sensor]]) -> float:
        """The one given, or the rule's own. Two sides' rates of false alarms add up."""
        if self.plan.false_alarm_period is None:
            return float(self.plan.threshold or 0)
        period = self.plan.false_alarm_period * len(sides)
        if all(change.gaussian_shift for change in self._sides[0]):
            sides = sides[:1]
        try:
            rules = [rule.calibrated(list(side), false_alarm_period=period) for side in sides]
        except OutOfReachError as error:
            raise OutOfReachError(
                f"{str(error).split(';')[0]}; give `threshold`, and check it by simulation"
            ) from None
        return float(max(each.threshold for each in rules))

    def _increments(self, values: Array, skipped: int) -> Array:
        """[side, row, watched sensor]: each reading's log-likelihood ratio, and 0 for none."""
        increments = np.zeros((len(self._sides), *values.shape))
        for check in self._checks:
            columns = check.group.columns
            own = values if len(columns) == values.shape[1] else values[:, columns]
            taken, found = ~np.isnan(own), np.zeros((len(self._sides), *own.shape))
            for side, change in zip(found, check.group.changes, strict=True):
                with np.errstate(all="ignore"):
                    side[taken] = change.log_likelihood_ratio(own[taken])
                if not np.isfinite(side).all():
                    row, place = np.argwhere(~np.isfinite(side))[0]
                    laws = f"{describe(change.before)} or {describe(change.after)}"
                    raise ImpossibleReadingError(
                        skipped + int(row),
                        int(columns[place]),
                        f"is impossible under {'its baseline' if self._baseline else laws}; "
                        "correct the reading, leave its cell empty or change the model",
                    )
            increments[:, :, columns] = found = found.clip(-_LARGEST_INCREMENT, _LARGEST_INCREMENT)
            check.add(own, found)
        return increments.take(self._watched, axis=2)

    def direction(self, side: int) -> str:
        """What an alarm on this side of a two-sided rule means."""
        rises = {shift_of(change) > 0 for change in set(self._sides[side])}
        if len(rises) == 1:
            return "a rise" if rises.pop() else "a fall"
        return "the mirror-image shift" if side else "the shift given"

    def result(self, notes: Sequence[str] = ()) -> Detection:
        if not self.rules:
            raise InputError(
                f"there are {self.rows:,} rows, so a baseline of {self.plan.baseline:,} leaves "
                "none to watch; give a shorter `baseline`"
            )
        warnings = list(self._warnings)
        for check in self._checks:
            warnings += check.warnings(self._names, self._dependence)
        notes = [*notes, *self._notes]
        first = {name: each.first_alarms[0] for name, each in self.rules.items() if each.alarms}
        if self.plan.two_sided:
            notes += [
                f"{name}'s alarm at row {alarm.row} is for {self.direction(alarm.side)}"
                for name, alarm in first.items()
            ]
        (row, time), (centralized_row, centralized_time) = (
            first[name][:2] if name in first else (None, None) for name in (D_CUSUM, CUSUM)
        )
        network, sent = self.rules.get(D_CUSUM), np.zeros((2, len(self._names)), dtype=np.int64)
        if network:
            sent[:, self._watched] = network.messages, network.messages * network.bits_per_message
        return Detection(
            alarm=row,
            time=time,
            threshold=network.threshold if network else None,
            centralized_alarm=centralized_row,
            centralized_time=centralized_time,
            centralized_threshold=self.rules[CUSUM].threshold,
            sensors=self._names,
            messages=sent[0].tolist() if network else None,
            bits=sent[1].tolist() if network else None,
            empty_cells=(self.rows - self._dependence.counts).tolist(),
            rows=self.rows,
            notes=notes,
            alarms=network.alarms.tolist() if network else [],
            centralized_alarms=self.rules[CUSUM].alarms.tolist(),
            warnings=warnings,
        )
