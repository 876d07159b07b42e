import math

import pytest
from scipy.stats import gamma, norm

from dcusum.analysis import Change, DCusum, design
from dcusum.analysis.exact.dcusum.lone import period_and_worst_delay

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
    by_chain = rule.false_alarm_period(accuracy=2e-3), rule.worst_delay(accuracy=2e-3)
    for found, expected in zip(period_and_worst_delay(sensor, threshold), by_chain, strict=True):
        assert abs(found.value - expected.value) <= found.error + expected.error
        assert found.error < 0.01 * found.value


def test_errors_do_not_add_up_along_a_long_run():
    sensor = design(GAUSSIAN, period=3, levels=32)
    (near, _), (far, _) = (period_and_worst_delay(sensor, threshold) for threshold in (20, 120))
    assert math.log(far.value / near.value) == pytest.approx(100, abs=0.02)
