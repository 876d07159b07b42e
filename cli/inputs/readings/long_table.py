"""A table with a row for each reading, gathered into time steps.

Its last row may belong to its first step, so it is held in memory.
"""

import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dcusum.analysis.errors import InputError, did_you_mean
from dcusum.analysis.numerics.arrays import Array, Integers
from dcusum.analysis.parameters import MAX_SENSORS
from dcusum.cli.inputs.readings import reader
from dcusum.cli.inputs.readings.cells import LineError, calendar_orders, quoted, runs_backwards
from dcusum.cli.inputs.readings.long_shape import moment
from dcusum.cli.inputs.readings.reader import Batch, Readings

MEMORY_LIMIT = 1_000_000_000
# Measured at the peak, which comes while the readings are sorted.
_BYTES_PER_READING = 64
_BYTES_PER_TIME = 200


class LongReadings:
    """As `Readings`. The sensors are those `wanted`, or all in the order of their first rows."""

    _sensors: Integers
    _values: Array
    _lines: Integers

    def __init__(self, readings: Readings, wanted: Sequence[str] | None) -> None:
        self._readings = readings
        self.names, times, steps = self._load(wanted)
        ranks = self._ranks(times, steps) if times else np.arange(steps.max() + 1)
        self._times = np.empty(ranks.max() + 1, dtype=object)
        self._times[ranks] = times or None
        steps = ranks[steps]
        order = np.lexsort((self._sensors, steps))
        self._steps, self._sensors = steps[order], self._sensors[order]
        del steps
        self._values, self._lines = self._values[order], self._lines[order]
        self._refuse_repeats()
        self._refuse_misspelt()
        self.notes = [
            *readings.notes,
            "the file has a row for each reading, so rows here are time steps",
        ]
        counts = np.bincount(self._sensors)
        if 2 * counts.min() < counts.max():
            self.notes.append(
                f"{quoted(self.names[counts.argmin()])} has a row at only {counts.min():,} of the "
                f"{len(self._times):,} steps; check that it is a sensor of its own"
            )
        if not times:
            self._refuse_unpaired(counts)
            self.notes.append(
                "there is no time, so the sensors' readings are paired by their order"
            )
        elif 2 * len(self._values) <= len(self._times) * len(self.names):
            self.notes.append(
                "each distinct time is a step, and most sensors have no reading at most steps; "
                "round the times if they are meant to agree"
            )

    def _load(self, wanted: Sequence[str] | None) -> tuple[list[str], list[str], Integers]:
        """The sensors, the distinct times, and each reading's place among those times."""
        layout = self._readings.layout
        (label,), chosen = layout.labels, _Chosen(wanted)
        times: dict[str, int] = {}
        counts, characters = [0] * MAX_SENSORS, 0
        steps, sensors, values, lines = array("i"), array("i"), array("d"), array("q")
        for table, numbers in self._readings.tables():
            clocks = [map(str.strip, table.columns[each.index]) for each in layout.times]
            columns = table.lines, numbers[:, 0].tolist(), table.columns[label.index], *clocks
            for line, value, name, *parts in zip(*columns, strict=True):
                if not name.strip() or not all(parts):
                    raise LineError(line, "the row has no sensor or no time; give it both")
                if (sensor := chosen.place(name.strip(), line)) is None:
                    continue
                if not parts:
                    steps.append(counts[sensor])
                    counts[sensor] += 1
                elif (time := " ".join(parts)) in times:
                    steps.append(times[time])
                else:
                    steps.append(times.setdefault(time, len(times)))
                    characters += len(time)
                sensors.append(sensor)
                values.append(value)
                lines.append(line)
            if (
                _BYTES_PER_READING * len(lines) + _BYTES_PER_TIME * len(times) + characters
                > MEMORY_LIMIT
            ):
                raise LineError(
                    table.lines[-1],
                    "a file with a row for each reading is held in memory, and this one needs over "
                    f"the limit of {MEMORY_LIMIT // 10**6:,} MB; split it, pick sensors with "
                    "--column, or give each sensor a column, which streams at any length",
                )
        self._sensors, self._values, self._lines = map(np.asarray, (sensors, values, lines))
        return chosen.names(), list(times), np.asarray(steps)

    def _ranks(self, times: list[str], steps: Integers) -> Integers:
        """Each time's step from 0. Refused if the file does not settle their order."""
        decimal = self._readings.layout.notation.decimal
        if moment(times[0], decimal) is not None:
            moments = [moment(time, decimal) for time in times]
            try:
                return _ranks_of(moments)
            except TypeError:
                pass
        # Other ways of writing times count only if every sensor's own rows follow them.
        order = np.argsort(self._sensors, kind="stable")
        same = np.diff(self._sensors[order]) == 0
        earlier, later = steps[order][:-1][same], steps[order][1:][same]
        if runs_backwards(times[:200]) and (earlier <= later).all():
            raise LineError(self._lines[0], "the times run backwards; put the oldest first")
        linked = np.zeros(len(times), dtype=bool)
        linked[later[later == earlier + 1]] = True
        interleaved = np.count_nonzero(np.diff(self._sensors)) > self._sensors.max()
        by_time = interleaved and (np.diff(steps) >= 0).all()
        if by_time or (linked[1:].all() and (earlier <= later).all()):
            return np.arange(len(times))
        if all(
            re.fullmatch(r"(\d{4}\D\d+\D\d+|\d+\D\d+\D\d{4})?( ?\d+:\d\d(:\d\d)?)?", x)
            for x in times
        ):
            candidates = map(_ranks_of, calendar_orders(times))
            fitting = [ranks for ranks in candidates if (ranks[earlier] <= ranks[later]).all()]
            if fitting and np.array_equal(fitting[0], fitting[-1]):
                return fitting[0]
        raise LineError(
            self._lines[0],
            f"the order of times such as {quoted(times[0])} is not certain; write them as "
            "2025-06-03 08:00:00 or as numbers, or sort the rows by time",
        )

    def _refuse_repeats(self) -> None:
        repeats = np.flatnonzero((np.diff(self._steps) == 0) & (np.diff(self._sensors) == 0))
        for first in repeats[:1]:
            raise LineError(
                self._lines[first + 1],
                f"{quoted(self.names[self._sensors[first]])} has a reading for this time on line "
                f"{self._lines[first]} already; keep one, or give another --time-column",
            )

    def _refuse_misspelt(self) -> None:
        """Like names are two sensors only if they have readings at the same time."""
        firsts: dict[str, int] = {}
        for place, name in enumerate(self.names):
            plain = unicodedata.normalize("NFKC", name).casefold()
            first = firsts.setdefault(re.sub(r"[\s_.,;:-]", "", plain), place)
            if first == place:
                continue
            own, other = self._sensors == place, self._sensors == first
            if not np.isin(self._steps[own], self._steps[other]).any():
                raise LineError(
                    self._lines[own].min(),
                    f"{quoted(name)} and {quoted(self.names[first])} could be one sensor or two; "
                    "spell them alike, or make them differ more",
                )

    def _refuse_unpaired(self, counts: Integers) -> None:
        """With no times, a row left out would move all its sensor's later readings up a step."""
        in_turn = (np.diff(self._lines) > 0).all()
        if counts.min() < counts.max() and not (in_turn and np.ptp(counts) == 1):
            raise InputError(
                f"{quoted(self.names[counts.argmin()])} has fewer rows than "
                f"{quoted(self.names[counts.argmax()])}, and no time says which are missing; "
                "add a time column, or give each missing reading a row with an empty value"
            )

    def __iter__(self) -> Iterator[Batch]:
        size = max(reader.CELLS_PER_BATCH // len(self.names), 8)
        for start in range(0, len(self._times), size):
            times = self._times[start : start + size]
            ends = np.array([start, start + size], dtype=self._steps.dtype)
            held = slice(*np.searchsorted(self._steps, ends))
            values = np.full((len(times), len(self.names)), np.nan)
            values[self._steps[held] - start, self._sensors[held]] = self._values[held]
            yield Batch(values, times.__getitem__, partial(self._origin, start))

    def _origin(self, start: int, row: int, sensor: int) -> tuple[int, str]:
        place = np.argmax((self._steps == start + row) & (self._sensors == sensor))
        return int(self._lines[place]), f"{self._values[place]:g} of {quoted(self.names[sensor])}"


def _ranks_of(keys: Sequence[Any]) -> Integers:
    """Equal keys share a rank."""
    ranks = np.unique(np.fromiter(keys, object, len(keys)), return_inverse=True)[1]
    return ranks.astype(np.int32)


class _Chosen:
    """The sensors' places, by the names in the file."""

    def __init__(self, wanted: Sequence[str] | None) -> None:
        self._wanted = [name.strip().casefold() for name in wanted or ()]
        if len(set(self._wanted)) < len(self._wanted):
            raise InputError("--column names one sensor twice; give each once")
        self._places: dict[str, int | None] = {}

    def place(self, name: str, line: int) -> int | None:
        if name in self._places:
            return self._places[name]
        if len(self._places) == MAX_SENSORS:
            raise LineError(
                line, f"there are over {MAX_SENSORS:,} sensors by here; check --sensor-column"
            )
        place: int | None = len(self._places)
        if self._wanted:
            folded = name.casefold()
            place = self._wanted.index(folded) if folded in self._wanted else None
            if place is not None and place in self._places.values():
                raise LineError(line, f"{quoted(name)} is spelt in two ways; use one")
        return self._places.setdefault(name, place)

    def names(self) -> list[str]:
        found = {place: name for name, place in self._places.items() if place is not None}
        for place, name in enumerate(self._wanted):
            if place not in found:
                remedy = did_you_mean(name, self._places, "give a name from the file", quoted)
                raise InputError(f"there is no sensor {quoted(name)}; {remedy}")
        return [found[place] for place in sorted(found)]
