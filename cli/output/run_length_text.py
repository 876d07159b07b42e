"""What `dcusum run-length` has found, as JSON and for a person to read."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, field
from typing import Any

from dcusum.analysis.estimate import Estimate
from dcusum.cli.inputs.rule_arguments import RULES, describe_network
from dcusum.cli.output.number_table import (
    ERROR_MEANING,
    describe_certified,
    describe_estimate,
    print_rows,
)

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


@dataclass
class Answers:
    """`results` holds an estimate for each question, or the reason why it is out of reach."""

    threshold: float
    is_threshold_simulated: bool
    results: dict[str, Estimate | str] = field(default_factory=dict)
    # The two ends of the thresholds that give this rule, and a round one between them.
    same_rule: tuple[float, float, float] | None = None
    chart: dict[str, float] = field(default_factory=dict)
    worst_state: dict[str, Any] = field(default_factory=dict)
    certified: dict[str, str] = field(default_factory=dict)

    @property
    def refusals(self) -> dict[str, str]:
        return {key: found for key, found in self.results.items() if isinstance(found, str)}


def label_of(key: str, arguments: argparse.Namespace) -> str:
    return _LABELS[key].format_map(vars(arguments))


def as_json(arguments: argparse.Namespace, answers: Answers) -> dict[str, object]:
    fields = {"rule": arguments.rule, "sensors": arguments.sensors, "threshold": answers.threshold}
    fields |= {
        name: given for name in ("affected", "two_sided") if (given := vars(arguments)[name])
    }
    if answers.is_threshold_simulated:
        fields["threshold_method"] = "simulate"
    if answers.same_rule:
        *ends, quoted = answers.same_rule
        fields |= {"same_rule_between": ends, "round_threshold": quoted}
    fields |= {
        k: found.to_json() for k, found in answers.results.items() if not isinstance(found, str)
    }
    extras = {
        "chart": answers.chart,
        "worst_state": answers.worst_state,
        "certified": answers.certified,
        "out_of_reach": list(answers.refusals),
    }
    return fields | {key: extra for key, extra in extras.items() if extra}


def print_plainly(arguments: argparse.Namespace, answers: Answers) -> None:
    # Enough digits that a threshold on a lattice, typed back in, gives the same rule.
    rows = [("threshold", f"{answers.threshold:.12g}")]
    if answers.is_threshold_simulated:
        rows.append(("  found", "by simulation; it meets the target to within that one's error"))
    if answers.same_rule:
        low, high, quoted = answers.same_rule
        rows.append(("  same rule", f"above {low:.12g} and up to {high:.12g}; quote {quoted:.12g}"))
    if answers.chart:
        rows.append(("  as a chart", _describe_chart(answers.chart, arguments)))
    for key, found in answers.results.items():
        if isinstance(found, str):
            rows.append((label_of(key, arguments), "out of reach"))
        elif key == "worst_delay":
            rows += _worst_delay_rows(label_of(key, arguments), found, answers.worst_state)
        else:
            stands_out = found.method == "simulate" != arguments.method
            remark = " (simulated; one standard error)" if stands_out else ""
            rows.append((label_of(key, arguments), describe_estimate(found) + remark))

    name = f"{'Two-sided ' if arguments.two_sided else ''}{RULES[arguments.rule]}"
    print(f"{name}, {describe_network(arguments)}")
    print_rows(rows)
    print(ERROR_MEANING[arguments.method])
    if answers.certified:
        print(describe_certified(answers.certified))


def _describe_chart(chart: dict[str, float], arguments: argparse.Namespace) -> str:
    numbers = ", ".join(f"{name.replace('_', ' ')} = {value:.8g}" for name, value in chart.items())
    is_pooled = arguments.rule == "cusum" and arguments.sensors > 1
    charted = "the sensors' mean" if is_pooled else "a reading"
    return f"{numbers}, in standard deviations of {charted}"


def _worst_delay_rows(label: str, delay: Estimate, state: dict[str, Any]) -> list[tuple[str, str]]:
    if state.get("attained", True):
        return [(label, describe_estimate(delay)), ("  attained at", _describe_state(state))]
    if delay.interval is not None:
        return [(label, "between {} and {}; only this bracket is known".format(*delay.interval))]
    start = f"{_describe_state(state)}; a worse state may exist"
    return [(label, f"at least {delay}"), ("  simulated from", start)]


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
