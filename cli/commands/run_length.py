"""`dcusum run-length`: a rule's false-alarm period and delays."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.estimate import Estimate
from dcusum.analysis.parameters import Model
from dcusum.cli.inputs.decimals import refuse_rounded_numbers
from dcusum.cli.inputs.model_arguments import (
    add_alarm_arguments,
    add_model_arguments,
    add_sensor_arguments,
    model_from,
    whole_number,
)
from dcusum.cli.inputs.rule_arguments import (
    RULES,
    add_method_arguments,
    add_rule_arguments,
    affected_by,
    fraction,
    rule_from,
    settle_method,
)
from dcusum.cli.output.progress import Heartbeat
from dcusum.cli.output.run_length_text import Answers, as_json, label_of, print_plainly

Questions = dict[str, Callable[[], Estimate]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The threshold is each sensor's for min-cusum, and the sum of the sensors' for mei. "
        "q-cusum sends at a fixed --period, and also takes --bits inf."
    )
    parser.add_argument("rule", type=str.lower, choices=RULES, help="the detection rule")
    add_model_arguments(parser)
    add_sensor_arguments(parser)
    add_alarm_arguments(parser)
    add_rule_arguments(parser)

    extra = parser.add_argument_group("further results")
    extra.add_argument("--truth", metavar="DIST", help="the run length when the data follow DIST")
    extra.add_argument(
        "--worst-case", action="store_true", help="Lorden's delay, and the state that attains it"
    )
    extra.add_argument(
        "--change-time",
        metavar="TAU",
        type=whole_number,
        help="the delay for a change after TAU steps with no alarm",
    )
    extra.add_argument(
        "--steady-state",
        action="store_true",
        default=None,
        help="the limit of that delay for a late change",
    )
    extra.add_argument("--quantile", metavar="P", type=fraction, help="run-length quantiles")
    add_method_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Heartbeat() as heartbeat:
        answers = _answers(arguments, heartbeat)
    refusals = answers.refusals
    if len(refusals) == len(answers.results):
        raise OutOfReachError(next(iter(refusals.values())))
    if arguments.json:
        print(json.dumps(as_json(arguments, answers), allow_nan=False))
    else:
        print_plainly(arguments, answers)
    if refusals:
        # The first quantity of each reason stands for the others, which the table marks.
        reasons = {reason: key for key, reason in reversed(refusals.items())}
        lines = [f"{label_of(key, arguments)}: {reason}" for reason, key in reasons.items()]
        raise OutOfReachError(". ".join(reversed(lines)))
    return 0


def _answers(arguments: argparse.Namespace, heartbeat: Heartbeat) -> Answers:
    from dcusum.analysis.rules.base import check_request

    if arguments.runs is not None:
        check_request("simulate", None, arguments.seed, arguments.runs)
    heartbeat.begin("the model")
    model = model_from(arguments)
    settle_method(arguments, model)
    after, truth = affected_by(arguments, "after"), _truth(arguments, model)
    if arguments.method == "certify":
        _require_certifiable(arguments, model)
    heartbeat.begin("the design" if arguments.threshold else "the threshold")
    rule, is_simulated = rule_from(arguments, model)

    answers = Answers(rule.threshold, is_simulated)
    ask = _certified if arguments.method == "certify" else _questions
    for key, question in ask(arguments, rule, after, truth).items():
        if key == "gamma" and "false_alarm_period" in answers.refusals:
            answers.results[key] = answers.refusals["false_alarm_period"]
            continue
        heartbeat.begin(label_of(key, arguments))
        try:
            answers.results[key] = question()
        except OutOfReachError as refusal:
            laws = dict.fromkeys(("false_alarm_period", "quantile_before"), "before")
            law = truth if key in ("run_length", "quantile_truth") else laws.get(key, after)
            answers.results[key] = str(_with_true_remedies(refusal, arguments.method, rule, law))
    if len(answers.refusals) == len(answers.results):
        return answers

    worst = answers.results.get("worst_delay")
    if isinstance(worst, Estimate):
        answers.worst_state = _worst_state(arguments, rule, after, worst)
    heartbeat.begin("the thresholds that give the same rule")
    answers.same_rule = _same_rule(arguments, rule)
    answers.chart = _chart(arguments, model, rule.threshold)
    if arguments.method == "certify":
        from dcusum.proofs_numeric.stated import rule_as_read

        answers.certified = rule_as_read(rule.parameters, arguments.period, arguments.period_before)
        if "certified_threshold" in answers.results:
            answers.certified["target"] = repr(arguments.false_alarm_period)
    return answers


def _with_true_remedies(
    refusal: OutOfReachError, method: str, rule: Any, law: object
) -> OutOfReachError:
    """The refusal, without the advice to use a method that is in use or would refuse as well."""
    from dcusum.analysis.rules.remedies import names_method, without_method

    refusal = without_method(refusal, method)
    if names_method(refusal, "exact") and not rule._is_in_exact_reach(law):
        refusal = OutOfReachError(str(refusal).replace("'exact'", "'simulate'"))
    if names_method(refusal, "simulate") and not rule._can_be_simulated(law):
        refusal = without_method(refusal, "simulate")
    return refusal


def _truth(arguments: argparse.Namespace, model: Model) -> object:
    """The distribution of --truth, checked against the model before any long work."""
    if arguments.truth is None:
        return None
    if isinstance(model, analysis.BrownianChange):
        raise InputError(
            "--truth needs discrete time; drop it or replace --drift by --before and --after"
        )
    from dcusum.analysis.models.parse import parse_distribution

    truth = parse_distribution(arguments.truth)
    # A law that is too hard to tabulate costs only its own run length, and may be simulated.
    with suppress(OutOfReachError):
        model.increment(truth)
    return affected_by(arguments, truth)


def _require_certifiable(arguments: argparse.Namespace, model: Model) -> None:
    from dcusum.proofs_numeric import certify

    if arguments.rule not in ("cusum", "d-cusum"):
        raise OutOfReachError(f"{arguments.rule} cannot be certified; use --method exact")
    given = {
        "--truth": arguments.truth is not None,
        "--change-time": arguments.change_time is not None,
        "--affected": arguments.affected not in (None, arguments.sensors),
        "--two-sided": arguments.two_sided,
    }
    for flag in filter(given.get, given):
        raise OutOfReachError(f"{flag} cannot be certified; drop it or use --method exact")
    certify.require_supported(model)
    refuse_rounded_numbers(arguments.words)


def _questions(arguments: argparse.Namespace, rule: Any, after: object, truth: object) -> Questions:
    request = {name: getattr(arguments, name) for name in ("method", "accuracy", "seed", "runs")}
    # Left to itself, a rule simulates the questions for which it has no solver.
    is_free = arguments.method == "exact" and not arguments.is_method_given
    timed = request | {"method": None} if is_free else request
    period = cache(partial(rule.false_alarm_period, **request))
    questions: Questions = {
        "false_alarm_period": period,
        "gamma": lambda: period() * rule.information_before,
        "delay": partial(rule.run_length, after, **request),
    }
    if arguments.worst_case:
        questions["worst_delay"] = partial(rule.worst_delay, truth=after, **request)
    if arguments.change_time is not None:
        late = partial(rule.delay_at, arguments.change_time, truth=after, **timed)
        questions["delay_at_change_time"] = late
    if arguments.steady_state:
        questions["steady_state_delay"] = partial(rule.steady_state_delay, truth=after, **timed)
    if truth is not None:
        questions["run_length"] = partial(rule.run_length, truth, **request)
    if arguments.quantile is not None:
        quantile = partial(rule.quantile, arguments.quantile, **timed)
        for name, law in {"before": "before", "after": after, "truth": truth}.items():
            if law is not None:
                questions[f"quantile_{name}"] = partial(quantile, law)
    return questions


def _certified(arguments: argparse.Namespace, rule: Any, *_laws: object) -> Questions:
    from dcusum.proofs_numeric import certify

    questions: Questions = {}
    if arguments.rule == "cusum" and arguments.false_alarm_period is not None:
        questions["certified_threshold"] = partial(
            certify.threshold,
            rule.parameters.changes,
            false_alarm_period=arguments.false_alarm_period,
        )
    # Given the periods, the certifier uses the thresholds that meet them, not their roundings.
    periods = {"period": arguments.period, "period_before": arguments.period_before}
    for name in ("false_alarm_period", "gamma", "delay"):
        questions[name] = partial(getattr(certify, name), rule, **periods)
    if arguments.worst_case:
        questions["worst_delay"] = partial(certify.worst_delay, rule)
    return questions


def _same_rule(arguments: argparse.Namespace, rule: Any) -> tuple[float, float, float] | None:
    from dcusum.analysis.rules.same_rule import round_threshold

    # Where the steps are dense a range takes further solves, so only a calibration gets one.
    solving = arguments.method == "exact" and arguments.threshold is None and not arguments.accuracy
    ends = rule.same_rule_between() if solving else rule._exactly_same_between()
    return None if ends is None else (ends[0], ends[1], round_threshold(*ends))


def _chart(arguments: argparse.Namespace, model: Model, threshold: float) -> dict[str, float]:
    """A tabular CUSUM chart's constants, in standard deviations of the value that it charts."""
    shift = model.gaussian_shift if isinstance(model, analysis.Change) else None
    if not shift or arguments.rule in ("d-cusum", "q-cusum"):
        return {}
    if arguments.rule == "cusum":
        shift *= math.sqrt(arguments.sensors)
    own = threshold / arguments.sensors if arguments.rule == "mei" else threshold
    start = {"head_start": arguments.head_start / shift} if arguments.head_start else {}
    return {"k": shift / 2, "h": own / shift, **start}


def _worst_state(
    arguments: argparse.Namespace, rule: Any, after: object, delay: Estimate
) -> dict[str, Any]:
    """The state at the change. Every rule's statistic is then 0, the least it can restart from."""
    state: dict[str, Any] = {"statistic": 0.0}
    is_simulated, attained = arguments.method == "simulate", not delay.interval
    if isinstance(rule, analysis.DCusum):
        if is_simulated:
            residuals, attained = rule._start_for_simulation(after), rule._knows_worst_state(after)
        else:
            residuals = rule.worst_state(accuracy=arguments.accuracy, truth=after)
        state["residuals"] = [float(residual) for residual in residuals]
    if isinstance(rule, analysis.QCusum):
        from dcusum.analysis.exact.qcusum.run_length import LOOSEST

        accuracy = LOOSEST if is_simulated else arguments.accuracy
        state["steps_into_period"] = rule.worst_state(accuracy=accuracy, truth=after)
    return state if attained else state | {"attained": False}
