"""A known table, written in random layouts: the reader returns that table, or refuses."""

import contextlib
import random
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

from dcusum.analysis import InputError
from dcusum.cli.inputs.readings import reader, rows
from dcusum.cli.inputs.readings.long_table import LongReadings
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.reader import Readings

NAMES = ["oven", "cellar", "roof", "Süd", "pump_2"]
START = datetime(2024, 1, 31, 23, 50)
CLOCKS = {
    "iso": lambda n: f"{START + timedelta(minutes=n):%Y-%m-%dT%H:%M:%S}Z",
    "date and time": lambda n: f"{START + timedelta(minutes=n)}",
    "day first": lambda n: f"{START + timedelta(days=n):%d.%m.%Y}",
    "month first": lambda n: f"{START + timedelta(days=n):%m/%d/%Y}",
    "clock": lambda n: f"08:{n:02}:00",
    "epoch": lambda n: str(1_700_000_000 + 60 * n),
    "count": lambda n: str(n + 1),
}
# A mean, a deviation and the decimals shown.
SCALES = [
    (0, 1, 2),
    (20, 0.5, 2),
    (300, 9, 0),
    (450, 9, 1),
    (5, 2, 0),
    (52_000, 900, 0),
    (1500, 90, 2),
]
EXTRAS = {
    "entry_id": lambda n: str(4100 + n),
    "k": lambda n: str(n),
    "device_id": lambda n: "17",
    "place": lambda n: "2nd floor",
    "state": lambda n: "ok" if n % 7 else "check",
}


class Sample:
    """A table, and one way of writing it. `features` names what is special about that way."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.features, self.options = set(), {}
        mean, deviation, self.decimals = rng.choice(SCALES)
        shape = rng.randint(10, 40), rng.randint(1, 5)
        self.values = (
            np.random.default_rng(seed).normal(mean, deviation, shape).round(self.decimals)
        )
        self.names = NAMES[: shape[1]]
        self.separator = rng.choice(",,,;\t| ")
        self.comma = self.separator != "," and self.has("decimal comma", 0.3)
        self.group = rng.choice(" '" + ",."[self.comma]) if self.has("thousands", 0.2) else ""
        if not self.decimals and self.group == (",."[self.separator != ";"]):
            # 1.234, and 1,234 between semicolons, are byte for byte the usual fractions.
            self.group = ""
        self.unit = rng.choice([" °C", "%", " kPa", "V"]) if self.has("units in cells", 0.1) else ""
        self.clock = rng.choice([*CLOCKS, None, None])
        self.quote_all = self.has("quotes", 0.1)
        if self.clock and shape[1] > 1 and self.separator != " " and self.has("gaps", 0.3):
            self.values[rng.sample(range(2, shape[0]), 3), rng.randrange(shape[1])] = np.nan
        long = shape[1] > 1 and self.has("long", 0.25)
        lines = self.long() if long else self.wide()
        if self.has("title", 0.2):
            lines[:0] = rng.choice(
                [["Plant 7", ""], ["# made by a script"], ["Site: yard", "Rate 2 Hz"]]
            )
        self.content = rng.choice(["\n", "\r\n"]).join([*lines, ""])
        self.content = self.content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def has(self, feature, chance):
        if self.rng.random() < chance:
            self.features.add(feature)
        return feature in self.features

    def number(self, value):
        marks = {ord(","): self.group, ord("."): "," if self.comma else "."}
        return "" if np.isnan(value) else f"{value:,.{self.decimals}f}".translate(marks) + self.unit

    def line(self, cells):
        quoted = (
            f'"{x}"'
            if self.quote_all or self.separator in x or (not x and self.separator == " ")
            else x
            for x in cells
        )
        return self.separator.join(quoted)

    def wide(self):
        rng, steps = self.rng, range(len(self.values))
        columns = [
            [name, *map(self.number, each)]
            for name, each in zip(self.names, self.values.T, strict=True)
        ]
        header = header_names = not self.has("no header", 0.2)
        if header and self.has("extra column", 0.3):
            name = rng.choice(list(EXTRAS))
            columns.insert(rng.randint(0, len(columns)), [name, *map(EXTRAS[name], steps)])
        if self.clock:
            columns.insert(
                0, [rng.choice(["time", "Timestamp", "t"]), *map(CLOCKS[self.clock], steps)]
            )
        table = [list(row) for row in zip(*columns, strict=True)]
        if header and self.has("row names", 0.15):
            table[1:] = [[str(n), *row] for n, row in enumerate(table[1:], 1)]
            # One name alone may be a title.
            header_names = len(columns) > 1
        elif header and self.clock and self.has("row of units", 0.2):
            unit = rng.choice(["-", "[V]", "degC"])
            table.insert(1, ["", *[unit] * (len(columns) - 1)])
        if header and self.has("one column asked for", 0.3):
            place = rng.randrange(len(self.names))
            self.options["columns"] = (self.names[place],)
            self.names, self.values = [self.names[place]], self.values[:, [place]]
        if not header_names:
            self.names = None
        lines = list(map(self.line, table[not header :]))
        if self.clock == "clock" and not header and self.has("arrow", 0.5):
            lines = [line.replace(self.separator, " -> ", 1) for line in lines]
        return lines

    def long(self):
        rng, (steps, sensors) = self.rng, self.values.shape
        if self.has("numbered sensors", 0.3):
            self.names = [str(101 + k) for k in range(sensors)]
        label = rng.choice(["sensor", "device_id", *["where"] * bool(self.clock)])
        header = [label, rng.choice(["value", "heat"]), "time"]
        if label == "sensor" and not self.clock:
            header[1] = "value"
        pairs = [(n, k) for n in range(steps) for k in range(sensors)]
        if self.has("by sensor", 0.5):
            pairs.sort(key=lambda pair: pair[1])
        clock = CLOCKS.get(self.clock, str)
        table = [header] + [
            [self.names[k], self.number(self.values[n, k]), clock(n)]
            for n, k in pairs
            if not np.isnan(self.values[n, k])
        ]
        if self.has("long flags", 0.6):
            self.options = {"sensor_column": label, "value_column": header[1]}
        order = rng.sample(range(2 + bool(self.clock)), 2 + bool(self.clock))
        return [self.line([row[k] for k in order]) for row in table]


def read(path, content, options):
    path.write_bytes(content)
    options = ReadingOptions(**options)
    readings = Readings(path, options, False)
    if options.value_column:
        readings = LongReadings(readings, options.columns)
    return readings.names, np.vstack([batch.values for batch in readings])


@pytest.fixture(autouse=True)
def short_head_and_batches(monkeypatch):
    monkeypatch.setattr(rows, "_HEAD_ROWS", 28)
    monkeypatch.setattr(reader, "CELLS_PER_BATCH", 1)


def test_every_layout_gives_the_table_or_a_refusal(tmp_path):
    written, accepted = Counter(), Counter()
    for seed in range(600):
        sample = Sample(seed)
        written.update([*sample.features, "any"])
        with contextlib.suppress(InputError):
            names, values = read(tmp_path / "table", sample.content, sample.options)
            np.testing.assert_array_equal(values, sample.values, f"seed {seed}")
            assert names == (sample.names or names), f"seed {seed}"
            accepted.update([*sample.features, "any"])
    # A reader that refused everything would pass so far.
    assert accepted["any"] > 0.7 * written["any"]
    assert {each for each in written if accepted[each] < 0.4 * written[each]} == {"arrow"}


PIECES = [
    *(bytes([byte]) for byte in b'"\n\r\t ,;|.-#:0e\0\x1a\x1f\xff'),
    *[
        b"",
        b'""',
        b"\n\n",
        b'"\n"',
        b"sep=",
        b'sep="\n',
        b"sep=\n",
        b"1e999",
        b"nan",
        b"time",
        b"9" * 5000,
    ],
    *(text.encode() for text in ["²", "٣", "\u2028", "\u00a0", "2024-13-45", "+05:00", " -> "]),
]
FLAGS = [
    *[{}] * 8,
    *({"separator": each} for each in ",; \0"),
    *[{"header": True}, {"header": False}, {"skip": 3}, {"skip": 10**30}, {"decimal": ","}],
    *[{"time_column": "1"}, {"time_column": "none"}, {"columns": ("2",)}, {"missing": ("-", "0")}],
    {"sensor_column": "1", "value_column": "2"},
]


def damaged(seed):
    sample = Sample(seed)
    rng, content = sample.rng, bytearray(sample.content)
    if rng.random() < 0.3:
        del content[rng.randrange(120) :]
    for _ in range(rng.randint(1, 4)):
        place = rng.randint(0, min(len(content), rng.choice([0, 60, 10_000])))
        content[place : place + rng.choice([0, 1, 9])] = rng.choice(PIECES)
    return bytes(content), sample.options | rng.choice(FLAGS)


def test_a_damaged_table_is_read_or_is_an_input_error(tmp_path):
    accepted = 0
    for seed in range(600):
        with contextlib.suppress(InputError):
            assert not np.isinf(read(tmp_path / "table", *damaged(seed))[1]).any()
            accepted += 1
    assert 30 < accepted < 400
