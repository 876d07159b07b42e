"""`dcusum compare`: every rule's delay at equal false-alarm periods, and what it spends."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dcusum import analysis
from dcusum.analysis.errors import InputError, OutOfReachError
from dcusum.analysis.parameters import MAX_LEVELS
from dcusum.cli.inputs.model_arguments import (
    add_model_arguments,
    model_from,
    number_above,
    positive_number,
    whole_number,
)
from dcusum.cli.inputs.rule_arguments import RULES, add_network_arguments, affected_by
from dcusum.cli.output import comparison as output
from dcusum.cli.output.named_files import PLOT_FORMATS, check_plot_file, check_writable, save
from dcusum.cli.output.progress import Heartbeat

if TYPE_CHECKING:
    from dcusum.analysis.rules.comparison import Comparison, Row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_network_arguments(parser)
    group = parser.add_argument_group("messages")
    budget = group.add_mutually_exclusive_group(required=True)
    budget.add_argument(
        "--period", metavar="R", type=positive_number, help="mean time between a sensor's messages"
    )
    budget.add_argument(
        "--bit-rate",
        metavar="B",
        type=positive_number,
        help="instead, find each rule's best period and alphabet within B bits per sensor and step",
    )
    group.add_argument(
        "--bits",
        metavar="B",
        type=lambda text: whole_number(text, 1, MAX_LEVELS.bit_length()),
        help="with --period, the bits in a message (default 1)",
    )
    parser.add_argument(
        "--false-alarm-period",
        metavar="T",
        nargs="+",
        type=partial(number_above, 1),
        required=True,
        help="compare the rules at these mean times to a false alarm",
    )
    parser.add_argument(
        "--plot", metavar="FILE", type=Path, help=f"draw the delays ({', '.join(PLOT_FORMATS)})"
    )
    parser.add_argument("--csv", metavar="FILE", type=Path, help="write the table")
    parser.add_argument(
        "--seed", metavar="N", type=whole_number, default=0, help="seeds any simulation (default 0)"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.bits and arguments.bit_rate:
        raise InputError("--bit-rate chooses the bits; drop --bits or give --period")
    if arguments.plot:
        check_plot_file(arguments.plot)
    if arguments.csv:
        check_writable(arguments.csv, "--csv")
        if arguments.plot and arguments.plot.resolve() == arguments.csv.resolve():
            raise InputError(f"--plot and --csv are both {arguments.csv}; give two names")
    with Heartbeat() as heartbeat:
        table = _table(arguments, heartbeat)
    if arguments.json:
        print(json.dumps(output.as_json(arguments, table), allow_nan=False))
    else:
        output.print_plainly(arguments, table)
    if arguments.csv:
        save(arguments.csv, output.as_csv(table).encode(), "--csv")
    if arguments.plot and table.rows:
        from dcusum.cli.output.comparison_plot import draw

        save(arguments.plot, draw(arguments, table), "--plot")
    if table.out_of_reach:
        rule, target, reason = table.out_of_reach[0]
        raise OutOfReachError(f"{RULES[rule]} at a false-alarm period of {target:g}: {reason}")
    return 0


def _table(arguments: argparse.Namespace, heartbeat: Heartbeat) -> output.Table:
    from dcusum.analysis.rules.comparison import Comparison

    heartbeat.begin("the model")
    model, under = model_from(arguments), affected_by(arguments, "after")
    table = output.Table()
    if arguments.period:
        # Bad input is refused before any rule is solved.
        with suppress(OutOfReachError):
            table.notes += analysis.design(
                model, period=arguments.period, bits=arguments.bits
            ).notes
    for target in sorted(set(arguments.false_alarm_period)):
        comparison = Comparison(model, arguments.sensors, under, target, arguments.seed)
        for rule, solve in _rules(arguments, comparison, table).items():
            heartbeat.begin(f"{RULES[rule]} at a false-alarm period of {target:g}")
            try:
                row = solve()
            except (InputError, OutOfReachError) as refusal:
                table.out_of_reach.append((rule, target, _cause_of(refusal)))
                continue
            if (row.bits_per_step or 0) > (arguments.bit_rate or math.inf) * (1 + 1e-12):
                table.notes.append(f"{RULES[rule]} is left out where it exceeds the budget.")
            else:
                table.rows.append((rule, target, row))
    return table


def _rules(
    arguments: argparse.Namespace, comparison: Comparison, table: output.Table
) -> dict[str, Callable[[], Row]]:
    rules: dict[str, Callable[[], Row]] = {"cusum": comparison.cusum}
    if arguments.bit_rate:
        rules["d-cusum"] = partial(comparison.best_d_cusum, arguments.bit_rate)
        rules["q-cusum"] = partial(comparison.best_q_cusum, arguments.bit_rate)
    else:
        rules["d-cusum"] = partial(comparison.d_cusum, arguments.period, arguments.bits or 1)
        rules["q-cusum"] = partial(comparison.q_cusum, arguments.period, arguments.bits or 1)
    if arguments.drift is not None:
        table.notes.append("min-CUSUM and Mei's rule are offered in discrete time only.")
        return rules
    rules["min-cusum"] = comparison.min_cusum
    if (arguments.bit_rate or 1) < 1:
        table.notes.append("Mei's rule is left out: after the change it sends a bit at every step.")
    else:
        rules["mei"] = comparison.mei
    return rules


def _cause_of(refusal: Exception) -> str:
    """The solvers' remedies name arguments that this command does not have."""
    cause = str(refusal).rpartition("; ")[0] or str(refusal)
    return f"{cause}; try a shorter false-alarm period or another design"
