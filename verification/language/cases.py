"""Cases: the models, networks and thresholds on which a claim is checked."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, get_args

from dcusum.analysis.errors import InputError
from dcusum.proofs_numeric.search.margin import Parameter

DEFAULT_BEFORE = "norm(0,1)"
DEFAULT_AFTER = "norm(1,1)"

Depth = Literal["quick", "full"]
# How much of a case a check reads. A study's case is cut down to that, or is not applicable.
Reads = Literal["model", "sensor", "cusum", "network"]
# The variables in which a statement can go wrong. "gamma" is climbed by raising the threshold.
Axis = Literal["sensors", "thresholds", "gamma", "levels", "shift", "lopsidedness"]
BRACKETED = ("delays", "by proven bounds")


@dataclass(frozen=True)
class SensorCase:
    """One sensor, in the words of the command line. `thresholds` is (lower, upper)."""

    before: str = DEFAULT_BEFORE
    after: str = DEFAULT_AFTER
    drift: float | None = None
    period: float | None = None
    thresholds: tuple[float, float] | None = None
    levels: int = 1

    def __post_init__(self) -> None:
        _as_floats(self, "drift", "period", "thresholds")

    @property
    def is_designed(self) -> bool:
        return self.period is not None or self.thresholds is not None

    def model_only(self) -> SensorCase:
        return SensorCase(self.before, self.after, self.drift)

    def describe(self) -> str:
        words = [f"{self.before} → {self.after}" if self.drift is None else f"drift {self.drift:g}"]
        if self.period is not None:
            words.append(f"r = {self.period:g}")
        if self.thresholds is not None:
            words.append("thresholds (−{:g}, {:g})".format(*self.thresholds))
        if self.is_designed and self.drift is None:
            words.append(f"d = {self.levels}")
        return ", ".join(words)


@dataclass(frozen=True)
class Rung:
    """Where a far case stands: on a ladder, or with no axis at a corner where two ladders cross."""

    axis: Axis | None = None
    ladder: str = ""
    position: float = 0.0


@dataclass(frozen=True)
class Case:
    """Sensors, at most one of a threshold and a false-alarm period, and any further numbers.

    A case with a `rung` is *far*: a check that cannot compute it, or decide it, sets it aside.
    """

    sensors: tuple[SensorCase, ...] = ()
    threshold: float | None = None
    false_alarm_period: float | None = None
    extra: tuple[tuple[str, Any], ...] = ()
    rung: Rung | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _as_floats(self, "threshold", "false_alarm_period")

    @property
    def has_alarm(self) -> bool:
        return self.threshold is not None or self.false_alarm_period is not None

    @property
    def is_bracketed(self) -> bool:
        """Whether the alarm is too far for any solver, so that proven bounds give the delays."""
        return BRACKETED in self.extra

    def describe(self) -> str:
        groups = [(sensor, len(list(run))) for sensor, run in itertools.groupby(self.sensors)]
        words = [
            sensor.describe() if len(self.sensors) == 1 else f"{count} × {sensor.describe()}"
            for sensor, count in groups
        ]
        if self.threshold is not None:
            words.append(f"alarm at {self.threshold:g}")
        if self.false_alarm_period is not None:
            words.append(f"false-alarm period {self.false_alarm_period:g}")
        words += [describe_value(name, value) for name, value in self.extra]
        return "; ".join(words)

    def to_json(self) -> dict[str, Any]:
        record: dict[str, Any] = {
            "sensors": [
                {"count": len(list(run))} | _stated_fields(sensor)
                for sensor, run in itertools.groupby(self.sensors)
            ],
            "threshold": self.threshold,
            "false_alarm_period": self.false_alarm_period,
            "extra": dict(self.extra),
        }
        return {key: value for key, value in record.items() if value}

    def cut_to(self, reads: Reads) -> list[Case] | str:
        """The parts of this case that such a check reads, or what the case lacks for it."""
        if reads in ("sensor", "network") and not all(s.is_designed for s in self.sensors):
            return "the case gives the sensors no period or thresholds"
        if reads in ("cusum", "network") and not self.has_alarm:
            return "the case gives no threshold or false-alarm period"
        models = tuple(sensor.model_only() for sensor in self.sensors)
        if reads == "model":
            return [Case(models)]
        if reads == "sensor":
            return [Case((sensor,)) for sensor in dict.fromkeys(self.sensors)]
        return [replace(self, sensors=models) if reads == "cusum" else self]


def _as_floats(frozen: object, *names: str) -> None:
    """Seeds come from a case's `repr`, so equal cases must print alike: 5 is stored as 5.0."""
    for name in names:
        value = getattr(frozen, name)
        if value is not None:
            floats = tuple(map(float, value)) if isinstance(value, tuple) else float(value)
            object.__setattr__(frozen, name, floats)


def _stated_fields(sensor: SensorCase) -> dict[str, Any]:
    unused = ("before", "after") if sensor.drift is not None else ()
    return {k: v for k, v in asdict(sensor).items() if v is not None and k not in unused}


def describe_value(name: str, value: object) -> str:
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def case(
    model: tuple[str, str] = (DEFAULT_BEFORE, DEFAULT_AFTER),
    *,
    drift: float | None = None,
    sensors: int | Iterable[SensorCase] = 1,
    period: float | None = None,
    thresholds: tuple[float, float] | None = None,
    levels: int = 1,
    threshold: float | None = None,
    false_alarm_period: float | None = None,
    **extra: Any,
) -> Case:
    """A case of `sensors` like sensors, or of the unlike ones listed. `model` is (before, after).

    Further keywords must be hashable and fit JSON; a check reads them as `setting["name"]`.
    """
    if isinstance(model, str) or len(model) != 2:
        raise InputError(f'model is {model!r}; give a pair, such as ("norm(0,1)", "norm(1,1)")')
    if isinstance(sensors, int):
        sensors = (SensorCase(*model, drift, period, thresholds, levels),) * sensors
    return Case(tuple(sensors), threshold, false_alarm_period, tuple(sorted(extra.items())))


def grid(**keywords: Any) -> list[Case]:
    """Every `case` that comes of choosing one value from each keyword that is a list."""
    axes = [value if isinstance(value, list) else [value] for value in keywords.values()]
    return [case(**dict(zip(keywords, row, strict=True))) for row in itertools.product(*axes)]


def ladder(
    axis: Axis, name: str, positions: Iterable[float], build: Callable[[Any], Case]
) -> list[Case]:
    """Far cases along one variable, on which orders are tested and curves are drawn.

    Parameters
    ----------
    axis : {"sensors", "thresholds", "gamma", "levels", "shift", "lopsidedness"}
    name : str
        What is held fixed, in words. It tells two ladders on one axis apart.
    positions : iterable of float
        Positive and rising, about geometrically. An order is judged on the last three.
    build : callable
        The case at a position.

    Examples
    --------
    >>> [len(c.sensors) for c in ladder("sensors", "r = 3", [1, 4], lambda K: case(sensors=K))]
    [1, 4]
    """
    if axis not in get_args(Axis):
        raise InputError(f"the axis is {axis!r}; give one of {', '.join(get_args(Axis))}")
    places = list(positions)
    if any(low >= high for low, high in itertools.pairwise([0, *places])):
        raise InputError(f"the positions are {places}; give positive numbers in rising order")
    return [replace(build(each), rung=Rung(axis, name, float(each))) for each in places]


def far(*cases: Case) -> list[Case]:
    """The cases, marked as far though they are on no ladder."""
    return [replace(each, rung=Rung()) for each in cases]


def near(cases: Iterable[Case]) -> list[Case]:
    """The cases that are not far, for a check that is costly and gains nothing from the others."""
    return [each for each in cases if each.rung is None]


@dataclass(frozen=True, eq=False)
class Space:
    """The admissible cases as a box to search: `build` takes one keyword per parameter.

    `evaluations` is the budget at full depth. A search runs at quick depth only if
    `quick_evaluations` is set.
    """

    build: Callable[..., Case]
    parameters: Mapping[str, Parameter]
    evaluations: int = 60
    quick_evaluations: int = 0


@dataclass(frozen=True, eq=False)
class Domain:
    """Where a check runs: on `quick` always, and on `full` as well at full depth.

    With `reads`, the check also runs on a study's cases. Their threshold goes to `rule`, if that is
    named. With `space`, its inequalities are searched for their smallest margin.
    """

    quick: Iterable[Case]
    full: Iterable[Case] = ()
    reads: Reads | None = None
    space: Space | None = None
    rule: str = ""

    def cases(self, depth: Depth) -> list[Case]:
        return list(dict.fromkeys([*self.quick, *(self.full if depth == "full" else ())]))


def extended(domain: Domain, *cases: Case) -> Domain:
    """The domain with these cases too, at every depth."""
    return replace(domain, quick=[*domain.quick, *cases])


def reaching(domain: Domain, *cases: Case) -> Domain:
    """The domain with these far cases too, each of which rejects a slip that the others let by."""
    return extended(domain, *far(*cases))


# For a check that needs no case, such as one in algebra.
ONCE = Domain([Case()])
