"""A case made ready for checking: its models and rules, its seeds, and what was computed on it."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Hashable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.parameters import Model
from dcusum.verification.language.cases import Case, Depth, SensorCase

_FULL_DEPTH_RUNS_FACTOR = 5

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


@functools.lru_cache(maxsize=128)
def model_of(sensor: SensorCase) -> Model:
    from dcusum.analysis.models.parse import parse_distribution

    if sensor.drift is not None:
        return BrownianChange(sensor.drift)
    return analysis.Change(parse_distribution(sensor.before), parse_distribution(sensor.after))


@functools.lru_cache(maxsize=32)
def designed(sensor: SensorCase) -> analysis.Sensor:
    """The sensor that a `SensorCase` describes."""
    if not sensor.is_designed:
        raise InputError("the case has no period or thresholds; use over=SENSORS or over=NETWORKS")
    return analysis.design(
        model_of(sensor.model_only()),
        period=sensor.period,
        thresholds=sensor.thresholds,
        levels=sensor.levels,
    )


def _bare(refusal: OutOfReachError) -> OutOfReachError:
    """A copy without the traceback, which would keep the solver's arrays alive."""
    copy = type(refusal).__new__(type(refusal), *refusal.args)
    vars(copy).update(vars(refusal))
    return copy


class Setting:
    """What a check is handed.

    `simulate` is false during a search, which needs a smooth and cheap margin, and on a far case,
    whose runs may never end: a check then leaves out whatever it would have simulated. What limits
    its own work, as the symbols do, goes by `may_sample`, which is false only during a search.
    """

    def __init__(self, case: Case, seed: int = 0, depth: Depth = "quick", simulate: bool = True):
        self.case = case
        self.depth = depth
        self.may_sample = simulate
        self.simulate = simulate and case.rung is None
        self.seeds_drawn = 0
        self._audit_seed = seed
        self._remembered: dict[Hashable, tuple[Any, bool]] = {}

    def __getitem__(self, name: str) -> Any:
        """One of the case's further numbers."""
        return dict(self.case.extra)[name]

    def seed(self, purpose: str) -> int:
        """A seed that depends only on the audit's seed, the case and `purpose`."""
        self.seeds_drawn += 1
        identity = repr((self._audit_seed, self.case, purpose)).encode()
        return int.from_bytes(hashlib.sha256(identity).digest()[:7])

    def runs(self, at_quick_depth: int) -> int:
        """The number of simulated runs for this depth."""
        return at_quick_depth * (_FULL_DEPTH_RUNS_FACTOR if self.depth == "full" else 1)

    def reseeded(self, seed: int) -> Setting:
        """The same setting under another seed, keeping all that no seed touched."""
        other = Setting(self.case, seed, self.depth, self.may_sample)
        other._remembered = {key: kept for key, kept in self._remembered.items() if not kept[1]}
        return other

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, run once per setting and key. A refusal is remembered too."""
        if key not in self._remembered:
            drawn = self.seeds_drawn
            try:
                self._remembered[key] = (compute(), self.seeds_drawn > drawn)
            except OutOfReachError as refusal:
                self._remembered[key] = (_bare(refusal), self.seeds_drawn > drawn)
        value, is_random = self._remembered[key]
        self.seeds_drawn += is_random
        if isinstance(value, OutOfReachError):
            raise _bare(value)
        return cast(Value, value)

    def of_sensor(self, sensor: SensorCase) -> Setting:
        """The setting of one of the sensors alone. Within a network it samples nothing."""
        if self.count == 1:
            return self
        return self.remember(sensor, lambda: Setting(Case((sensor,)), 0, self.depth, False))

    @property
    def count(self) -> int:
        """K, the number of sensors."""
        return len(self.case.sensors)

    @functools.cached_property
    def models(self) -> tuple[Model, ...]:
        return tuple(model_of(sensor.model_only()) for sensor in self.case.sensors)

    @property
    def changes(self) -> tuple[analysis.Change, ...]:
        """The sensors' models, for a check whose hypotheses say that time is discrete."""
        return cast("tuple[analysis.Change, ...]", self.models)

    @property
    def change(self) -> analysis.Change:
        return self.changes[0]

    @functools.cached_property
    def sensors(self) -> tuple[analysis.Sensor, ...]:
        return tuple(designed(sensor) for sensor in self.case.sensors)

    @property
    def sensor(self) -> analysis.Sensor:
        return designed(self.case.sensors[0])

    @property
    def cusum(self) -> analysis.Cusum:
        """The centralized CUSUM at the case's threshold or false-alarm period."""
        return cast(analysis.Cusum, self._rule(analysis.Cusum, self.models))

    @property
    def dcusum(self) -> analysis.DCusum:
        """D-CUSUM at the case's threshold or false-alarm period."""
        return cast(analysis.DCusum, self._rule(analysis.DCusum, self.sensors))

    def _rule(self, kind: Any, parts: object) -> object:
        def build() -> object:
            if not self.case.has_alarm:
                raise InputError(
                    "the case has no alarm threshold; use over=CUSUMS or over=NETWORKS"
                )
            if self.case.threshold is not None:
                return kind(parts, threshold=self.case.threshold)
            return kind.calibrated(parts, false_alarm_period=self.case.false_alarm_period)

        return self.remember(kind, build)


def shared(
    compute: Callable[Concatenate[Setting, Arguments], Value],
) -> Callable[Concatenate[Setting, Arguments], Value]:
    """Compute a quantity once per case, however many claims ask for it."""

    @functools.wraps(compute)
    def remembered(
        setting: Setting, /, *args: Arguments.args, **keywords: Arguments.kwargs
    ) -> Value:
        key = (compute, args, tuple(sorted(keywords.items())))
        return setting.remember(key, lambda: compute(setting, *args, **keywords))

    return remembered
