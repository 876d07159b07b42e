import io
import json
import runpy
import sys
import tracemalloc
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, Cusum, DCusum, design
from dcusum.analysis.detectors.blocks import Trace
from dcusum.analysis.detectors.cusum import CusumDetector
from dcusum.analysis.detectors.dcusum import FusionCenter, SensorEncoder
from dcusum.analysis.parameters import CusumParameters, DCusumParameters
from dcusum.cli.inputs import text_files
from dcusum.cli.inputs.readings import reader
from dcusum.cli.main import main
from dcusum.cli.output.detect_plot import Outline

EXAMPLES = Path(__file__).parents[3] / "examples"
CHANGE = Change(norm(0, 1), norm(1, 1))
RULE = ("--period", "3", "--threshold", "5")


@pytest.fixture
def detect(tmp_path, capsys):
    """Run the command on some text, and return its status with what it printed."""

    def detect(text, *flags):
        (tmp_path / "readings.csv").write_text(text, encoding="utf-8")
        status = main(["detect", str(tmp_path / "readings.csv"), *map(str, flags)])
        printed = capsys.readouterr()
        return status, printed.err if status else printed.out

    return detect


def as_text(readings):
    return "".join(",".join(map(repr, row)).replace("nan", "") + "\n" for row in readings.tolist())


@pytest.mark.parametrize(("bits", "seed"), [(1, 0), (2, 1), (3, 2)])
def test_the_command_agrees_with_the_streaming_rules(detect, monkeypatch, bits, seed):
    monkeypatch.setattr(reader, "CELLS_PER_BATCH", 50)
    rng = np.random.default_rng(seed)
    readings = rng.normal(size=(400, 3)) + (np.arange(400) >= 300)[:, None]
    readings[rng.random(400) < 0.1, 1] = np.nan
    sensor = design(CHANGE, period=3, bits=bits)
    encoders = [SensorEncoder(sensor) for _ in range(3)]
    center = FusionCenter(DCusumParameters((sensor,) * 3, 20))
    cusum = CusumDetector(CusumParameters((CHANGE,) * 3, 20))
    # A reading of 1/2 has a log-likelihood ratio of 0, as a missing one has.
    rows = np.nan_to_num(readings, nan=0.5)
    sent = []
    while not center.alarm:
        sent.append([each.update(x) for each, x in zip(encoders, rows[len(sent)], strict=True)])
        center.update(sent[-1])

    _, printed = detect(
        as_text(readings), "--period", 3, "--bits", bits, "--threshold", 20, "--json"
    )
    found = json.loads(printed)
    assert found["alarm"] == len(sent) > 300
    assert found["centralized_alarm"] == next(
        n for n, row in enumerate(rows, 1) if cusum.update(row)
    )
    assert found["messages"] == np.count_nonzero(sent, axis=0).tolist()
    assert found["bits"] == [bits * count for count in found["messages"]]
    assert found["empty_cells"] == np.isnan(readings).sum(axis=0).tolist()
    assert found["rows"] == 400


def test_a_case_small_enough_to_follow_by_hand(detect):
    # Each 2 adds 1.5, which is a message worth 1.867; each 0 takes away 0.5.
    text = "Log\ntime,a,b\n08:00,0,0\n\n08:01,2,\n08:02,2,0\n08:03,2,2\n08:04,2,2\n08:05,0,0\n"
    found = json.loads(detect(text, *RULE, "--json")[1])
    assert (found["alarm"], found["time"], found["messages"]) == (5, "08:04", [3, 1])
    assert (found["centralized_alarm"], found["centralized_time"]) == (4, "08:03")
    printed = detect(text, *RULE)[1]
    assert "alarm at row 5, time 08:04" in printed
    assert "1 empty cell;" in printed
    assert "blank rows" in printed


def test_no_alarm_is_null_and_not_a_failure(detect):
    status, printed = detect("a\n-1\n0\n-1\n", *RULE, "--json")
    assert status == 0
    assert json.loads(printed).items() >= {"alarm": None, "time": None, "messages": [2]}.items()


def test_a_false_alarm_period_gives_each_rule_its_own_threshold(detect):
    found = json.loads(
        detect("a,b\n0,1\n", "--period", 3, "--false-alarm-period", 500, "--json")[1]
    )
    rule = DCusum.calibrated([design(CHANGE, period=3)] * 2, false_alarm_period=500)
    assert found["threshold"] == rule.threshold
    cusum = Cusum(CHANGE, threshold=found["centralized_threshold"], sensors=2)
    assert cusum.false_alarm_period().value == pytest.approx(500)


@pytest.mark.parametrize("name", [["-"], []])
def test_standard_input_gives_what_the_file_gives(monkeypatch, capsys, name):
    main(["detect", str(EXAMPLES / "readings.csv"), *RULE, "--json"])
    from_file = capsys.readouterr().out
    content = (EXAMPLES / "readings.csv").read_text().encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert main(["detect", *name, *RULE, "--json"]) == 0
    assert capsys.readouterr().out == from_file


def test_the_shipped_example_is_what_its_script_makes():
    table = runpy.run_path(str(EXAMPLES / "make_readings.py"))["table"]()
    assert (EXAMPLES / "readings.csv").read_text().splitlines() == [",".join(row) for row in table]


@pytest.mark.parametrize(
    ("before", "after", "reading"),
    [
        ("expon(scale=1)", "expon(scale=2)", "-0.5"),
        ("poisson(2)", "poisson(3)", "1.5"),
        ("poisson(2)", "poisson(3)", "-1"),
        ("bernoulli(0.2)", "bernoulli(0.5)", "2"),
        ("beta(2,3)", "beta(3,2)", "1.5"),
    ],
)
def test_an_impossible_reading_is_refused_with_its_line(detect, before, after, reading):
    fine = "0.5" if before.startswith("beta") else "1"
    flags = "--before", before, "--after", after, "--thresholds", 1, 1, "--threshold", 5
    status, message = detect(f"a,b\n{fine},{fine}\n\n{fine},{reading}\n", *flags)
    assert status == 2
    assert f"readings.csv, line 4: '{reading}' in column 2 ('b') is impossible" in message
    assert message.count("\n") == 1


def test_bad_flags_are_refused_before_the_file_is_read(detect, tmp_path):
    (tmp_path / "file").touch()
    for flags, cause in [
        (("--drift", 1, *RULE), "discrete time"),
        (("--threshold", 5, "--bits", 2), "--period"),
        ((*RULE, "--plot", tmp_path / "plot.bmp"), ".png"),
        ((*RULE, "--plot", tmp_path / "file" / "plot.png"), "cannot write"),
    ]:
        status, message = detect("", *flags)
        assert status == 2
        assert cause in message


def test_names_appear_as_typed_in_the_text_and_the_plot(detect, tmp_path):
    names = ["$x^$ #1", "<script>alert(1)</script>", "`id` {0} %s \\n"]
    plot = tmp_path / "plot.svg"
    status, printed = detect(",".join(names) + ",\x1b[2J\n2,2,2,2\n", *RULE, "--plot", plot)
    assert status == 0
    assert all(name in printed for name in names)
    assert "\x1b" not in printed
    assert not [each for each in ElementTree.parse(plot).iter() if each.tag.endswith("script")]
    assert "<!-- $x^$ #1 -->" in plot.read_text()


def test_the_outline_keeps_every_peak_and_message():
    rng = np.random.default_rng(0)
    statistics, signs = rng.exponential(size=(2, 5001)), np.zeros((5001, 50), dtype=int)
    signs[4000, 49], signs[10, 3] = 1, -1
    outline = Outline(50)
    for part in np.array_split(np.arange(5001), 7):
        outline.add([Trace(each, signs[part]) for each in statistics[:, part]])
    assert (outline.width, outline.last_rows[-1]) == (8, 5001)
    peaks = np.maximum.reduceat(statistics, np.arange(0, 5001, 8), axis=1)
    np.testing.assert_array_equal(outline.statistics, peaks)
    assert np.argwhere(outline.messages).tolist() == [[0, 16, 500], [1, 1, 1]]


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "_CHUNK_BYTES", 16_384)
    monkeypatch.setattr(reader, "CELLS_PER_BATCH", 1024)

    def peak(rows):
        (tmp_path / "long.csv").write_text("-0.2500000000000000000,0.1250000000000000000\n" * rows)
        tracemalloc.start()
        main(["detect", str(tmp_path / "long.csv"), *RULE])
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(20_000) < 1.2 * peak(2000)


def test_each_column_takes_the_model_that_follows_it(detect):
    heat = ("--column", "heat", "--before", "norm(20,1)", "--after", "norm(21,1)")
    load = ("--column", "load", "--before", "norm(900,10)", "--after", "norm(920,10)")
    # The second row's ratios are 1.5 and 4.
    text = "load,heat\n900,20\n930,22\n"
    for threshold, alarms in (5.4, [2]), (5.6, []):
        found = json.loads(detect(text, *heat, *load, "--threshold", threshold, "--json")[1])
        assert (found["sensors"], found["centralized_alarms"]) == (["heat", "load"], alarms)
    assert "no --after of its own" in detect(text, *heat, *load[:4], *RULE)[1]
    assert "given twice" in detect(text, *RULE, "--threshold", 6)[1]


def test_a_baseline_two_sides_and_restarts_are_printed_and_drawn(detect, tmp_path):
    # The baseline has mean 10 and deviation 1, so each of 4 and 16 is worth 10.
    text = "heat\n9\n11\n10\n4\n10\n16\n"
    flags = ("--baseline", 3, "--shift", 2, "--two-sided", "--restart", "--threshold", 9)
    printed = detect(text, *flags, "--plot", tmp_path / "plot.svg")[1]
    assert "row 4, for a fall" in printed
    assert "row 6, for a rise" in printed
    assert (tmp_path / "plot.svg").exists()


def test_a_warning_reaches_the_terminal_and_the_json(detect):
    text = "heat\n20.1\n19.8\n20.3\n19.9\n"
    (warning,) = json.loads(detect(text, *RULE, "--json")[1])["warnings"]
    assert (warning["kind"], warning["column"]) == ("fit", "heat")
    assert f"Warning: {warning['text']}." in detect(text, *RULE)[1]
