"""`dcusum run-length`: a rule's false-alarm period and delays."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.parameters import MAX_SENSORS, Model
from dcusum.cli.inputs.model_arguments import (
    add_alarm_arguments,
    add_model_arguments,
    add_sensor_arguments,
    describe_model,
    model_from,
    positive_number,
    sensor_from,
    whole_number,
)
from dcusum.cli.output.number_table import ERROR_MEANING, describe_estimate, print_rows

if TYPE_CHECKING:
    from dcusum.analysis import Estimate

_RULES = {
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
    "change_time": ("cusum", "d-cusum"),
    "steady_state": ("cusum", "d-cusum"),
    "quantile": ("cusum", "d-cusum"),
}
_METHODS_OF_FLAG = {
    "accuracy": ("exact",),
    "runs": ("simulate",),
    "steady_state": ("exact",),
    "quantile": ("exact",),
}
_LABELS = {
    "certified_threshold": "threshold for exactly the target",
    "false_alarm_period": "false-alarm period",
    "gamma": "γ, the same in nats",
    "delay": "delay, change at time 0",
    "worst_delay": "worst delay (Lorden)",
    "delay_at_change_time": "delay, change at time {change_time}",
    "steady_state_delay": "steady-state delay",
    "run_length": "run length under {truth}",
    "quantile_before": "{quantile}-quantile before the change",
    "quantile_after": "{quantile}-quantile after the change",
    "quantile_truth": "{quantile}-quantile under {truth}",
}


def _fraction(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"got {text!r}; give a number between 0 and 1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The threshold is each sensor's for min-cusum, and the sum of the sensors' for mei. "
        "q-cusum sends at a fixed --period, and also takes --bits inf."
    )
    parser.add_argument("rule", type=str.lower, choices=_RULES, help="the detection rule")
    add_model_arguments(parser)
    add_sensor_arguments(parser)
    add_alarm_arguments(parser)

    rule = parser.add_argument_group("rule")
    rule.add_argument(
        "--sensors",
        metavar="K",
        type=lambda text: whole_number(text, 1, MAX_SENSORS),
        default=1,
        help="the number of sensors, all alike (default 1)",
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

    extra = parser.add_argument_group("further results")
    extra.add_argument("--truth", metavar="DIST", help="the run length when the data follow DIST")
    extra.add_argument(
        "--worst-case", action="store_true", help="Lorden's delay, and the state that attains it"
    )
    extra.add_argument(
        "--change-time",
        metavar="TAU",
        type=whole_number,
        help="cusum, d-cusum: the delay for a change after TAU steps with no alarm",
    )
    extra.add_argument(
        "--steady-state",
        action="store_true",
        default=None,
        help="cusum, d-cusum: the limit of that delay for a late change",
    )
    extra.add_argument(
        "--quantile", metavar="P", type=_fraction, help="cusum, d-cusum: run-length quantiles"
    )

    method = parser.add_argument_group("method")
    method.add_argument(
        "--method",
        choices=("exact", "simulate", "certify"),
        help="default exact, but simulate for mei with more than 3 sensors",
    )
    method.add_argument(
        "--accuracy", metavar="E", type=_fraction, help="exact: the relative error to reach"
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


def run(arguments: argparse.Namespace) -> int:
    _refuse_misplaced(arguments, _RULES_OF_FLAG, arguments.rule, "")
    arguments.method = arguments.method or _default_method(arguments)
    _refuse_misplaced(arguments, _METHODS_OF_FLAG, arguments.method, "--method ")
    model = model_from(arguments)
    truth = _truth(arguments, model)
    if arguments.method == "certify":
        _require_certifiable(arguments, model)
    rule = _rule(arguments, model)

    estimates = dict(
        _certified(arguments, rule)
        if arguments.method == "certify"
        else _estimates(arguments, rule, truth)
    )
    state = _worst_state(arguments, rule) if arguments.worst_case else {}
    if arguments.quantile is not None:
        laws = {"before": "before", "after": "after"} | ({} if truth is None else {"truth": truth})
        estimates |= {
            f"quantile_{name}": rule.quantile(arguments.quantile, laws[name]) for name in laws
        }

    if arguments.json:
        fields = {"rule": arguments.rule, "sensors": arguments.sensors, "threshold": rule.threshold}
        fields |= {key: estimate.to_json() for key, estimate in estimates.items()}
        print(json.dumps(fields | ({"worst_state": state} if state else {}), allow_nan=False))
    else:
        _print_plainly(arguments, rule.threshold, estimates, state)
    return 0


def _default_method(arguments: argparse.Namespace) -> str:
    if arguments.rule != "mei":
        return "exact"
    from dcusum.analysis.exact.local.mei import MOST_SENSORS

    return "simulate" if arguments.sensors > MOST_SENSORS else "exact"


def _refuse_misplaced(
    arguments: argparse.Namespace, places: Mapping[str, tuple[str, ...]], chosen: str, prefix: str
) -> None:
    for name, allowed in places.items():
        if getattr(arguments, name) is not None and chosen not in allowed:
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to {prefix}{chosen}; "
                f"drop it or use {prefix}{' or '.join(allowed)}"
            )


def _truth(arguments: argparse.Namespace, model: Model) -> object:
    """The distribution of --truth, checked against the model before any long work."""
    if isinstance(model, analysis.BrownianChange):
        for name in ("truth", "change_time", "steady_state", "quantile"):
            if getattr(arguments, name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} needs discrete time; "
                    "drop it or replace --drift by --before and --after"
                )
        return None
    if arguments.truth is None:
        return None
    from dcusum.analysis.models.parse import parse_distribution

    truth = parse_distribution(arguments.truth)
    model.increment(truth)
    return truth


def _require_certifiable(arguments: argparse.Namespace, model: Model) -> None:
    from dcusum.proofs_numeric import certify

    if arguments.rule not in ("cusum", "d-cusum"):
        raise OutOfReachError(f"{arguments.rule} cannot be certified; use --method exact")
    if arguments.truth is not None or arguments.change_time is not None:
        raise OutOfReachError("--truth and --change-time cannot be certified; use --method exact")
    certify.require_supported(model)


def _rule(arguments: argparse.Namespace, model: Model) -> Any:
    kind: Any
    parts: object = model
    options: dict[str, object] = {"sensors": arguments.sensors}
    if arguments.rule == "d-cusum":
        kind, parts = analysis.DCusum, [sensor_from(arguments, model)] * arguments.sensors
        limit = arguments.memory_limit
        options = {} if limit is None else {"memory_limit": limit * 1e9}
    elif arguments.rule == "q-cusum":
        kind = analysis.QCusum
        options |= _quantization(arguments)
    else:
        name = {"cusum": "Cusum", "min-cusum": "MinCusum", "mei": "Mei"}[arguments.rule]
        kind = getattr(analysis, name)

    if arguments.head_start is not None:
        if arguments.threshold is None:
            raise InputError("--head-start must lie below a known threshold; give --threshold")
        options["head_start"] = arguments.head_start
    if arguments.threshold is not None:
        return kind(parts, threshold=arguments.threshold, **options)
    if arguments.rule == "mei":
        options["seed"] = arguments.seed
    if arguments.rule == "d-cusum":
        options["accuracy"] = arguments.accuracy
    return kind.calibrated(parts, false_alarm_period=arguments.false_alarm_period, **options)


def _quantization(arguments: argparse.Namespace) -> dict[str, object]:
    if arguments.period is None or arguments.period % 1:
        raise InputError("q-cusum sends at fixed times; give --period R, a whole number of steps")
    if arguments.alphabet is not None and (arguments.bits or arguments.levels):
        raise InputError("--alphabet, --bits and --levels each fix the alphabet; give only one")
    alphabet = 2 * arguments.levels if arguments.levels else arguments.alphabet
    size = {"bits": arguments.bits or 1} if alphabet is None else {"alphabet": alphabet}
    return {"period": int(arguments.period), **size}


def _estimates(
    arguments: argparse.Namespace, rule: Any, truth: object
) -> Iterator[tuple[str, Estimate]]:
    request = {name: getattr(arguments, name) for name in ("method", "accuracy", "seed", "runs")}
    period = rule.false_alarm_period(**request)
    yield "false_alarm_period", period
    yield "gamma", period * rule.information_before
    yield "delay", rule.delay(**request)
    if arguments.worst_case:
        yield "worst_delay", rule.worst_delay(**request)
    if arguments.change_time is not None:
        yield "delay_at_change_time", rule.delay_at(arguments.change_time, **request)
    if arguments.steady_state:
        yield "steady_state_delay", rule.steady_state_delay(accuracy=arguments.accuracy)
    if truth is not None:
        yield "run_length", rule.run_length(truth, **request)


def _certified(arguments: argparse.Namespace, rule: Any) -> Iterator[tuple[str, Estimate]]:
    from dcusum.proofs_numeric import certify

    # The worst case comes first, as it is the likeliest to be refused.
    worst = certify.worst_delay(rule) if arguments.worst_case else None
    # Given the periods, the certifier uses the thresholds that meet them, not their roundings.
    periods = {"period": arguments.period, "period_before": arguments.period_before}
    if arguments.rule == "cusum" and arguments.false_alarm_period is not None:
        target = arguments.false_alarm_period
        root = certify.threshold(rule.parameters.changes, false_alarm_period=target)
        yield "certified_threshold", root
    yield "false_alarm_period", certify.false_alarm_period(rule, **periods)
    yield "gamma", certify.gamma(rule, **periods)
    yield "delay", certify.delay(rule, **periods)
    if worst is not None:
        yield "worst_delay", worst


def _worst_state(arguments: argparse.Namespace, rule: Any) -> dict[str, Any]:
    """The state at the change. Every rule's statistic is then 0, the least it can restart from."""
    state: dict[str, Any] = {"statistic": 0.0}
    if arguments.rule == "d-cusum":
        simulated = arguments.method == "simulate"
        residuals = (
            rule._start_for_simulation()
            if simulated
            else rule.worst_state(accuracy=arguments.accuracy)
        )
        state["residuals"] = [float(residual) for residual in residuals]
    if arguments.rule == "q-cusum":
        state["steps_into_period"] = rule.worst_state(accuracy=arguments.accuracy)
    return state


def _describe_state(state: dict[str, Any]) -> str:
    words = ["statistic 0"]
    if "residuals" in state:
        residuals = [f"{residual:.5g}" for residual in state["residuals"]]
        alike = len(residuals) > 1 and len(set(residuals)) == 1
        words.append(f"unsent residuals {f'all {residuals[0]}' if alike else ', '.join(residuals)}")
    if state.get("steps_into_period"):
        words.append(f"after step {state['steps_into_period']} of a period that began badly")
    elif "steps_into_period" in state:
        words.append("just after a message")
    return "; ".join(words)


def _print_plainly(
    arguments: argparse.Namespace,
    threshold: float,
    estimates: dict[str, Estimate],
    state: dict[str, Any],
) -> None:
    # Enough digits that a threshold on a lattice, typed back in, gives the same rule.
    rows = [("threshold", f"{threshold:.12g}")]
    for key, estimate in estimates.items():
        rows.append((_LABELS[key].format_map(vars(arguments)), describe_estimate(estimate)))
        if key == "worst_delay":
            rows.append(("  attained at", _describe_state(state)))

    sensors = "1 sensor" if arguments.sensors == 1 else f"{arguments.sensors} sensors"
    print(f"{_RULES[arguments.rule]}, {sensors}, {describe_model(arguments)}")
    print_rows(rows)
    print(ERROR_MEANING[arguments.method])
