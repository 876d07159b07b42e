import math

import pytest
from scipy.stats import gamma, norm

from dcusum.analysis import Change, DCusum, design
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.exact.dcusum.lone import lone_run

GAUSSIAN = Change(norm(0, 1), norm(1, 1))


@pytest.mark.parametrize(
    ("change", "thresholds", "levels", "threshold"),
    [
        (GAUSSIAN, (1.3, 1.3), 4, 4),
        (GAUSSIAN, (3, 0.5), 8, 6),
        (GAUSSIAN, (2.5, 2.5), 8, 1),
        (Change(gamma(2), gamma(3.5)), (1.5, 2), 4, 7),
    ],
)
def test_the_chain_gives_the_same_period_and_delay(change, thresholds, levels, threshold):
    sensor = design(change, thresholds=thresholds, levels=levels)
    rule = DCusum([sensor], threshold=threshold)
    run = lone_run(sensor, threshold)
    for name in ("false_alarm_period", "delay", "worst_delay"):
        found, expected = getattr(run, name), getattr(rule, name)(accuracy=2e-3)
        assert abs(found.value - expected.value) <= found.error + expected.error
        assert found.error < 0.01 * found.value


def test_errors_do_not_add_up_along_a_long_run():
    sensor = design(GAUSSIAN, period=3, levels=32)
    near, far = (lone_run(sensor, threshold).false_alarm_period for threshold in (20, 120))
    assert math.log(far.value / near.value) == pytest.approx(100, abs=0.02)


def test_the_chain_reaches_periods_whose_reciprocals_underflow_when_squared():
    sensor = design(GAUSSIAN, period=3)
    step = sensor.llr_up[0]
    near, far = (DCusum([sensor], threshold=(n - 0.5) * step) for n in (100, 300))
    ratio = far.false_alarm_period().value / near.false_alarm_period().value
    assert math.log(ratio) == pytest.approx(200 * step, abs=1e-6)


def test_a_period_beyond_a_double_is_refused():
    with pytest.raises(OutOfReachError, match="lower the threshold"):
        lone_run(design(GAUSSIAN, thresholds=(1, 1), levels=8), 1e9)
