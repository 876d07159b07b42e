import itertools

import pytest
from hypothesis import given, settings, strategies

from dcusum.analysis import BrownianChange, OutOfReachError
from dcusum.analysis.exact.brownian import sensor as brownian_sensor
from dcusum.analysis.parameters import SensorParameters
from dcusum.analysis.symbolic import sensor
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.analysis.symbolic.generator import AFTER, BEFORE

CHANGE = BrownianChange(0.5)
PERIODS = strategies.floats(-6, 4).map(lambda power: 10**power)


def with_thresholds(lower, upper):
    return SensorParameters(CHANGE, (upper,), (lower,), (upper,), (lower,))


@pytest.mark.parametrize(
    ("lower", "upper"), list(itertools.product([1e-8, 0.4, 3, 700, 900], repeat=2))
)
def test_period_matches_the_derived_mean_exit_time(lower, upper):
    for under, measure in (("before", BEFORE), ("after", AFTER)):
        found = brownian_sensor.period(with_thresholds(lower, upper), under)
        variation = evaluate(
            2 * measure * sensor.mean_llr(measure), {sensor.LOWER: lower, sensor.UPPER: upper}
        )
        assert abs(found.value - variation.value / CHANGE.drift**2) <= found.error


@settings(derandomize=True, deadline=None, max_examples=40)
@given(PERIODS, strategies.none() | PERIODS)
def test_thresholds_meet_both_periods(after, before):
    designed = with_thresholds(*brownian_sensor.thresholds_for(CHANGE, after, before))
    for under, target in (("after", after), ("before", before or after)):
        assert brownian_sensor.period(designed, under).value == pytest.approx(target, rel=1e-12)


def test_an_absurd_period_is_refused():
    with pytest.raises(OutOfReachError, match="less extreme"):
        brownian_sensor.thresholds_for(CHANGE, 1e200)
