"""The flags that name a rule and a method, and the rule that they give."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.parameters import MAX_SENSORS, Model
from dcusum.cli.inputs.model_arguments import (
    describe_model,
    positive_number,
    sensor_from,
    whole_number,
)

RULES = {
    "cusum": "CUSUM",
    "d-cusum": "D-CUSUM",
    "q-cusum": "Q-CUSUM",
    "min-cusum": "min-CUSUM",
    "mei": "Mei's rule",
}
_RULES_OF_FLAG = {
    "period": ("d-cusum", "q-cusum"),
    "bits": ("d-cusum", "q-cusum"),
    "levels": ("d-cusum", "q-cusum"),
    "thresholds": ("d-cusum",),
    "period_before": ("d-cusum",),
    "memory_limit": ("d-cusum",),
    "alphabet": ("q-cusum",),
    "head_start": ("cusum",),
}
_METHODS_OF_FLAG = {
    "accuracy": ("exact",),
    "runs": ("simulate",),
    **dict.fromkeys(("steady_state", "quantile"), ("exact", "simulate")),
}


def fraction(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"got {text!r}; give a number between 0 and 1")


def add_network_arguments(parser: argparse.ArgumentParser) -> None:
    network = parser.add_argument_group("network")
    network.add_argument(
        "--sensors",
        metavar="K",
        type=lambda text: whole_number(text, 1, MAX_SENSORS),
        default=1,
        help="the number of sensors, all alike (default 1)",
    )
    network.add_argument(
        "--affected",
        metavar="M",
        type=lambda text: whole_number(text, 1, MAX_SENSORS),
        help="only the first M sensors change; the delays are for that change",
    )


def affected_by(arguments: argparse.Namespace, law: object) -> object:
    """The data's law when the sensors that change follow `law`."""
    count, sensors = arguments.affected or arguments.sensors, arguments.sensors
    if count > sensors:
        raise InputError(f"--affected is {count} but --sensors is {sensors}; give at most that")
    return law if count == sensors else (law,) * count + ("before",) * (sensors - count)


def describe_network(arguments: argparse.Namespace) -> str:
    sensors = "1 sensor" if arguments.sensors == 1 else f"{arguments.sensors} sensors"
    some = f" of which {arguments.affected} affected" if arguments.affected else ""
    return f"{sensors}{some}, {describe_model(arguments)}"


def add_rule_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_arguments(parser)
    rule = parser.add_argument_group("rule")
    rule.add_argument(
        "--two-sided",
        action="store_true",
        help="also run the rule for the mirror-image shift; either may raise the alarm",
    )
    rule.add_argument(
        "--alphabet",
        metavar="B",
        type=lambda text: whole_number(text, 2),
        help="q-cusum: the number of different messages, instead of --bits",
    )
    rule.add_argument(
        "--head-start", metavar="Y", type=float, help="cusum: the statistic's value at time 0"
    )


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    method = parser.add_argument_group("method")
    method.add_argument(
        "--method",
        choices=("exact", "simulate", "certify"),
        help="default exact, but simulate where the rule has no exact solver",
    )
    method.add_argument(
        "--accuracy", metavar="E", type=fraction, help="exact: the relative error to reach"
    )
    method.add_argument(
        "--memory-limit",
        metavar="GB",
        type=positive_number,
        help="d-cusum: refuse an exact chain that needs more (default 2)",
    )
    method.add_argument(
        "--seed", metavar="N", type=whole_number, default=0, help="seeds any simulation (default 0)"
    )
    method.add_argument(
        "--runs",
        metavar="N",
        type=lambda text: whole_number(text, 2),
        help="simulate: the number of runs",
    )


def settle_method(arguments: argparse.Namespace, model: Model) -> None:
    """Fill in the default method, and refuse flags that the rule or the method has no use for."""
    _refuse_misplaced(arguments, _RULES_OF_FLAG, arguments.rule, "")
    arguments.is_method_given = arguments.method is not None
    arguments.method = arguments.method or (
        "exact" if _has_solver(arguments, model) else "simulate"
    )
    _refuse_misplaced(arguments, _METHODS_OF_FLAG, arguments.method, "--method ")


def _has_solver(arguments: argparse.Namespace, model: Model) -> bool:
    if arguments.two_sided:
        from dcusum.analysis.rules.two_sided import has_solver

        share = (arguments.head_start or 0) / (arguments.threshold or 1)
        return arguments.rule == "cusum" and has_solver([model], share)
    if arguments.rule == "mei":
        from dcusum.analysis.exact.local.mei import MOST_SENSORS

        return bool(arguments.sensors <= MOST_SENSORS)
    is_partial = arguments.affected not in (None, arguments.sensors)
    return not (arguments.rule == "d-cusum" and arguments.drift is not None and is_partial)


def _refuse_misplaced(
    arguments: argparse.Namespace, places: Mapping[str, tuple[str, ...]], chosen: str, prefix: str
) -> None:
    for name, allowed in places.items():
        if getattr(arguments, name) is not None and chosen not in allowed:
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to {prefix}{chosen}; "
                f"drop it or use {prefix}{' or '.join(allowed)}"
            )


def rule_from(arguments: argparse.Namespace, model: Model) -> tuple[Any, bool]:
    """The rule, and whether its threshold was found by simulation."""
    names = {"cusum": "Cusum", "d-cusum": "DCusum", "q-cusum": "QCusum", "min-cusum": "MinCusum"}
    kind = getattr(analysis, names.get(arguments.rule, "Mei"))
    part = sensor_from(arguments, model) if arguments.rule == "d-cusum" else model
    options: dict[str, Any] = {"sensors": arguments.sensors}
    if arguments.rule == "q-cusum":
        options |= _quantization(arguments)
    if arguments.memory_limit is not None:
        options["memory_limit"] = arguments.memory_limit * 1e9
    if arguments.head_start is not None:
        if arguments.threshold is None:
            raise InputError("--head-start must lie below a known threshold; give --threshold")
        options["head_start"] = arguments.head_start
    if arguments.two_sided:
        return _two_sided(
            arguments, model, kind(part, threshold=arguments.threshold or 1, **options)
        )
    if arguments.threshold is not None:
        return kind(part, threshold=arguments.threshold, **options), False

    options["false_alarm_period"] = arguments.false_alarm_period
    if arguments.method == "simulate":
        return _calibrated_for_simulation(arguments, kind, part, options)
    if arguments.rule == "d-cusum":
        options["accuracy"] = arguments.accuracy
    return kind.calibrated(part, method="exact", **options), False


def _two_sided(arguments: argparse.Namespace, model: Model, rule: Any) -> tuple[Any, bool]:
    both, mirror = analysis.TwoSided(rule), None
    if arguments.rule == "d-cusum" and isinstance(model, analysis.Change):
        # A skewed law needs other thresholds on the other side to keep the period.
        sensor = sensor_from(arguments, both._mirror_parameters().changes[0])
        mirror = analysis.DCusum([sensor] * arguments.sensors, threshold=rule.threshold)
    if arguments.threshold is not None:
        return analysis.TwoSided(rule, mirror), False
    is_simulated = arguments.method == "simulate" and not _has_solver(arguments, model)
    calibrated = analysis.TwoSided.calibrated(
        rule,
        mirror,
        false_alarm_period=arguments.false_alarm_period,
        method="simulate" if is_simulated else "exact",
        seed=arguments.seed,
        runs=arguments.runs,
    )
    return calibrated, is_simulated


def _calibrated_for_simulation(
    arguments: argparse.Namespace, kind: Any, part: object, options: dict[str, Any]
) -> tuple[Any, bool]:
    """An exact threshold is the better one, so it is taken where it is quick to find."""
    from dcusum.analysis.rules.base import MANY_SENSORS
    from dcusum.analysis.rules.dcusum import QUICK_MEMORY
    from dcusum.analysis.rules.remedies import without_method

    sends = arguments.rule in ("d-cusum", "q-cusum") and arguments.drift is None
    quick = not sends or arguments.sensors < MANY_SENSORS
    limits = {"memory_limit": QUICK_MEMORY} if arguments.rule == "d-cusum" else {}
    if quick:
        with suppress(OutOfReachError):
            return kind.calibrated(part, method="exact", **limits | options), False
    sample = {"seed": arguments.seed, "runs": arguments.runs}
    try:
        return kind.calibrated(part, method="simulate", **sample, **options), True
    except OutOfReachError as refusal:
        raise (without_method(refusal, "exact") if quick and not limits else refusal) from None


def _quantization(arguments: argparse.Namespace) -> dict[str, object]:
    if arguments.period is None or arguments.period % 1:
        raise InputError("q-cusum sends at fixed times; give --period R, a whole number of steps")
    if arguments.alphabet is not None and (arguments.bits or arguments.levels):
        raise InputError("--alphabet, --bits and --levels each fix the alphabet; give only one")
    alphabet = 2 * arguments.levels if arguments.levels else arguments.alphabet
    size = {"bits": arguments.bits or 1} if alphabet is None else {"alphabet": alphabet}
    return {"period": int(arguments.period), **size}
