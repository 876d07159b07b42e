"""What `dcusum compare` has found: as JSON, as CSV, and for a person to read."""

from __future__ import annotations

import argparse
import csv
import io
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any

from dcusum.analysis.estimate import Estimate, format_rounded, format_with_error
from dcusum.cli.inputs.rule_arguments import RULES, describe_network
from dcusum.cli.output.number_table import print_rows

if TYPE_CHECKING:
    from dcusum.analysis.rules.comparison import Row
    from dcusum.analysis.rules.same_period import Step

_COLUMNS = (
    *("rule", "period", "bits", "false_alarm_period", "threshold"),
    *("delay", "delay_error", "worst_delay", "worst_delay_error", "method", "interpolated"),
    *("worst_delay_is_lower_bound", "bits_per_step", "messages_before", "messages_after"),
)


@dataclass
class Table:
    """Each entry begins with a rule's name and the false-alarm period that was asked for."""

    rows: list[tuple[str, float, Row]] = field(default_factory=list)
    out_of_reach: list[tuple[str, float, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _is_lower_bound(row: Row) -> bool:
    return any(step.is_worst_a_lower_bound for step in row.found.steps)


def _fields(rule: str, row: Row) -> dict[str, Any]:
    found = row.found
    return {
        "rule": rule,
        "period": row.period,
        "bits": row.bits,
        "false_alarm_period": found.false_alarm_period,
        "threshold": found.rule.threshold,
        "delay": found.delay.to_json(),
        "worst_delay": found.worst_delay and found.worst_delay.to_json(),
        "worst_delay_is_lower_bound": _is_lower_bound(row),
        "bits_per_step": row.bits_per_step,
        "messages_before": row.messages[0],
        "messages_after": row.messages[1],
        "interpolated": len(found.steps) > 1,
    }


def _step_fields(step: Step) -> dict[str, object]:
    return {
        "threshold": step.threshold,
        "false_alarm_period": step.false_alarm_period.to_json(),
        "delay": step.delay.to_json(),
        "worst_delay": step.worst_delay and step.worst_delay.to_json(),
    }


def as_json(arguments: argparse.Namespace, table: Table) -> dict[str, object]:
    return {
        "sensors": arguments.sensors,
        "affected": arguments.affected or arguments.sensors,
        "rows": [
            _fields(rule, row) | {"steps": list(map(_step_fields, row.found.steps))}
            for rule, _, row in table.rows
        ],
        "out_of_reach": [
            {"rule": rule, "false_alarm_period": target, "reason": reason}
            for rule, target, reason in table.out_of_reach
        ],
        "notes": _notes(table),
    }


def as_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for rule, _, row in table.rows:
        fields = _fields(rule, row)
        fields["method"] = "simulate" if _is_simulated(row) else "exact"
        for name in ("delay", "worst_delay"):
            estimate = fields[name] or {}
            fields |= {name: estimate.get("value"), f"{name}_error": estimate.get("error")}
        writer.writerow(fields)
    return text.getvalue()


def _is_simulated(row: Row) -> bool:
    delays = row.found.delay, row.found.worst_delay
    return any(delay and delay.method == "simulate" for delay in delays)


def _notes(table: Table) -> list[str]:
    notes = [
        f"{RULES[rule]} has no false-alarm period below "
        f"{format_rounded(row.found.false_alarm_period, 4)}, and is given there."
        for rule, target, row in table.rows
        if row.found.false_alarm_period != target
    ]
    if any(len(row.found.steps) > 1 for *_, row in table.rows):
        notes.append(
            "Where a rule's own period misses the target, its delays are interpolated in log "
            "period between the two neighbouring steps. The threshold is the one that meets it."
        )
    if any(_is_lower_bound(row) for *_, row in table.rows):
        notes.append("A worst delay that is simulated from a bad state is only a lower bound.")
    return list(dict.fromkeys(notes + table.notes))


def print_plainly(arguments: argparse.Namespace, table: Table) -> None:
    print(describe_network(arguments))
    if arguments.bit_rate:
        print(f"The least worst delay within {arguments.bit_rate:g} bits per sensor and step")
    heads = ("period", "bits", "threshold", "delay", "worst delay", "messages", "bits/step", "from")
    for target in sorted(set(arguments.false_alarm_period)):
        lines = [_line(rule, row) for rule, own, row in table.rows if own == target]
        lines += [
            (RULES[rule], "out of reach") for rule, own, _ in table.out_of_reach if own == target
        ]
        print(f"\nFalse-alarm period {format_rounded(target, 7)}")
        print_rows([("rule", *heads), *lines])
    print("\nMessages are for each sensor and step, before → after the change.")
    if any(_is_simulated(row) for *_, row in table.rows):
        print("± is one standard error where a row is simulated.")
    print(*_notes(table), sep="\n", end="\n" if _notes(table) else "")


def _line(rule: str, row: Row) -> tuple[str, ...]:
    found = row.found
    periods = [format_rounded(step.false_alarm_period.value, 4) for step in found.steps]
    source = "simulated" if _is_simulated(row) else "exact"
    return (
        RULES[rule],
        f"{row.period:.4g}" if row.period else "–",
        str(row.bits or "∞"),
        _quotable(row),
        _delay(found.delay),
        "≥ " * _is_lower_bound(row) + _delay(found.worst_delay),
        "{:.2g} → {:.2g}".format(*row.messages),
        f"{row.bits_per_step:.3g}" if row.bits_per_step else "∞",
        f"{source}, {'at' if len(periods) == 1 else 'between'} {' and '.join(periods)}",
    )


def _delay(delay: Estimate | None) -> str:
    if delay is None:
        return "out of reach"
    if delay.interval:
        return "{} to {}".format(*delay.interval)
    if delay.error < 5e-5 * delay.value:
        return f"{delay.value:#.5g}".rstrip(".")
    return "≥ " * bool(delay.censored) + format_with_error(delay.value, delay.error)


def _quotable(row: Row) -> str:
    """The threshold in few digits that, typed back in, still give this rule or meet its target."""
    from dcusum.analysis.rules.same_period import step_of
    from dcusum.analysis.rules.same_rule import round_threshold

    rule = row.found.rule
    is_exact = row.found.steps[-1].false_alarm_period.method == "exact"
    if ends := step_of(rule, is_exact=is_exact):
        return f"{round_threshold(*ends):.12g}"
    return f"{float(Context(5, ROUND_CEILING).create_decimal(rule.threshold)):g}"
