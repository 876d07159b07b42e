"""The pass of `dcusum detect` through a file: rows in, alarms and counts out."""

import argparse
import json
from dataclasses import asdict

from dcusum.analysis import Change
from dcusum.analysis.models.distributions import is_discrete
from dcusum.analysis.rules.monitor import ImpossibleReadingError, Monitor, Plan
from dcusum.cli.inputs.column_models import column_models
from dcusum.cli.inputs.model_arguments import describe_model, model_from, sensor_options
from dcusum.cli.inputs.readings.cells import LineError
from dcusum.cli.inputs.readings.long_table import LongReadings
from dcusum.cli.inputs.readings.options import reading_options
from dcusum.cli.inputs.readings.reader import Readings, located
from dcusum.cli.inputs.text_files import name_of
from dcusum.cli.output.detect_plot import Outline, draw
from dcusum.cli.output.detection import print_detection


def detect(arguments: argparse.Namespace) -> None:
    """Read the whole file once, run the rules on it, and print and draw what they found."""
    plan, options, models = _plan(arguments), reading_options(arguments), column_models(arguments)
    changes = [change for change in map(model_from, models) if isinstance(change, Change)]
    counts = bool(changes) and all(is_discrete(change.before) for change in changes)
    with located(arguments.readings):
        rows = Readings(arguments.readings, options, counts)
        readings = LongReadings(rows, options.columns) if options.value_column else rows
        names = readings.names
        monitor = Monitor(names, changes * len(names) if len(changes) == 1 else changes, plan)
        outline = Outline(len(names), plan.baseline or 0)
        for batch in readings:
            try:
                traces = monitor.add(batch.values, batch.time_of)
            except ImpossibleReadingError as error:
                line, reading = batch.origin(error.row, error.column)
                raise LineError(line, f"{reading} {error}") from None
            if traces and arguments.plot:
                outline.add(traces)
    found = monitor.result(readings.notes)
    if arguments.plot:
        draw(outline, found, arguments.plot)
    if arguments.json:
        print(json.dumps(vars(found), allow_nan=False, default=asdict))
        return
    described = list(map(describe_model, models)) or [
        f"a shift of {plan.shift:g} deviations from the first {plan.baseline:,} rows"
    ]
    print_detection(name_of(arguments.readings), described, found, monitor)
    if arguments.plot:
        print(f"Wrote {arguments.plot}")


def _plan(arguments: argparse.Namespace) -> Plan:
    flags = ("period", "period_before", "thresholds", "bits", "levels")
    designed = any(getattr(arguments, flag) is not None for flag in flags)
    return Plan(
        arguments.threshold,
        arguments.false_alarm_period,
        sensor_options(arguments) if designed else {},
        arguments.baseline,
        arguments.shift,
        arguments.two_sided,
        arguments.restart,
    )
