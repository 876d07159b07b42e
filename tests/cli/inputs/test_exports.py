"""The kinds of export that invite a misreading, and tables with a row for each reading."""

import numpy as np
import pytest

from dcusum.analysis import InputError
from dcusum.cli.inputs.readings import long_table
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.reader import Readings

VALUES = np.random.default_rng(0).normal(300, 5, (20, 3)).round()
NAMES = ["oven", "roof", "yard"]
LONG = {"sensor_column": "where", "value_column": "heat"}


def wide(header, row):
    rows = (
        row.format(*map(int, each), n=n, t=f"2024-05-01 09:{n:02}:00", wrap=n % 8)
        for n, each in enumerate(VALUES, 1)
    )
    return "\n".join([header, *rows])


def long(header="time,where,heat", row="{t}:00,{name},{x}", by_sensor=False):
    places = sorted(np.ndindex(VALUES.shape), key=lambda place: place[by_sensor])
    rows = (
        row.format(t=f"2024-05-01 09:{n:02}", name=NAMES[k], k=k, x=VALUES[n, k]) for n, k in places
    )
    return "\n".join([header, *rows])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        readings = Readings(tmp_path / "table", ReadingOptions(**options), False)
        if "value_column" in options:
            readings = long_table.LongReadings(readings, options.get("columns"))
        return readings.names, np.vstack([batch.values for batch in readings])

    return read


READ = {
    "row names": wide('"oven","roof","yard"', '"{n}",{0},{1},{2}'),
    "spaces between three digits": wide("oven roof yard", "{0} {1} {2}"),
    "a counter and spare columns": wide(
        "at,entry_id,oven,roof,yard,x,y", "{t},41{n:02},{0},{1},{2},,"
    ),
    "an id": wide("time,device_id,oven,roof,yard", "{t},17,{0},{1},{2}"),
    "units in the cells": wide("time,oven,roof,yard", "{t},{0}.0 °C,{1}%,{2} hPa"),
    "a label": wide("time,oven,roof,yard,room", "{t},{0},{1},{2},3rd floor"),
    "dashes for units": wide("time,oven,roof,yard\n,-,-,-", "{t},{0},{1},{2}"),
    "four header rows": wide(
        "LOG,site,7\nTIMESTAMP,RECORD,oven,roof,yard\nTS,RN,K,K,K\n,,Avg,Avg,Avg",
        "{t},{n},{0},{1},{2}",
    ),
    "a preamble": wide(
        "Log\t\nSamples\t20\t20\t20\nEnd\t\nX_Value\toven\troof\tyard\tComment",
        "{n}.0\t{0}\t{1}\t{2}",
    ),
}


@pytest.mark.parametrize("kind", READ)
def test_an_export_gives_its_readings(read, kind):
    names, values = read(READ[kind])
    assert names == NAMES
    np.testing.assert_array_equal(values, VALUES)


@pytest.mark.parametrize("by_sensor", [False, True])
def test_a_row_for_each_reading_is_gathered_into_steps(read, by_sensor):
    for text in long(by_sensor=by_sensor), long("where,heat", "{name},{x}", by_sensor):
        names, values = read(text, **LONG)
        assert names == NAMES
        np.testing.assert_array_equal(values, VALUES)
        np.testing.assert_array_equal(read(text, **LONG, columns=("yard",))[1], VALUES[:, 2:])


def test_an_empty_first_reading_is_no_header(read):
    text = long("where,time,heat", "{name},{t},{x}").replace(f",{VALUES[0, 0]}", ",", 1)
    np.testing.assert_array_equal(read(text, **LONG)[1][0], [np.nan, *VALUES[0, 1:]])


BOTH = "--sensor-column .* for the first, or --sensor-column none"
REFUSED = {
    "a short header": (wide("a,b,c", "{n}.5,{0},{1},{2}"), {"columns": ("b",)}, "3 names"),
    "groups or cells": (wide("Readings", "{0} {1}"), {}, "--separator space or --separator none"),
    "grouped under one name": (wide("oven", "1,{0}.25"), {}, "comma or --separator none"),
    "decimal commas and words": (wide("a b", "{0},5 oven"), {}, "comma or --separator space"),
    "a reading in the time": (wide("", "{t} -> {0},{1},{2}"), {}, "a time and a reading"),
    "the same in quotes": (wide("", '"{t}" -> "{0}";"{1}"'), {}, "a time and a reading"),
    "a counter that wraps": (wide("k,a", "{wrap},{0}"), {}, "starts again"),
    "an id or a current": (wide("Id,Iq", "{0},{1}"), {}, "named like an id"),
    "long by time": (long(), {}, BOTH),
    "long by sensor": (long(by_sensor=True), {"columns": ("heat",)}, BOTH),
    "long, polled in turn": (long(row="{t}:0{k},{name},{x}"), {}, BOTH),
    "long, begun again": (
        "date,where,heat\n"
        + "".join(f"{n % 20 + 1}.5.2024,{NAMES[n // 20]},1.5\n" for n in range(22)),
        {},
        BOTH,
    ),
    "long, numbered": (long("unit,heat", "{k},{x}"), {}, BOTH),
    "two spellings": (long().replace("roof", "Roof.", 1), LONG, "one sensor or two"),
    "two readings": (long().replace("roof", "oven", 1), LONG, "line 3: .* on line 2 already"),
    "no pairing": (long("where,heat", "{name},{x}").replace("roof", "oven", 1), LONG, "fewer rows"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_with_two_readings_is_refused(read, kind):
    text, options, cause = REFUSED[kind]
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_a_long_table_is_refused_past_its_memory(read, monkeypatch):
    monkeypatch.setattr(long_table, "MEMORY_LIMIT", 1000)
    with pytest.raises(InputError, match="held in memory"):
        read(long(), **LONG)
