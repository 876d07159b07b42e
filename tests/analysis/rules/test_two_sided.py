import math

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import (
    BrownianChange,
    Change,
    Cusum,
    DCusum,
    InputError,
    Mei,
    MinCusum,
    OutOfReachError,
    QCusum,
    TwoSided,
    design,
)
from dcusum.analysis.detectors.dcusum import FusionCenter, SensorEncoder
from dcusum.proofs_numeric import certify

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))
SKEWED = Change(stats.gumbel_r(), stats.gumbel_r(0.8))
SAMPLE = {"method": "simulate", "seed": 1, "runs": 8000}


def assert_agrees(first, second):
    assert abs(first.value - second.value) <= 4 * math.hypot(first.error, second.error)
    assert second.error < 0.03 * second.value


def test_the_chart_that_spc_computes():
    rule = TwoSided(Cusum(GAUSSIAN, threshold=5))
    assert rule.false_alarm_period().value == pytest.approx(465.443506, abs=1e-6)
    assert rule.delay().value == pytest.approx(10.375970, abs=1e-6)
    assert rule.run_length(stats.norm(-1, 1)).value == pytest.approx(10.375970, abs=1e-6)


@pytest.mark.parametrize(
    "rule",
    [
        Cusum(GAUSSIAN, threshold=3, sensors=2),
        Cusum(Change(stats.norm(), stats.norm(-0.3)), threshold=1.5, head_start=0.75),
        Cusum(SKEWED, threshold=2),
    ],
)
def test_exact_and_simulated_values_agree(rule):
    both, sensors = TwoSided(rule), len(rule.parameters.changes)
    for under in ("before", ["after", "before"][:sensors], stats.norm(-0.2, 1.2)):
        assert_agrees(both.run_length(under), both.run_length(under, **SAMPLE))


def test_a_side_that_never_alarms_costs_no_accuracy():
    rule = Cusum(GAUSSIAN, threshold=200)
    assert TwoSided(rule).delay().value == pytest.approx(rule.delay().value, rel=1e-10)


def test_brownian_motion_has_its_closed_form():
    rule = TwoSided(Cusum(BrownianChange(1), threshold=1))
    assert rule.false_alarm_period().value == pytest.approx(math.e - 2)
    rates = math.e / 2 + 4.5 / (math.exp(3) - 4)
    assert rule.delay().value == pytest.approx(1 / rates)


@pytest.mark.parametrize(
    "rule",
    [
        MinCusum(GAUSSIAN, threshold=2),
        Mei(GAUSSIAN, threshold=2),
        QCusum(GAUSSIAN, threshold=2, period=1, bits=math.inf),
    ],
)
def test_other_rules_that_are_cusum_in_disguise(rule):
    exact = TwoSided(Cusum(GAUSSIAN, threshold=2)).false_alarm_period()
    assert_agrees(exact, TwoSided(rule).false_alarm_period(**SAMPLE))


def test_d_cusum_agrees_with_two_streaming_rules_on_one_stream():
    rule = TwoSided(DCusum(design(SKEWED, period=2), sensors=2, threshold=1))
    rng, lengths = np.random.default_rng(0), []
    rows = iter(SKEWED.before.rvs((20_000, 2), random_state=rng))
    for _ in range(300):
        sides = [
            (FusionCenter(side.parameters), [SensorEncoder(each) for each in side.sensors])
            for side in rule._sides
        ]
        for time, row in enumerate(rows, 1):
            alarms = [
                center.update([each.update(x) for each, x in zip(encoders, row, strict=True)])
                for center, encoders in sides
            ]
            if any(alarms):
                lengths.append(time)
                break
    period = rule.false_alarm_period(**SAMPLE)
    assert abs(period.value - np.mean(lengths)) < 4 * stats.sem(lengths) < 0.3 * period.value


def test_a_network_is_calibrated_and_its_worst_delay_bracketed():
    one_sided = QCusum(GAUSSIAN, threshold=1, sensors=2, period=2, bits=math.inf)
    rule = TwoSided.calibrated(one_sided, false_alarm_period=100, runs=8000)
    assert rule.false_alarm_period(**SAMPLE).value == pytest.approx(100, rel=0.07)
    low, high = map(float, rule.worst_delay(**SAMPLE).interval)
    assert low < rule.delay_at(9, **SAMPLE).value < high


def test_what_is_not_exact_is_refused():
    heavy = Cusum(Change(stats.t(3), stats.t(3, 1)), threshold=3)
    for rule in (
        heavy,
        Cusum(GAUSSIAN, threshold=3, head_start=2),
        MinCusum(GAUSSIAN, threshold=3),
    ):
        with pytest.raises(OutOfReachError, match="simulate"):
            TwoSided(rule).delay()
    with pytest.raises(OutOfReachError, match="two-sided"):
        certify.delay(TwoSided(Cusum(GAUSSIAN, threshold=3)))
    with pytest.raises(InputError, match="no shift"):
        TwoSided(Cusum(Change(stats.norm(), stats.norm(0, 2)), threshold=3))
    with pytest.raises(InputError, match="opposite"):
        TwoSided(heavy, heavy)


def test_a_side_that_cannot_rise_is_left_out():
    rule = TwoSided(Cusum(Change(stats.norm(0, 1), stats.norm(1, 1)), threshold=0.1, sensors=1000))
    assert rule.delay().value == pytest.approx(1, rel=1e-10)
    wider = TwoSided(Cusum(Change(stats.norm(0, 1), stats.norm(3, 1)), threshold=0.1, sensors=1000))
    with pytest.raises(OutOfReachError, match="at any threshold; use fewer sensors"):
        wider.false_alarm_period()
