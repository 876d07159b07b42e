"""`dcusum design`: a sensor's thresholds, and what each of its messages tells the fusion center."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from dcusum.cli.inputs.decimals import refuse_rounded_numbers
from dcusum.cli.inputs.model_arguments import (
    add_model_arguments,
    add_sensor_arguments,
    describe_model,
    model_from,
    sensor_from,
    sensor_options,
)
from dcusum.cli.output.number_table import (
    ERROR_MEANING,
    describe_certified,
    describe_estimate,
    print_rows,
)
from dcusum.cli.output.progress import Heartbeat

if TYPE_CHECKING:
    from dcusum.analysis import Estimate, Sensor

_LISTS = ("upper", "lower", "llr_up", "llr_down")
_LABELS = {
    "period_before": "mean period before the change",
    "period_after": "mean period after the change",
    "information_loss": "information lost per message",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_sensor_arguments(parser)
    parser.add_argument(
        "--method", choices=("exact", "certify"), default="exact", help="default exact"
    )


def run(arguments: argparse.Namespace) -> int:
    certified: dict[str, str] = {}
    with Heartbeat() as heartbeat:
        heartbeat.begin("the design")
        model = model_from(arguments)
        sensor: Any
        if arguments.method == "certify":
            from dcusum.proofs_numeric import certify, stated

            refuse_rounded_numbers(arguments.words)
            options = sensor_options(arguments)
            sensor = certify.design(model, **options)
            lists, notes = {name: list(getattr(sensor, name)) for name in _LISTS}, []
            certified = stated.model_as_read(model) | stated.sensor_as_read(
                options["thresholds"], arguments.period, arguments.period_before
            )
            certified["levels"] = str(len(sensor.upper))
        else:
            sensor = sensor_from(arguments, model)
            lists, notes = _lists_of(sensor), list(sensor.notes)
        totals = {name: getattr(sensor, name) for name in _LABELS}

    if arguments.json:
        fields: dict[str, object] = {name: [each.value for each in lists[name]] for name in _LISTS}
        fields |= {name: estimate.to_json() for name, estimate in totals.items()}
        fields["estimates"] = {name: [each.to_json() for each in lists[name]] for name in _LISTS}
        fields |= {"certified": certified} if certified else {}
        print(json.dumps(fields | {"notes": notes}, allow_nan=False))
    else:
        _print_plainly(arguments, lists, totals, notes)
        if certified:
            print(describe_certified(certified))
    return 0


def _lists_of(sensor: Sensor) -> dict[str, list[Estimate]]:
    up, down = (
        sorted((cell for cell in sensor.cells if cell.side == side), key=lambda cell: cell.index)
        for side in ("up", "down")
    )
    return {
        "upper": [cell.edge for cell in up],
        "lower": [cell.edge for cell in down],
        "llr_up": [cell.llr for cell in up],
        "llr_down": [cell.llr for cell in down],
    }


def _print_plainly(
    arguments: argparse.Namespace,
    lists: dict[str, list[Estimate]],
    totals: dict[str, Estimate],
    notes: list[str],
) -> None:
    rows = [("message", "sent from (Δ_j)", "log-likelihood ratio (Λ_j)")]
    for sign, edges, ratios in (("+", "upper", "llr_up"), ("−", "lower", "llr_down")):
        side = [
            (f"{sign}{j}", sign + describe_estimate(edge), sign + describe_estimate(ratio))
            for j, (edge, ratio) in enumerate(zip(lists[edges], lists[ratios], strict=True), 1)
        ]
        rows += reversed(side) if sign == "+" else side

    print(f"D-CUSUM sensor, {describe_model(arguments)}")
    print_rows(rows)
    print()
    print_rows([(_LABELS[name], describe_estimate(total)) for name, total in totals.items()])
    print(*notes, ERROR_MEANING[arguments.method], sep="\n")
