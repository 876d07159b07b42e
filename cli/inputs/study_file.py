"""Reads a study file, and refuses a faulty one before any claim is checked."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dcusum.analysis.errors import InputError, require_count, require_positive
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.parse import parse_distribution
from dcusum.analysis.parameters import MAX_LEVELS, MAX_SENSORS
from dcusum.cli.inputs.text_files import read_text
from dcusum.cli.inputs.toml_text import TomlTable, parse_toml
from dcusum.verification.language.cases import Case, SensorCase
from dcusum.verification.language.claim import Registry
from dcusum.verification.language.setting import model_of
from dcusum.verification.running import catalogue
from dcusum.verification.running.study import Study

MAX_STUDY_BYTES = 1_000_000
MAX_CASES = 10_000

Choice = dict[str, Any]


def _unquoted(key: str, value: Any) -> Any:
    number = isinstance(value, str) and re.fullmatch(
        r"[-+]?[\d.,]{1,40}(e[-+]?\d+)?", value.strip(), re.I
    )
    if number and key not in ("before", "after"):
        raise InputError(f"{key} is the text {value!r}; drop the quotes around a number")
    return value


def _distribution(key: str, text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f'{key} is {text!r}; give text such as "norm(0,1)"')
    if ";" in text:
        text = text.replace(",", ".").replace(";", ",")
    parse_distribution(text)
    # One spelling for each law, since a case's seed comes from its text.
    return re.sub(r"\s+", "", text).lower()


def _drift(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} is {value!r}; give a number other than 0")
    return BrownianChange(value).drift


def _thresholds(key: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, TomlTable) or len(value.values) != 2:
        raise InputError(f"{key} needs both ends; write {key} = {{ lower = 8, upper = 0.5 }}")
    lower, upper = (
        require_positive(end, _unquoted(end, value.values[end])) for end in ("lower", "upper")
    )
    return lower, upper


_SENSOR_KEYS: dict[str, Callable[[str, Any], Any]] = {
    "before": _distribution,
    "after": _distribution,
    "drift": _drift,
    "sensors": lambda key, value: require_count(key, value, most=MAX_SENSORS),
    "period": require_positive,
    "thresholds": _thresholds,
    "bits": lambda key, value: require_count(key, value, most=MAX_LEVELS.bit_length()),
    "levels": lambda key, value: require_count(key, value, most=MAX_LEVELS),
}
_ALARM_KEYS = {"threshold": require_positive, "false_alarm_period": require_positive}
_EXCLUSIVE = (
    ("drift", "before"),
    ("drift", "after"),
    ("period", "thresholds"),
    ("bits", "levels"),
    ("threshold", "false_alarm_period"),
)


def _values(table: TomlTable, key: str) -> Iterator[Any]:
    given = table.values[key]
    if given == []:
        raise table.error(key, f"{key} is an empty list; give at least one value")
    for value in given if isinstance(given, list) else [given]:
        if isinstance(value, dict) and key == "thresholds":
            value = table.inner(value)
            value.allow_only(("lower", "upper"))
        try:
            yield (_SENSOR_KEYS | _ALARM_KEYS)[key](key, _unquoted(key, value))
        except InputError as error:
            raise table.error(key, str(error)) from error


def _too_many(table: TomlTable, count: int) -> None:
    if count > MAX_CASES:
        raise table.error(None, f"the study has over {MAX_CASES:,} cases; split it into several")


def _choices(table: TomlTable) -> list[Choice]:
    """Every way to pick one value of each of the table's keys."""
    given = {key: value for key, value in table.values.items() if key != "sensor"}
    _too_many(table, math.prod(len(each) or 1 for each in given.values() if isinstance(each, list)))
    axes = {key: list(_values(table, key)) for key in given}
    return [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]


def _sensors(table: TomlTable, choice: Choice) -> tuple[SensorCase, ...]:
    for first, second in _EXCLUSIVE:
        if first in choice and second in choice:
            raise table.error(second, f"{first} and {second} are both given; keep one")
    if ("before" in choice) != ("after" in choice):
        raise table.error(None, "only one of before and after is given; give both")
    fields = {key: choice[key] for key in choice if key in SensorCase.__dataclass_fields__}
    if "bits" in choice:
        fields["levels"] = 2 ** (choice["bits"] - 1)
    sensor = SensorCase(**fields)
    if sensor.drift is None and sensor.period is not None and sensor.period <= 1:
        raise table.error("period", f"period is {sensor.period:g}; give more than 1 step")
    if sensor.drift is not None and sensor.levels > 1:
        raise table.error("drift", "a Brownian sensor has no overshoot to send; use one bit")
    try:
        model_of(sensor.model_only())
    except InputError as error:
        raise table.error("after", str(error)) from error
    count: int = choice.get("sensors", 1)
    return (sensor,) * count


def _cases(table: TomlTable) -> Iterator[Case]:
    table.allow_only([*_SENSOR_KEYS, *_ALARM_KEYS, "sensor"])
    groups = table.tables("case.sensor")
    for group in groups:
        group.allow_only(_SENSOR_KEYS)
    axes = [_choices(each) for each in (table, *groups)]
    _too_many(table, math.prod(map(len, axes)))
    for common, *own in itertools.product(*axes):
        listed = (
            sensor
            for group, choice in zip(groups or [table], own or [{}], strict=True)
            for sensor in _sensors(group, common | choice)
        )
        sensors = tuple(itertools.islice(listed, MAX_SENSORS + 1))
        if len(sensors) > MAX_SENSORS:
            raise table.error(None, f"the case has over {MAX_SENSORS:,} sensors; use fewer")
        if len({sensor.drift is None for sensor in sensors}) > 1:
            raise table.error(None, "the case mixes continuous and discrete time; keep to one")
        if sensors[0].drift is None and common.get("false_alarm_period", 2) <= 1:
            raise table.error(
                "false_alarm_period", "no false alarm is that quick; give more than 1"
            )
        yield Case(sensors, common.get("threshold"), common.get("false_alarm_period"))


def _claims(top: TomlTable, registry: Registry) -> tuple[str, ...]:
    given = top.values.get("claims", [])
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise top.error("claims", 'claims must list ids, as in claims = ["lemma-4"]')
    try:
        catalogue.select(registry, [name.strip() for name in names])
    except InputError as error:
        raise top.error("claims", str(error)) from error
    return tuple(name.strip() for name in names)


def read_study(path: Path, registry: Registry) -> Study:
    top = parse_toml(read_text(path, MAX_STUDY_BYTES), str(path))
    top.allow_only(("title", "claims", "case"))
    title = top.values.get("title", path.stem)
    if not isinstance(title, str):
        raise top.error("title", "the title must be text; put it in quotes")
    cases: dict[Case, None] = {}
    for table in top.tables("case"):
        cases |= dict.fromkeys(_cases(table))
        _too_many(table, len(cases))
    if not cases:
        raise InputError(f"{path} has no case; add a table that starts with [[case]]")
    return Study(str(path), title, _claims(top, registry), tuple(cases))
