"""Models at the edge of what doubles and scipy's own functions can express."""

import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from dcusum.analysis import Change, Cusum, InputError, OutOfReachError, design
from dcusum.analysis.exact.sensor.exit_law import exit_law


def assert_agree(first, second):
    assert abs(first.value - second.value) <= first.error + second.error < 1e-7 * abs(first.value)


def test_a_turn_of_a_von_mises_law():
    change = Change(stats.vonmises(2, 3), stats.vonmises(2, 4))
    information = 2 * special.i1(2) / special.i0(2) * (1 - math.cos(1))
    assert change.information_after == pytest.approx(information, rel=1e-12)
    assert change.information_before == pytest.approx(information, rel=1e-12)
    # X > 0 on the half circle that is nearer to the new mean.
    rising = mpmath.quad(lambda x: mpmath.exp(2 * mpmath.cos(x)), [0.5, 0.5 + mpmath.pi])
    expected = float(rising) / (2 * math.pi * special.i0(2))
    assert change.increment("before").sf(0.0) == pytest.approx(expected, rel=1e-12)


def test_a_circular_law_does_not_mix_with_one_on_the_line():
    with pytest.raises(InputError, match="angles"):
        Change(stats.vonmises(2), stats.norm())
    with pytest.raises(InputError, match="angles"):
        Change(stats.norm(), stats.norm(1)).increment(stats.vonmises(2))


def test_a_tail_that_scipy_computes_as_one_minus_the_cdf():
    change = Change(stats.rice(1), stats.rice(2))
    tail = mpmath.quad(
        lambda x: x * mpmath.exp(50 - (x * x + 1) / 2) * mpmath.besseli(0, x), np.arange(12, 20)
    )
    found = change.increment("before").sf(change.log_likelihood_ratio(12.0))
    assert found == pytest.approx(float(tail) * math.exp(-50), rel=1e-11, abs=0)


def test_corrections_where_two_poles_add_up_to_a_jump():
    change = Change(stats.vonmises_line(1), stats.vonmises_line(4))
    assert change.increment("before").atoms[0].size == 0
    for cell in design(change, thresholds=(1, 1.3), bits=2).cells:
        assert_agree(cell.llr - cell.edge.value, cell.correction)


@pytest.mark.parametrize(
    ("origin", "unit", "shift"), [(2.0**30, 1.0, 1), (0.0, 1e-200, 0), (0.0, 1e200, 0)]
)
def test_the_origin_and_the_unit_do_not_matter(origin, unit, shift):
    plain = Change(stats.norm(), stats.norm(shift, 2))
    moved = Change(stats.norm(origin, unit), stats.norm(origin + shift * unit, 2 * unit))
    assert_agree(*(Cusum(change, threshold=2).delay() for change in (plain, moved)))


def test_supports_that_differ_by_rounding_are_the_same():
    before, after = stats.truncexpon(3, 0.1, 0.2), stats.uniform(0.1, 0.6)
    assert before.support() != after.support()
    expected = 1.5 + math.log(-math.expm1(-3) / 3)
    assert Change(before, after).information_after == pytest.approx(expected, rel=1e-10)


def test_a_power_tail_too_long_to_list_can_be_simulated():
    change = Change(stats.zipf(1.5), stats.zipf(2.5))
    mean_log = -mpmath.zeta(1.5, derivative=1) / mpmath.zeta(1.5)
    expected = float(mean_log + mpmath.log(mpmath.zeta(2.5) / mpmath.zeta(1.5)))
    assert change.information_before == pytest.approx(expected, rel=1e-6)
    with pytest.raises(OutOfReachError, match="simulate"):
        Cusum(change, threshold=0.1).delay()
    # Only the value 1 raises the statistic, and it passes this threshold.
    delay = Cusum(change, threshold=0.1).delay("simulate", runs=2000)
    assert abs(delay.value - special.zeta(2.5)) < 4 * delay.error


def test_a_power_tail_that_can_be_listed():
    period = Cusum(Change(stats.zipf(3), stats.zipf(4)), threshold=0.1).false_alarm_period()
    assert abs(period.value - special.zeta(3)) <= period.error < 1e-9


def test_rare_defects():
    """With a threshold below one defect's ratio, the first defect is the alarm."""
    change = Change(stats.bernoulli(0.001), stats.bernoulli(0.002))
    period = Cusum(change, threshold=0.5).false_alarm_period()
    assert abs(period.value - 1000) <= period.error < 1e-6
    rule = Cusum.calibrated(change, false_alarm_period=1e5)
    assert 1e5 <= rule.false_alarm_period().value < 1.002e5


def test_a_first_step_that_is_sure_to_alarm():
    rule = Cusum(Change(stats.norm(), stats.norm(1)), threshold=4)
    assert rule.run_length(stats.norm(1e300)).value == 1


@pytest.mark.parametrize("shift", [12, 30, 34])
def test_the_mean_likelihood_ratio_is_one_within_its_error(shift):
    sensor = design(Change(stats.norm(), stats.norm(shift)), thresholds=(1, 1))
    mean = exit_law(sensor, "after").expect(lambda llr: np.exp(-llr))
    assert abs(mean.value - 1) <= mean.error
    assert shift > 30 or mean.error < 1e-5


def test_many_ages_and_few_starts_agree_with_the_plain_steps():
    sensor = design(Change(stats.norm(), stats.norm(0.3)), thresholds=(3, 4), levels=4)
    law = exit_law(sensor, "after")
    np.testing.assert_allclose(law.by_age(5000)[:300], law.by_age(300), rtol=1e-11)
    np.testing.assert_allclose(law.joint(300), law.joints(300, np.zeros(8))[0], rtol=1e-11)


@pytest.mark.parametrize(
    ("before", "after", "error", "cause"),
    [
        (stats.norm(), stats.norm(1e-9), InputError, "too close"),
        (stats.norm(), stats.norm(0, 1e200), InputError, "too large for a double"),
        (stats.norm("a"), stats.norm(), InputError, "single finite numbers"),
        (stats.norm([0, 1]), stats.norm(), InputError, "array"),
        (stats.poisson(3), stats.zipf(1.5, -1), InputError, "infinite"),
        (stats.poisson(1e13), stats.poisson(1.0000001e13), OutOfReachError, "cannot be summed"),
    ],
)
def test_refusals_name_the_cause(before, after, error, cause):
    with pytest.raises(error, match=cause):
        Change(before, after)


def test_numbers_that_do_not_fit_a_double():
    change = Change(stats.norm(), stats.norm(1))
    for deviation in (1e-300, 1e300):
        with pytest.raises(OutOfReachError, match="fit a double"):
            Cusum(change, threshold=4).run_length(stats.norm(1, deviation))
    with pytest.raises(InputError, match="finite number"):
        Cusum(change, threshold=10**400)


def test_a_design_is_not_told_to_simulate():
    with pytest.raises(OutOfReachError, match=r"e\+300 nodes.*lower thresholds") as refusal:
        design(Change(stats.norm(), stats.norm(1)), thresholds=(1e300, 1))
    assert "simulate" not in str(refusal.value)
