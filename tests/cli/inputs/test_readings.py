"""Tables in many forms, each read to the numbers of the clean one or refused with its cause."""

import numpy as np
import pytest

from dcusum.analysis import InputError
from dcusum.analysis.parameters import MAX_SENSORS
from dcusum.cli.inputs.readings import reader, rows
from dcusum.cli.inputs.readings.options import ReadingOptions
from dcusum.cli.inputs.readings.reader import Readings

VALUES = np.random.default_rng(1).normal(size=(30, 3)).round(2)
VALUES[4, 1] = VALUES[25, 0] = VALUES[26, 2] = np.nan
CELLS = [["" if np.isnan(value) else f"{value:.2f}" for value in row] for row in VALUES]


def table(header="a,b,c\n", before="", after="", separator=","):
    """The clean table, with text around each row in which {} is the row's number."""
    lines = (
        before.format(number) + separator.join(cells) + after.format(number)
        for number, cells in enumerate(CELLS, 1)
    )
    return header + "\n".join(lines) + "\n"


@pytest.fixture(autouse=True)
def short_head_and_batches(monkeypatch):
    """So that a small table passes through the head, quick batches and slow ones."""
    monkeypatch.setattr(rows, "_HEAD_ROWS", 16)
    monkeypatch.setattr(reader, "CELLS_PER_BATCH", 1)


@pytest.fixture
def read(tmp_path):
    def read(text, counts=False, **options):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        readings = Readings(tmp_path / "table", ReadingOptions(**options), counts)
        return np.vstack([batch.values for batch in readings]), readings.layout

    return read


SAME = {
    "clean": table(),
    "no header": table(""),
    "no last line end": table().rstrip("\n"),
    "tabs": table("a\tb\tc\n", separator="\t"),
    "tabs and decimal commas": table("a\tb\tc\n", separator="\t").replace(".", ","),
    "semicolons and decimal commas": table("a;b;c\n", separator=";").replace(".", ","),
    "the same with no header": table("", separator=";").replace(".", ","),
    "declared separator": table("sep=|\na|b|c\n", separator="|"),
    "quoted decimal commas": table('"a","b","c"\n', '"', '"', '";"')
    .replace(".", ",")
    .replace(";", ","),
    "title": table("Plant 7, March 2024\n\na,b,c\n"),
    "padded title": table("Plant 7,,\n,,\na,b,c\n"),
    "title and no header": table("Plant 7\n"),
    "settings above the header": table("Station,42\nRate,0.5\na,b,c\n"),
    "comment as header": table("# made by a script, 3\n# a,b,c\n"),
    "units": table("a,b,c\n[V],[V],[V]\n"),
    "name over two lines": table('"a\n(V)",b,c\n'),
    "blank rows": table("\n \na,b,c\n\n", after="\n\n,,\n \t"),
    "stray spaces": table(" a , b , c \n", " ", "\u00a0 ", " ,\t"),
    "trailing separators": table("a,b,c,,\n", after=",,"),
    "empty first column": table(",a,b,c\n", ","),
    "typographic minus": table().replace("-", "−"),
    "named time": table("Time (s),a,b,c\n", "{}.5,"),
    "time last": table("a,b,c,t\n", after=",{}"),
    "row numbers with no header": table("", "{},"),
    "row numbers with no name": table(",a,b,c\n", "{},"),
    "numbered sensors": table("time,1,2,3\n", "{},"),
    "numbered sensors and rows": table(",0,1,2\n", "{},"),
    "dates with no header": table("", "2024-03-{:02},"),
    "row number, date and time": table("#,day,at,a,b,c\n", "{0},{0}.03.2024,08:{0:02},"),
    "remarks": table("a,b,c,remark\n", after=",fine"),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_table_give_the_same_readings(read, form):
    values, _ = read(SAME[form])
    np.testing.assert_array_equal(values, VALUES)


def test_names_and_times_are_told_apart(read):
    _, layout = read(SAME["row number, date and time"])
    assert [column.name for column in layout.sensors] == ["a", "b", "c"]
    assert [column.name for column in layout.times] == ["day", "at"]
    assert layout.notes == ["column 1 ('#') numbers the rows, so it is not a sensor"]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x\n1,5\n-2,25\n3\n", {}, [[1.5], [-2.25], [3]]),
        ("1,5\n2,3\n", {"decimal": ","}, [[1.5], [2.3]]),
        ("1,5\n2,3\n", {"decimal": "."}, [[1, 5], [2, 3]]),
        ("1,5\n2,3\n", {"counts": True}, [[1, 5], [2, 3]]),
        ("x,y\n1,5\n2,3\n", {}, [[1, 5], [2, 3]]),
        ('sensor 1\n1.5\n""\n\n0.5\n', {}, [[1.5], [np.nan], [0.5]]),
        ("  1.5   2\n -3\t4e-1\n", {}, [[1.5, 2], [-3, 0.4]]),
        ("a;b\n1.234,5;2 000\n1,5;1\n", {}, [[1234.5, 2000], [1.5, 1]]),
        ("a;b\n1.234;2.000\n", {"decimal": ","}, [[1234, 2000]]),
        ("a,b\nNA,-999\n1,2\n", {"missing": ("na", "-999")}, [[np.nan, np.nan], [1, 2]]),
        ("1700000000,3.5\n1700000060,3\n1700000120,1\n1700000180,2\n", {}, [[3.5], [3], [1], [2]]),
        ("1,\n,2\n", {}, [[1, np.nan], [np.nan, 2]]),
        ("t,a\n1,\n2,0.5\n", {}, [[np.nan], [0.5]]),
        ("T,a\n21.5,1\n20.5,2\n22,0\n", {}, [[21.5, 1], [20.5, 2], [22, 0]]),
        ("a,b,c\n1,x,3\n", {"columns": ("C", "1")}, [[3, 1]]),
        ("t,a\n1,5\n2,4\n", {"time_column": "none"}, [[1, 5], [2, 4]]),
        ("k,a\n1,5\n2,4\n3,7\n", {"time_column": "k"}, [[5], [4], [7]]),
        ("7,8\n0.5,1\n", {"header": True}, [[0.5, 1]]),
        ("7,8\n0.5,1\n", {"skip": 1}, [[0.5, 1]]),
    ],
)
def test_small_tables(read, text, options, expected):
    np.testing.assert_array_equal(read(text, **options)[0], expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\n3,3\n3\n", "line 3: the table has 2 columns and this row has 1"),
        ("a,b\n3.1,3\n# note\n3,3\n", "line 3: the table has 2 columns"),
        (table("a,b,c\n1,,3\nERR,ERR,ERR\n"), "line 3: 'ERR'"),
        ("a,b\n", "line 1: no row of readings"),
        ("1,5\n2,3\n", "line 1: '1,5' could be one number .* --decimal"),
        ("a\tb\n1,234\t5,678\n", "line 2: the mark in '1,234' could be decimal"),
        ("a;b\n1.234;5.678\n", "line 2: the mark in '1.234' could be decimal"),
        (
            SAME["semicolons and decimal commas"] + "1.234;1;1\n",
            "line 32: '1.234' .* decimal comma",
        ),
        (table("0,1,2\n"), "line 1: .* --header or --no-header"),
        (table("k,a,b,c\n", "{},"), r"line 2: column 1 \('k'\) only rises.* --time-column 1"),
        (table("", after=",{}0"), "line 1: column 4 only rises"),
        (table("time,b,c\n"), "line 2: .* named like a time but does not rise"),
        (table("time,a,b,c\n", "-{},"), "runs backwards"),
        ("03/02/2024,1.5\n02/02/2024,1\n31/01/2024,2\n", "runs backwards"),
        ("date,a\n01-Jan-26,1.5\n31-Dec-25,1\n30-Dec-25,2\n", "runs backwards"),
        ('date,a\n"Jan 1, 2026",1.5\n"Dec 31, 2025",1\n"Dec 30, 2025",2\n', "runs backwards"),
        ("date,a\nMarch 2025,1.5\nFebruary 2025,1\nJanuary 2025,2\n", "runs backwards"),
        ("date,a\n01/02/25,1.5\n31/01/25,1\n30/01/25,2\n", "runs backwards"),
        ("year,month,a\n2025,9,1.5\n2025,8,1\n2025,7,2\n2025,6,1.2\n", "runs backwards"),
        (table() + "\n1,2\n", "line 33: the table has 3 columns and this row has 2"),
        (table() + "1,2,3,4\n", "line 32: the table has 3 columns and this row has 4"),
        (table("a,b\n"), "line 1: the header has 2 names"),
        (table("a,b,c,\n", after=",") + "1,2,3,4\n", "line 32: '4' is in column 4"),
        (table() + "1,nan,3\n", "line 32: 'nan' in column 2 .* --missing=nan"),
        (table() + "1,1e999,3\n", "line 32: '1e999' in column 2 .* not a finite number"),
        (table() + "1,1_0,3\n", "line 32: '1_0'"),
        (table() + "a,b,c\n", "line 32: 'a' in column 1"),
        (table("1,oops,3\n"), "line 1: 'oops' in column 2"),
        (table("a,b,c\nNA,NA,NA\n"), "line 2: 'NA' in column 1"),
        ("x\n#DIV/0!\n1.5\n", "line 2: '#DIV/0!'"),
        (table('"a\nb",b,c\n') + "1,2,x\n", "line 33: 'x'"),
        (SAME["named time"] + "Total,1,2,3\n", "line 32: 'Total' .* not a time"),
        ("date,a\n2024-01-01,1.5\n2024-01-02,1\nTotal,2.5\n", "line 4: 'Total' .* not a time"),
        (SAME["named time"] + ",1,2,3\n", "line 32: the last row has no time"),
        (",".join(["0.5"] * (MAX_SENSORS + 3)), "limit is 10,000 sensors"),
        ("1\n" + "1" * 1_100_000, "line 2: it is longer than the limit"),
    ],
    ids=lambda value: value[:40] if "\n" not in value else "",
)
def test_faults_are_refused_with_their_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_misspelt_column_gets_the_nearest_name(read):
    with pytest.raises(InputError, match="no column 'nrth'; did you mean 'north'"):
        read("north,south\n1.5,2\n", columns=("nrth",))


def test_a_short_rising_column_is_kept_but_not_in_silence(read):
    values, layout = read("0.1,5\n0.2,3\n0.4,4\n")
    assert values.shape == (3, 2)
    assert "column 1 only rises" in layout.notes[0]


def test_the_largest_network_is_read(read):
    values, _ = read(",".join(["0.5"] * MAX_SENSORS) + "\n")
    assert values.shape == (1, MAX_SENSORS)
