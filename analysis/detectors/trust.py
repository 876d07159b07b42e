"""The warnings that a column breaks an assumption on which the false-alarm period rests."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcusum.analysis.detectors.baseline import Baseline
from dcusum.analysis.detectors.dependence import Dependence
from dcusum.analysis.detectors.fit import Envelope, Misfit, learnt_envelope
from dcusum.analysis.models.change import Change
from dcusum.analysis.models.distributions import describe, family_of, is_discrete
from dcusum.analysis.numerics.arrays import Array, Integers

# The chance that good data get a warning of any one kind, over all the columns together.
RISK = 1e-4
# The most that one value of a rounded continuous reading is taken to have.
_ROUNDED_SHARE = 0.25
# The evidence for `before`, in nats, that shows a column to have followed it for a while.
_GOOD_START = 2.0


@dataclass(frozen=True)
class ColumnWarning:
    """A reason to doubt the answer."""

    kind: Literal["fit", "autocorrelation", "constant"]
    column: str
    text: str


@dataclass(frozen=True)
class Group:
    """The columns that share a model: one change for each side."""

    changes: tuple[Change, ...]
    columns: Integers


class FitCheck:
    """The fit of a group's columns. With a `baseline`, the readings come standardized."""

    def __init__(self, group: Group, risk: float, baseline: Baseline | None) -> None:
        self.group, self._risk, self._baseline = group, risk, baseline
        self._laws = [group.changes[0].before, *(change.after for change in group.changes)]
        if baseline:
            shifts = [float(law.mean()) for law in self._laws[1:]]
            rows = int(baseline.counts[group.columns].min())
            self._envelope = learnt_envelope(shifts, rows, risk)
        else:
            self._envelope = Envelope(self._laws)
        self._counts = self._envelope.counted(np.empty((0, len(group.columns))))
        self._sums = np.zeros((len(group.changes), len(group.columns)))
        self._lowest = np.full_like(self._sums, -np.inf if baseline else 0)

    def add(self, values: Array, increments: Array) -> None:
        self._counts += self._envelope.counted(values)
        if (self._lowest > -_GOOD_START).any():
            sums = self._sums[:, None] + increments.cumsum(axis=1)
            self._sums, self._lowest = sums[:, -1], np.minimum(self._lowest, sums.min(axis=1))

    def warnings(self, names: Sequence[str], dependence: Dependence) -> Iterator[ColumnWarning]:
        for place, column in enumerate(self.group.columns.tolist()):
            name, count = names[column], int(dependence.counts[column])
            value = float(dependence.least[column])
            if not count:
                yield unwatched(name, "holds no reading")
                continue
            if value == dependence.most[column] and self._too_many_alike(value, count):
                yield ColumnWarning(
                    "constant",
                    name,
                    f"'{name}' never varies: all its {count:,} readings are {value:.12g}; "
                    "leave it out if it is stuck or is no sensor",
                )
                continue
            correlation, weight = dependence.correlation(column), 1.0
            if dependence.is_harmful(column, self._risk):
                weight = min((1 - correlation) / (1 + correlation), 1)
                yield ColumnWarning("autocorrelation", name, _correlated(name, correlation))
            began_well = (self._lowest[:, place] <= -_GOOD_START).tolist()
            misfit = self._envelope.misfit(self._counts[place], self._risk, weight, began_well)
            # An angle may be given in any turn of the circle.
            if misfit and family_of(self._laws[0]) != "vonmises":
                total = int(self._counts[place].sum())
                yield ColumnWarning("fit", name, self._unfit(name, column, misfit, total))

    def _too_many_alike(self, value: float, count: int) -> bool:
        if is_discrete(self._laws[0]):
            return bool(max(law.pmf(value) for law in self._laws) ** count < self._risk / 10)
        return _ROUNDED_SHARE ** (count - 1) < self._risk

    def _unfit(self, name: str, column: int, misfit: Misfit, total: int) -> str:
        low, high = misfit.low, misfit.high
        laws = " nor ".join(map(describe, self._laws))
        if self._baseline:
            mean, deviation = self._baseline.means[column], self._baseline.deviations[column]
            low, high = mean + deviation * low, mean + deviation * high
            laws = "the Gaussian law of its baseline nor the shifted one"
        if math.isinf(low) or math.isinf(high):
            where = f"above {low:.6g}" if math.isinf(high) else f"at most {high:.6g}"
        else:
            where = f"{'inside' if misfit.inside else 'outside'} ({low:.6g}, {high:.6g}]"
        most = total * misfit.share
        expected = f"at most about {most:,.0f}" if most >= 0.5 else "none"
        return (
            f"'{name}' fits neither {laws}: {misfit.readings:,} of its {total:,} readings are "
            f"{where}, where {expected} should be; "
            "check the model, the units and any code for a missing reading"
        )


def unwatched(name: str, cause: str) -> ColumnWarning:
    return ColumnWarning(
        "constant", name, f"'{name}' {cause}, so it cannot raise an alarm; leave it out"
    )


def _correlated(name: str, correlation: float) -> str:
    effect = "false alarms come far sooner" if correlation > 0 else "false alarms come later"
    return (
        f"'{name}' has a lag-one autocorrelation of about {correlation:.1f}, so {effect} than for "
        "independent readings; thin the readings, or watch the residuals of a time-series model"
    )
