"""`dcusum run-length` and `dcusum design`, as a user calls them."""

import json
import math
import shlex
import subprocess
import sys
from fractions import Fraction

import pytest

from dcusum.cli.main import main
from dcusum.cli.output import progress

# Shift 1 and threshold 4, from R's spc 0.6.7.
PERIOD, DELAY = 335.3675776272, 8.38320212975


@pytest.fixture
def printed(capsys):
    def run(command):
        assert main(shlex.split(command)) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def answer(printed):
    return lambda command: json.loads(printed(f"{command} --json"))


def test_the_json_has_the_documented_keys(answer):
    found = answer("run-length cusum --threshold 4 --worst-case --truth norm(1,1)")
    assert found["threshold"] == 4
    expected = {"false_alarm_period": PERIOD, "gamma": PERIOD / 2}
    expected |= dict.fromkeys(("delay", "worst_delay", "run_length"), DELAY)
    for key, value in expected.items():
        assert found[key].keys() == {"value", "error", "method"}
        assert found[key]["value"] == pytest.approx(value, rel=1e-10)
    assert not {"worst_delay", "run_length"} & answer("run-length cusum --threshold 4").keys()


@pytest.mark.parametrize(
    "rule", ["cusum", "d-cusum --period 3", "q-cusum --period 2", "min-cusum", "mei"]
)
def test_every_rule_is_calibrated_and_simulated(rule, answer):
    start = f"run-length {rule} --sensors 2 --worst-case --truth norm(0.7,1)"
    exact = answer(f"{start} --false-alarm-period 150")
    assert 150 * (1 - 1e-9) <= exact["false_alarm_period"]["value"] < 900
    command = f"{start} --threshold {exact['threshold']!r} --method simulate --runs 3000 --seed 5"
    simulated = answer(command)
    for key in ("false_alarm_period", "gamma", "delay", "worst_delay", "run_length"):
        assert simulated[key]["method"] == "simulate"
        assert abs(simulated[key]["value"] - exact[key]["value"]) < 5 * simulated[key]["error"]
    assert answer(command) == simulated
    assert answer(command.replace("--seed 5", "--seed 6")) != simulated


def test_the_worst_state_is_reported(answer, printed):
    command = "run-length d-cusum --sensors 2 --thresholds 1 1 --threshold 4 --worst-case"
    assert answer(command)["worst_state"] == {"statistic": 0, "residuals": [-1, -1]}
    assert "unsent residuals all -1\n" in printed(command)
    inside = answer("run-length q-cusum --period 4 --threshold 4 --worst-case")
    assert inside["worst_state"]["steps_into_period"] == 1
    assert inside["worst_delay"]["value"] == pytest.approx(inside["delay"]["value"] + 3)


def test_a_printed_threshold_on_a_lattice_gives_the_same_rule(answer, printed):
    start = "run-length d-cusum --sensors 2 --period 6"
    shown = printed(f"{start} --false-alarm-period 1e4").splitlines()[1].split()[-1]
    again = answer(f"{start} --threshold {shown}")["false_alarm_period"]
    assert again == answer(f"{start} --false-alarm-period 1e4")["false_alarm_period"]


def test_the_further_results(answer):
    # Waldmann (1986), Table 2, as R's spc transcribes it: the median is 82.
    found = answer("run-length cusum --threshold 3 --quantile 0.5 --change-time 200 --steady-state")
    assert found["quantile_before"]["value"] == 82
    late, steady = found["delay_at_change_time"]["value"], found["steady_state_delay"]["value"]
    assert late == pytest.approx(steady, rel=1e-9)
    assert steady < found["delay"]["value"]
    ahead = answer("run-length cusum --threshold 4 --head-start 2 --worst-case")
    assert ahead["delay"]["value"] < DELAY == pytest.approx(ahead["worst_delay"]["value"])


def test_a_two_sided_chart(answer, printed):
    found = answer("run-length cusum --threshold 5 --two-sided")
    assert found["false_alarm_period"]["value"] == pytest.approx(465.443506, abs=1e-6)
    assert found["delay"]["value"] == pytest.approx(10.375970, abs=1e-6)
    again = answer("run-length cusum --false-alarm-period 465.443506 --two-sided")
    assert again["threshold"] == pytest.approx(5)
    command = "run-length d-cusum --period 3 --threshold 2 --two-sided --worst-case --runs 500"
    assert "only this bracket is known" in printed(command)


def test_a_gaussian_shift_has_the_charts_constants(answer):
    found = answer("run-length cusum --before norm(10,2) --after norm(9,2) --threshold 3")
    assert found["chart"] == {"k": 0.25, "h": 6}
    assert answer("run-length cusum --sensors 4 --threshold 3")["chart"] == {"k": 1, "h": 1.5}
    assert "chart" not in answer("run-length cusum --after norm(0,2) --threshold 3")


def test_min_cusum_wins_when_one_sensor_is_affected(answer):
    def delays(affected):
        flags = f"--sensors 5 --affected {affected} --false-alarm-period 1000 --worst-case"
        found = [answer(f"run-length {rule} {flags}") for rule in ("min-cusum", "cusum")]
        assert all(each["worst_delay"] == each["delay"] for each in found)
        return [each["delay"]["value"] for each in found]

    assert delays(1)[0] < delays(1)[1] / 5
    assert delays(5)[0] > delays(5)[1]


@pytest.mark.parametrize("rule", ["q-cusum --period 2", "min-cusum", "mei", "cusum --drift 1"])
def test_every_rule_answers_every_question(rule, answer):
    questions = "--quantile 0.5 --change-time 3 --steady-state --method simulate --runs 1000"
    found = answer(f"run-length {rule} --sensors 2 --threshold 2 {questions}")
    assert found["quantile_after"]["value"] < found["quantile_before"]["value"]
    assert 0 < found["steady_state_delay"]["value"] < found["false_alarm_period"]["value"]


def test_a_simulated_answer_among_exact_ones_is_marked(printed):
    lines = printed("run-length q-cusum --period 2 --threshold 2 --change-time 3").splitlines()
    assert ["time 3" in line for line in lines if "(simulated" in line] == [True]


def test_three_ways_to_give_the_alphabet(answer):
    start = "run-length q-cusum --period 2 --threshold 3"
    four = answer(f"{start} --bits 2")
    assert four == answer(f"{start} --levels 2") == answer(f"{start} --alphabet 4")
    assert four != answer(start) == answer(f"{start} --alphabet 2")


def test_brownian_cusum_has_its_closed_form(answer):
    found = answer("run-length cusum --drift 1 --threshold 3")
    assert found["gamma"]["value"] == pytest.approx(math.exp(3) - 4, rel=1e-12)


def test_many_sensors_make_meis_rule_simulate(answer):
    assert (
        answer("run-length mei --sensors 4 --threshold 2 --runs 500")["delay"]["method"]
        == "simulate"
    )


def test_certified_answers_carry_their_intervals(answer):
    period = answer("run-length cusum --threshold 4 --method certify")["false_alarm_period"]
    low, high = map(Fraction, period["interval"])
    assert period["method"] == "certify"
    assert 0 < high - low < 1e-17
    assert float(low) == pytest.approx(PERIOD, rel=1e-11)
    sensor = answer("design --period 3 --method certify")
    low, high = map(Fraction, sensor["period_after"]["interval"])
    assert low <= 3 <= high
    assert sensor["upper"] == pytest.approx(answer("design --period 3")["upper"], rel=1e-11)


def test_a_design_reads_plainly(printed, answer):
    lines = printed("design --thresholds 2 0.5 --bits 2").splitlines()
    assert [line.split()[0] for line in lines[2:6]] == ["+2", "+1", "−1", "−2"]
    assert [line.split()[1] for line in lines[3:5]] == ["+0.5", "−2"]
    both = answer("design --period 3 --period-before 5")
    assert both["period_before"]["value"] == pytest.approx(5)
    assert both["period_after"]["value"] == pytest.approx(3)
    assert "unattainable" in printed(
        "design --before poisson(3) --after poisson(5) --period 3 --bits 2"
    )


BAD_INPUT = {
    "run-length cusum --threshold -1": "above 0",
    "run-length cusum --threshold nan": "finite",
    "run-length cusum": "--threshold",
    "run-length cusum --threshold 4 --false-alarm-period 100": "not allowed",
    "run-length cusum --false-alarm-period 1": "more than 1",
    "run-length cusum --threshold 4 --sensors 0": "from 1 to",
    "run-length cusum --threshold 4 --sensors 2.5": "whole number",
    "run-length cusum --threshold 4 --after norm(0,1)": "equal",
    "run-length cusum --threshold 4 --after expon()": "support",
    "run-length cusum --threshold 4 --after poisson(3)": "support",
    "run-length cusum --threshold 4 --after cauchy()": "infinite",
    "run-length cusum --threshold 4 --after nrom(1,1)": "norm",
    "run-length cusum --threshold 4 --after norm(abs(-1),1)": "number",
    "run-length cusum --threshold 4 --before chi2(2) --after chi2(3) --truth norm()": "support",
    "run-length cusum --threshold 4 --drift 0": "other than 0",
    "run-length cusum --threshold 4 --drift 1 --after norm(2,1)": "--drift",
    "run-length cusum --threshold 4 --drift 1 --truth norm(2,1)": "discrete time",
    "run-length cusum --threshold 4 --period 3": "does not apply",
    "run-length cusum --threshold 4 --head-start 4": "head start",
    "run-length cusum --false-alarm-period 100 --head-start 1": "--threshold",
    "run-length cusum --threshold 4 --runs 100": "--method simulate",
    "run-length cusum --threshold 4 --method simulate --accuracy 0.1": "--method exact",
    "run-length cusum --threshold 4 --method simulate --seed -1": "at least 0",
    "run-length cusum --threshold 4 --quantile 1": "between 0 and 1",
    "run-length d-cusum --threshold 4": "--period",
    "run-length d-cusum --threshold 4 --period 1": "more than 1",
    "run-length d-cusum --threshold 4 --period 3 --bits inf": "q-cusum",
    "run-length d-cusum --threshold 4 --period 3 --head-start 1": "does not apply",
    "run-length q-cusum --threshold 4 --period 2.5": "whole number",
    "run-length q-cusum --threshold 4 --thresholds 1 1": "does not apply",
    "run-length q-cusum --threshold 4 --period 2 --bits 2 --alphabet 3": "only one",
    "run-length q-cusum --false-alarm-period 9 --period 6 --bits inf": "lowest threshold",
    "run-length min-cusum --threshold 4 --bits 2": "does not apply",
    "run-length mei --threshold 4 --drift 1": "discrete time",
    "run-length cusum --threshold 4 --sensors 2 --affected 3": "at most",
    "run-length cusum --threshold 4 --after norm(0,2) --two-sided": "no shift",
    "run-length shewhart --threshold 4": "invalid choice",
    "design": "--period",
    "design --period 0.5": "more than 1",
    "design --thresholds -1 1": "above 0",
    "design --thresholds 1 1 --period-before 3": "--period",
    "design --period 3 --bits 12": "from 1 to 11",
    "design --period 3 --bits 2 --levels 2": "not allowed",
}
OUT_OF_REACH = {
    "run-length d-cusum --threshold 4 --period 3 --sensors 200": "--method simulate",
    "run-length d-cusum --threshold 4 --period 3 --sensors 5 --memory-limit 1e-6": "limit",
    "run-length mei --threshold 4 --sensors 4 --method exact": "--method simulate",
    "run-length cusum --threshold 4 --two-sided --method certify": "--two-sided",
    "run-length cusum --threshold 4 --accuracy 1e-18": "accuracy",
    "run-length cusum --threshold 4 --method simulate --runs 1e15": "fewer --runs",
    "run-length cusum --threshold 4.00000000000000000001 --method certify": "give 4.0 ",
    "design --thresholds 1 0.10000000000000000001 --method certify": "give 0.1 ",
    "run-length q-cusum --threshold 4 --period 5000": "shorten the period",
    "run-length q-cusum --threshold 4 --period 2 --method certify": "--method exact",
    "run-length cusum --threshold 4 --truth norm(2,1) --method certify": "--method exact",
    "run-length cusum --threshold 4 --after norm(0,2) --method certify": "Gaussian",
}


@pytest.mark.parametrize(
    ("command", "hint", "status"),
    [(*pair, 2) for pair in BAD_INPUT.items()] + [(*pair, 3) for pair in OUT_OF_REACH.items()],
)
def test_a_refusal_is_one_line_with_its_remedy(command, hint, status, capsys):
    assert main([*shlex.split(command), "--json"]) == status
    output, message = capsys.readouterr()
    assert output == ""
    (line,) = [line for line in message.splitlines() if not line.startswith("working on")]
    assert hint in line


def test_one_quantity_out_of_reach_leaves_the_others(capsys):
    assert main(["run-length", "cusum", "--threshold", "900", "--json"]) == 3
    output, message = capsys.readouterr()
    found = json.loads(output)
    assert found["out_of_reach"] == ["false_alarm_period", "gamma"]
    # Siegmund's approximation, 2(ν + 1.166 − 1).
    assert found["delay"]["value"] == pytest.approx(1800.33, abs=0.1)
    assert "false-alarm period" in message
    assert "lower the threshold" in message


def test_a_calibration_gives_the_thresholds_of_the_same_rule(answer):
    start = "run-length d-cusum --sensors 5 --period 3"
    found = answer(f"{start} --false-alarm-period 1e4")
    low, high = found["same_rule_between"]
    assert (found["threshold"], found["round_threshold"]) == (pytest.approx(9.33529150872), 8)
    periods = [
        answer(f"{start} --threshold {threshold!r}")["false_alarm_period"]["value"]
        for threshold in (low, low + 1e-6, 8, high, high + 1e-6)
    ]
    assert periods[1:4] == pytest.approx([28548.8] * 3, rel=1e-5)
    assert periods[0] < 1e4
    assert periods[4] == pytest.approx(184727, rel=1e-5)


@pytest.mark.parametrize(
    "rule", ["q-cusum --sensors 5 --period 3", "cusum --before poisson(2) --after poisson(3)"]
)
def test_a_round_threshold_is_found_among_dense_steps(rule, answer):
    found = answer(f"run-length {rule} --false-alarm-period 1e4")
    low, high = found["same_rule_between"]
    assert low < found["threshold"] <= high
    assert found["round_threshold"] == round(found["round_threshold"], 4)
    again = answer(f"run-length {rule} --threshold {found['round_threshold']}")
    period = found["false_alarm_period"]["value"]
    assert again["false_alarm_period"]["value"] == pytest.approx(period, rel=1e-8)


def test_a_bracket_is_shown_as_one(printed):
    shown = printed(
        "run-length d-cusum --drift 1 --sensors 20 --period 3 --threshold 5 --worst-case"
    )
    assert "only this bracket is known" in shown
    assert "attained" not in shown


def test_certify_prints_the_parameters_that_it_certified(printed, answer):
    command = (
        "run-length cusum --before norm(0,3) --after norm(1,3) --threshold 0.7 --method certify"
    )
    assert answer(command)["certified"] == {
        "mean_before": "0.0",
        "mean_after": "1.0",
        "deviation": "3.0",
        "sensors": "1",
        "threshold": "0.7",
    }
    assert "period 3.0, levels 2." in printed("design --period 3 --bits 2 --method certify")


def test_long_work_says_what_it_is_doing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_CPU_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_BEATS", 0.001)
    assert main(["run-length", "cusum", "--threshold=4", "--method=simulate", "--json"]) == 0
    output, message = capsys.readouterr()
    assert message.startswith("working on")
    assert json.loads(output)["threshold"] == 4


@pytest.mark.parametrize("command", ["design", "run-length"])
def test_help_imports_nothing_heavy(command):
    words = [sys.executable, "-X", "importtime", "-m", "dcusum.cli.main", command, "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "numba", "sympy"}
    assert "--period" in done.stdout
