"""The public face: its promised widths, and its agreement with the floating-point solvers."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import arb, ctx
from scipy.stats import expon, norm

from dcusum.analysis import (
    BrownianChange,
    Change,
    Cusum,
    DCusum,
    InputError,
    MinCusum,
    OutOfReachError,
    design,
    exponential_overshoot,
)
from dcusum.proofs_numeric import certify, stated
from dcusum.proofs_numeric.balls import sensor as in_balls
from dcusum.proofs_numeric.balls.dcusum.chain import Chain, Lattice
from dcusum.proofs_numeric.balls.dcusum.hazards import hazards_of
from dcusum.proofs_numeric.balls.gaussian import Gaussian

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
EXPONENTIAL = exponential_overshoot(1)


def check(certified, exact, relative_radius):
    low, high = map(Fraction, certified.interval)
    assert certified.method == "certify"
    assert (high - low) / 2 < relative_radius * abs(low)
    value, error = Fraction(certified.value), Fraction(certified.error)
    assert value - error <= low < high <= value + error or low == high
    assert exact.value - exact.error <= high
    assert low <= exact.value + exact.error


@pytest.mark.parametrize("change", [GAUSSIAN, EXPONENTIAL])
@pytest.mark.parametrize(
    "request_",
    [
        {"period": 3, "bits": 2},
        {"period": 6},
        {"period": 3, "period_before": 4},
        {"thresholds": (3, 0.5), "levels": 5},
    ],
)
def test_a_design_agrees_with_floating_point(change, request_):
    certified, exact = certify.design(change, **request_), design(change, **request_)
    for name in ("upper", "lower", "llr_up", "llr_down"):
        found = getattr(certified, name)
        assert [each.value for each in found] == pytest.approx(getattr(exact, name), rel=1e-9)
    for name in ("period_before", "period_after", "information_loss"):
        found = getattr(certified, name)
        low, high = map(Fraction, found.interval)
        assert high - low < 1e-20 * low
        assert found.value == pytest.approx(getattr(exact, name).value, rel=1e-9)
    if "thresholds" in request_:
        check(certified.period_after, exact.period_after, 1e-20)
        check(certified.information_loss, exact.information_loss, 1e-20)
    else:
        low, high = map(Fraction, certified.period_after.interval)
        assert low <= request_["period"] <= high
    for chances in (certified.probabilities_before, certified.probabilities_after):
        assert math.fsum(each.value for each in chances) == pytest.approx(1, abs=1e-15)
    ratio = certified.probabilities_after[0].value / certified.probabilities_before[0].value
    assert math.log(ratio) == pytest.approx(-exact.llr_down[-1], rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "keywords"),
    [
        (GAUSSIAN, {"threshold": 4}),
        (GAUSSIAN, {"threshold": 60, "sensors": 5}),
        (GAUSSIAN, {"threshold": 4, "head_start": 1.5}),
        ([GAUSSIAN, Change(norm(1, 3), norm(0, 3))], {"threshold": 3}),
        (EXPONENTIAL, {"threshold": 4, "head_start": 1}),
        (exponential_overshoot(0.7), {"threshold": 6, "sensors": 3}),
    ],
)
def test_cusum_agrees_with_floating_point(changes, keywords):
    rule = Cusum(changes, **keywords)
    check(certify.false_alarm_period(rule), rule.false_alarm_period(), 1e-20)
    check(certify.delay(rule), rule.delay(), 1e-20)
    check(certify.gamma(rule), rule.gamma(), 1e-20)
    check(certify.worst_delay(rule), rule.worst_delay(), 1e-20)


def test_a_cusum_threshold_is_bracketed():
    found = certify.threshold(GAUSSIAN, false_alarm_period=1000, sensors=5)
    below, above = (
        certify.false_alarm_period(Cusum(GAUSSIAN, sensors=5, threshold=found.value + nudge))
        for nudge in (-1e-14, 1e-14)
    )
    assert Fraction(below.interval[1]) < 1000 < Fraction(above.interval[0])


def test_floats_are_read_as_their_shortest_decimals():
    low, high = map(Fraction, certify.design(GAUSSIAN, thresholds=(1, 0.1)).upper[0].interval)
    assert low <= Fraction(1, 10) <= high < Fraction(0.1)
    thirds = (Change(norm(0, 3), norm(1, 3)), Change(norm(0.1, 0.3), norm(0.2, 0.3)))
    assert len({certify.delay(Cusum(change, threshold=2)).interval for change in thirds}) == 1


@pytest.mark.parametrize(
    ("change", "request_", "sensors", "threshold"),
    [
        (GAUSSIAN, {"period": 3}, 5, 7),
        (GAUSSIAN, {"period": 6}, 5, 6),
        (GAUSSIAN, {"period": 3}, 2, 25),
        (GAUSSIAN, {"period": 3}, 2, 200),
        (GAUSSIAN, {"thresholds": (3, 0.5)}, 2, 4),
        (GAUSSIAN, {"thresholds": (1, 2)}, 2, 4),
        (EXPONENTIAL, {"period": 3}, 3, 4),
    ],
)
def test_the_network_agrees_with_floating_point(change, request_, sensors, threshold):
    rule = DCusum([design(change, **request_)] * sensors, threshold=threshold)
    period = request_.get("period")
    check(certify.false_alarm_period(rule, period=period), rule.false_alarm_period(), 1e-6)
    check(certify.delay(rule, period=period), rule.delay(), 1e-6)


def test_a_threshold_on_the_lattice_counts_as_reached():
    sensor = design(GAUSSIAN, period=3)
    on, below = (DCusum([sensor] * 2, threshold=m * sensor.llr_up[0]) for m in (2, 1.5))
    assert certify.delay(on).value == pytest.approx(certify.delay(below).value, rel=1e-6)


@pytest.mark.parametrize("oldest", [0, 1, 2, 4, 12])
def test_merging_ages_early_widens_the_network_interval_around_the_closed_form(oldest):
    with ctx.workprec(128):
        width = arb("2.54")
        sensor = in_balls.design(Gaussian(Fraction(1)), width, width)
        hazards = hazards_of(sensor, changed=True, negligible=arb(1e-12))
        found = Chain(hazards.merged(oldest), 1, Lattice(1, 1, 2), 0).run_length()
        # One sensor stops at its first two upward messages in a row.
        chance = sensor.up.likely[0]
        assert found.contains(sensor.up.period * (1 / chance + 1 / chance**2))
        assert found.is_finite() or oldest < 2
        assert (found.rad() < 1e-4) == (oldest == 12)


@pytest.mark.parametrize(
    "change", [Change(expon(), expon(scale=2)), Change(norm(0, 1), norm(0, 2)), BrownianChange(1)]
)
def test_other_models_are_out_of_reach(change):
    with pytest.raises(OutOfReachError, match="only a Gaussian mean shift"):
        certify.design(change, period=3)
    with pytest.raises(OutOfReachError, match="only a Gaussian mean shift"):
        certify.delay(Cusum(change, threshold=3))


def test_other_rules_are_out_of_reach():
    one_bit = design(GAUSSIAN, period=3)
    rules = [
        MinCusum(GAUSSIAN, threshold=3, sensors=2),
        Cusum([GAUSSIAN, EXPONENTIAL], threshold=3),
        Cusum(Change(norm(0, 1), norm(0.001, 1)), threshold=3),
        DCusum([one_bit] * 6, threshold=3),
        DCusum([one_bit, design(GAUSSIAN, period=4)], threshold=3),
        DCusum([design(GAUSSIAN, period=3, bits=2)], threshold=3),
        DCusum([one_bit], threshold=600),
    ]
    for rule in rules:
        with pytest.raises(OutOfReachError, match="`method='exact'`"):
            certify.delay(rule)
    with pytest.raises(OutOfReachError, match="CUSUM only"):
        certify.worst_delay(DCusum([one_bit], threshold=3))


def test_a_period_that_the_sensors_do_not_have_is_refused():
    with pytest.raises(InputError, match="not designed for"):
        certify.delay(DCusum([design(GAUSSIAN, period=3)], threshold=3), period=4)


@pytest.mark.parametrize("period", [None, 3])
def test_a_sensor_with_other_message_values_is_refused(period):
    sensor = design(GAUSSIAN, period=3)
    altered = replace(sensor, llr_up=sensor.upper, llr_down=sensor.lower)
    for sensors in ([altered] * 2, [sensor, altered]):
        with pytest.raises(OutOfReachError):
            certify.false_alarm_period(DCusum(sensors, threshold=5), period=period)


@pytest.mark.parametrize("rate", [0.1, 1 / 3, 1.23456789012345, 7])
def test_the_overshoot_rate_is_read_with_all_its_digits(rate):
    assert stated.model_as_read(exponential_overshoot(rate)) == {
        "overshoot_rate": repr(float(rate))
    }
