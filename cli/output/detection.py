"""What `dcusum detect` found, for a person to read."""

from collections.abc import Sequence

from dcusum.analysis.rules.monitor import Detection, Monitor
from dcusum.cli.inputs.readings.cells import shown
from dcusum.cli.output.number_table import print_rows

_MOST_WARNINGS = 20


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def print_detection(file: str, models: Sequence[str], found: Detection, monitor: Monitor) -> None:
    """`models` has one description for all sensors, or one for each."""
    print(
        f"{shown(file)}: {_counted(found.rows, 'row')}, {_counted(len(found.sensors), 'sensor')}, "
        f"{_counted(sum(found.empty_cells), 'empty cell')}; "
        f"{models[0] if len(models) == 1 else 'a model for each'}"
        f"{', and its mirror image' * monitor.plan.two_sided}\n"
    )
    print_rows(_alarm_rows(monitor))
    if found.warnings:
        print()
    for warning in found.warnings[:_MOST_WARNINGS]:
        print(f"Warning: {shown(warning.text)}.")
    if len(found.warnings) > _MOST_WARNINGS:
        print(f"Warning: there are {len(found.warnings) - _MOST_WARNINGS:,} more; see --json.")

    counts = {"empty cells in the file": found.empty_cells}
    if found.messages is None or found.bits is None:
        print("\nD-CUSUM runs too if you give --period or --thresholds. Read:")
    else:
        whole = found.alarm is None or monitor.plan.restart
        print(f"\nSent up to {'the last row' if whole else 'the alarm'}:")
        counts = {"messages": found.messages, "bits": found.bits} | counts
    columns = [["sensor", *map(shown, found.sensors), "all"]]
    columns += [[name, *map(str, each), str(sum(each))] for name, each in counts.items()]
    columns += [["model", *models, ""]] if len(models) > 1 else []
    print_rows(list(zip(*columns, strict=True)))
    if found.notes:
        print()
    for note in found.notes:
        print(f"Note: {shown(note).removesuffix('.')}.")


def _alarm_rows(monitor: Monitor) -> list[list[str]]:
    rows = []
    for name, rule in monitor.rules.items():
        first, *rest = [
            f"alarm at row {row}"
            + (f", time {shown(time)}" if time else "")
            + (f", for {monitor.direction(side)}" if monitor.plan.two_sided else "")
            for row, time, side in rule.first_alarms
        ] or ["no alarm"]
        if more := len(rule.alarms) - len(rule.first_alarms):
            rest.append(f"and {more:,} more, the last at row {rule.alarms[-1]}; see --json")
        rows += [[name, f"threshold {rule.threshold:.6g}", first], *(["", "", x] for x in rest)]
    return rows
