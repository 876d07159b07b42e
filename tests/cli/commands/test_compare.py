"""`dcusum compare`, as a user calls it."""

import csv
import json
import math
import shlex

import pytest
from scipy.stats import expon, norm

from dcusum.analysis import Change, Cusum, DCusum, design
from dcusum.analysis.rules import comparison
from dcusum.cli.main import main

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
PAPER = "--sensors 5 --period 3 --false-alarm-period 1e4"


@pytest.fixture
def printed(capsys):
    def run(flags, status=0):
        assert main(["compare", *shlex.split(flags)]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def rows(printed):
    return lambda flags: {r["rule"]: r for r in json.loads(printed(f"{flags} --json").out)["rows"]}


def test_every_rule_is_given_at_the_same_period(rows):
    found = rows(PAPER)
    assert list(found) == ["cusum", "d-cusum", "q-cusum", "min-cusum", "mei"]
    assert {row["false_alarm_period"] for row in found.values()} == {1e4}
    best = Cusum.calibrated(GAUSSIAN, sensors=5, false_alarm_period=1e4).delay().value
    assert found["cusum"]["delay"]["value"] == pytest.approx(best, rel=1e-7)
    assert min(found, key=lambda rule: found[rule]["worst_delay"]["value"]) == "cusum"
    for rule in ("d-cusum", "q-cusum"):
        assert found[rule]["bits_per_step"] == pytest.approx(1 / 3)

    # The statistic moves by 1.867, so these two thresholds are neighbouring steps.
    low, high = (DCusum(design(GAUSSIAN, period=3), sensors=5, threshold=nu) for nu in (7, 9))
    periods = [rule.false_alarm_period().value for rule in (low, high)]
    share = math.log(1e4 / periods[0]) / math.log(periods[1] / periods[0])
    for name in ("delay", "worst_delay"):
        ends = [getattr(rule, name)().value for rule in (low, high)]
        expected = (1 - share) * ends[0] + share * ends[1]
        assert found["d-cusum"][name]["value"] == pytest.approx(expected, rel=1e-8)
    assert (found["cusum"]["interpolated"], found["d-cusum"]["interpolated"]) == (False, True)


def test_simulation_gives_the_same_table(rows, monkeypatch):
    flags = "--sensors 2 --period 2 --false-alarm-period 300"
    exact = rows(flags)
    monkeypatch.setattr(comparison, "MANY_SENSORS", 0)
    monkeypatch.setattr(comparison, "_MOST_EXACT_MEI", 0)
    simulated = rows(flags)
    for rule in ("d-cusum", "q-cusum", "mei"):
        for name in ("delay", "worst_delay"):
            known, found = exact[rule][name], simulated[rule][name]
            assert (known["method"], found["method"]) == ("exact", "simulate")
            assert found["value"] == pytest.approx(known["value"], rel=0.02)


def test_min_cusum_wins_when_one_sensor_is_affected(rows):
    found = rows("--sensors 4 --affected 1 --period 3 --false-alarm-period 500")
    assert min(found, key=lambda rule: found[rule]["delay"]["value"]) == "min-cusum"


def test_no_other_design_within_the_budget_is_better(rows):
    network = "--sensors 2 --false-alarm-period 300"
    best = rows(f"{network} --bit-rate 0.5")
    assert "mei" not in best
    for design_flags in ("--period 2", "--period 3", "--period 4 --bits 2"):
        other = rows(f"{network} {design_flags}")
        for rule in ("d-cusum", "q-cusum"):
            assert best[rule]["bits_per_step"] <= 0.5 + 1e-9
            assert best[rule]["worst_delay"]["value"] <= other[rule]["worst_delay"]["value"] + 1e-6


def test_the_budget_holds_under_both_laws(monkeypatch):
    # A shrinking scale gives more information before the change than after it.
    model = Change(expon(scale=2), expon())
    monkeypatch.setattr(comparison, "MOST_BITS", 1)
    before, after = comparison.Comparison(model, 1, "after", 100, 0).best_d_cusum(0.25).messages
    assert after < before <= 0.25 * (1 + 1e-9)


def test_the_table_the_plot_and_the_csv(printed, tmp_path):
    flags = f"--drift 1 --period 3 --false-alarm-period 1e3 1e6 --csv {tmp_path / 'rows.csv'}"
    text = printed(f"{flags} --plot {tmp_path / 'delays.svg'}").out
    assert "interpolated in log period" in " ".join(text.split())
    with (tmp_path / "rows.csv").open() as file:
        table = list(csv.DictReader(file))
    assert [(row["rule"], float(row["false_alarm_period"])) for row in table] == [
        (rule, period) for period in (1e3, 1e6) for rule in ("cusum", "d-cusum", "q-cusum")
    ]
    assert f"{float(table[0]['delay']):.5g}" in text
    plot = (tmp_path / "delays.svg").read_text()
    assert "<!-- 1e6 -->" in plot
    assert "mathdefault" not in plot


def test_a_rule_with_no_period_that_short_is_given_at_its_shortest(printed):
    found = json.loads(printed("--sensors 5 --period 6 --false-alarm-period 100 --json").out)
    row = next(row for row in found["rows"] if row["rule"] == "q-cusum")
    assert row["false_alarm_period"] == pytest.approx(1059, abs=1)
    assert any("Q-CUSUM has no false-alarm period below" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        ("--false-alarm-period 100", "--period"),
        ("--period 3", "--false-alarm-period"),
        ("--period 3 --false-alarm-period 1", "1"),
        ("--period 0.5 --false-alarm-period 100", "more than 1"),
        ("--bit-rate 1 --bits 2 --false-alarm-period 100", "drop --bits"),
        (f"{PAPER} --affected 6", "at most"),
        (f"{PAPER} --plot delays.bmp", ".png"),
        (f"{PAPER} --csv .", "folder"),
        (f"{PAPER} --csv one.svg --plot one.svg", "two names"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, hint, printed):
    out, err = printed(flags, status=2)
    assert not out
    assert hint in err
