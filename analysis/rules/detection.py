"""`detect`: both rules on readings in an array or a data frame."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from dcusum.analysis.detectors.frames import Frame
from dcusum.analysis.errors import InputError
from dcusum.analysis.models.change import Change
from dcusum.analysis.rules.monitor import Detection, ImpossibleReadingError, Monitor, Plan


def detect(
    readings: Any,
    changes: Change | Sequence[Change] | Mapping[Any, Change] | None = None,
    *,
    threshold: float | None = None,
    false_alarm_period: float | None = None,
    period: float | None = None,
    period_before: float | None = None,
    thresholds: Sequence[float] | None = None,
    bits: int | None = None,
    levels: int | None = None,
    baseline: int | None = None,
    shift: float | None = None,
    two_sided: bool = False,
    restart: bool = False,
) -> Detection:
    """Run the centralized CUSUM, and D-CUSUM if a design is given, on recorded readings.

    CUSUM is y = max(y, 0) + the row's log-likelihood ratio, with an alarm at y ≥ threshold.
    D-CUSUM adds the ratios of the sensors' messages instead. Both take the readings to be
    independent, over time and across sensors.

    Parameters
    ----------
    readings : array, data frame or mapping of columns
        A row for each time step and a column for each sensor. NaN is a missing reading.
    changes : Change, or a list or mapping of them
        One for all columns, one for each, or one for each column to watch, by name.
    threshold, false_alarm_period : float
        Both rules' threshold, or the mean time to a false alarm that sets each rule's own.
    period, period_before, thresholds, bits, levels
        The sensors' design, as in `design`. With none, CUSUM runs alone.
    baseline : int
    shift : float
        In place of `changes`: take each column as Gaussian, with the mean and sample deviation of
        its first `baseline` rows, and watch the later rows for `shift` deviations.
    two_sided : bool
        Watch for the mirror-image shift too, with the same threshold.
    restart : bool
        After an alarm, set the rule to zero and go on with the next row.

    Returns
    -------
    Detection
        The alarms, as rows counted from 1. Read its `warnings` before you trust them.

    References
    ----------
    G. Fellouris and G. V. Moustakides, "Bandwidth and energy efficient decentralized sequential
    change detection", (2.3) and (3.4).

    Examples
    --------
    >>> from dcusum.analysis import detect
    >>> heat = [20.1, 19.8, 20.3, 19.9, 20.0, 19.2, 19.1, 20.1, 20.9, 21.0]
    >>> found = detect(heat, baseline=5, shift=2, threshold=10, two_sided=True, restart=True)
    >>> found.centralized_alarms, found.warnings
    ([7, 10], [])
    """
    names = ("period", "period_before", "thresholds", "bits", "levels")
    given = zip(names, (period, period_before, thresholds, bits, levels), strict=True)
    sensor = {name: value for name, value in given if value is not None}
    plan = Plan(threshold, false_alarm_period, sensor, baseline, shift, two_sided, restart)
    if (changes is None) == (baseline is None):
        raise InputError("the model needs `changes`, or `baseline` and `shift`; give one")
    frame = Frame(readings, list(changes) if isinstance(changes, Mapping) else None)
    monitor = Monitor(frame.names, _one_each(changes, len(frame.names)), plan)
    for start, values in frame.blocks():
        try:
            monitor.add(values, partial(lambda first, row: frame.time_of(first + row), start))
        except ImpossibleReadingError as error:
            raise InputError(
                f"row {start + error.row + 1}: {values[error.row, error.column]:g} in "
                f"'{frame.names[error.column]}' {error}"
            ) from None
    return monitor.result(frame.notes)


def _one_each(changes: object, columns: int) -> list[Change]:
    if changes is None:
        return []
    if isinstance(changes, Mapping):
        changes = list(changes.values())
    listed: list[Any] = list(changes) if isinstance(changes, Sequence) else [changes] * columns
    if not all(isinstance(change, Change) for change in listed):
        raise InputError("`changes` holds what is no Change; give Change(before, after)")
    if len(listed) != columns:
        raise InputError(
            f"`changes` has {len(listed)} models for {columns} columns; give one, or one for each"
        )
    return listed
