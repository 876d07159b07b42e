"""Sensors that count, whose fits are judged by a measured sensitivity."""

import pytest
from scipy.stats import poisson

from dcusum.analysis import Change, DCusum, design
from dcusum.analysis.exact.dcusum.plan import MEMORY_LIMIT, Plan
from dcusum.analysis.exact.dcusum.run_length import mean_plan_for, run_length

SENSOR = design(Change(poisson(2), poisson(3)), period=3, bits=2)


def test_five_poisson_sensors_against_simulation():
    rule = DCusum([SENSOR] * 5, threshold=3.5)
    exact, simulated = rule.false_alarm_period(), rule.false_alarm_period("simulate", runs=4000)
    assert exact.error < 0.01 * exact.value
    assert abs(exact.value - simulated.value) < exact.error + 4 * simulated.error


@pytest.mark.parametrize("under", ["before", "after"])
def test_the_measured_error_covers_a_close_fit(monkeypatch, under):
    sensor = design(Change(poisson(2), poisson(3)), period=3)
    parameters, found = DCusum([sensor] * 3, threshold=4).parameters, []
    for is_quick, accuracy in ((True, 1e-4), (False, 3e-3)):
        monkeypatch.setattr(Plan, "is_quick", lambda *_, answer=is_quick: answer)
        assert (type(mean_plan_for(parameters, under, accuracy, MEMORY_LIMIT)) is Plan) == is_quick
        found.append(run_length(parameters, under, accuracy, MEMORY_LIMIT))
    close, measured = found
    assert abs(close.value - measured.value) <= close.error + measured.error
