"""The constants of Lemmas 4 and 8, against closed forms, simulation and the exact chain."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, DCusum, design
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.models.overshoot import double_exponential, exponential_overshoot
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.proofs_numeric.constants.lemma_4 import log_period_ceiling
from dcusum.proofs_numeric.constants.lemma_4_ages import age_dip, age_factors, age_spread
from dcusum.proofs_numeric.constants.theorem_2 import potential_range, slope

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
LOPSIDED = design(GAUSSIAN, thresholds=(3, 0.5))


def ceiling(sensor, count, threshold):
    worth = sensor.llr_up[0], sensor.llr_down[-1]
    return math.exp(log_period_ceiling(sensor, count, threshold, *worth))


@pytest.mark.parametrize(("under", "sign"), [("before", 1), ("after", -1)])
@pytest.mark.parametrize("age", [0, 1, 4])
def test_age_factors_match_simulated_exits(under, sign, age):
    exits = sample_exits(LOPSIDED, under, seed=1, runs=200_000)
    ratios = np.exp(sign * exits.decoded[exits.durations > age])
    tolerance = 5 * ratios.std() / math.sqrt(ratios.size)
    assert age_factors(LOPSIDED, under)[0][age] == pytest.approx(ratios.mean(), abs=tolerance)


@pytest.mark.parametrize(
    ("change", "thresholds", "levels"),
    [
        (Change(double_exponential(0.03, 11), double_exponential(1.03, 10)), (0.5, 6), 2),
        (Change(norm(0, 1), norm(10, 1)), (0.2, 50), 1),
    ],
)
def test_the_first_factor_is_one_within_its_stated_error(change, thresholds, levels):
    factors, error = age_factors(design(change, thresholds=thresholds, levels=levels), "before")
    assert abs(factors[0] - 1) <= error < 1e-5


def test_there_are_no_factors_where_a_messages_chance_is_lost():
    change = Change(double_exponential(0.5, 1.008), double_exponential(1.5, 0.008))
    with pytest.raises(OutOfReachError, match="too rare"):
        age_factors(design(change, thresholds=(0.04, 0.06), levels=64), "before")


def test_the_dip_is_the_least_factor_of_the_mirrored_sensor():
    least = age_factors(LOPSIDED, "before")[0].min()
    assert least < 0.5
    assert age_dip([design(GAUSSIAN, thresholds=(0.5, 3))]).value == pytest.approx(-math.log(least))


def test_spreads_add_over_sensors():
    even = design(GAUSSIAN, period=3)
    for constant in (age_spread, age_dip):
        parts = 2 * constant([even]).value + constant([LOPSIDED]).value
        assert constant([even, LOPSIDED, even]).value == pytest.approx(parts)


def test_unequal_thresholds_make_silence_informative():
    assert age_spread([design(GAUSSIAN, period=3)]).value < 0.05 < 1 < age_spread([LOPSIDED]).value


def test_slope_has_its_closed_form_for_exponential_overshoots():
    # Overshoots are Exp(1) on the likely side and Exp(2) on the other, so Λ = Δ + log 2.
    width = 1.0
    worth = width + math.log(2)
    up = 1 / (1 + math.exp(-worth))
    mean_llr = up * (width + 1) - (1 - up) * (width + 1 / 2)
    c = slope([design(exponential_overshoot(), thresholds=(width, width))])
    assert abs(c.value - mean_llr / (worth * (2 * up - 1))) <= c.error < 1e-8


@pytest.mark.parametrize("count", [1, 3])
def test_slope_is_the_growth_of_the_exact_delay(count):
    sensor = design(GAUSSIAN, period=3)
    rules = [DCusum([sensor] * count, threshold=steps * sensor.llr_up[0]) for steps in (20, 30)]
    growth = (rules[1].delay() - rules[0].delay()).value * rules[0].information_after
    assert slope([sensor]).value == pytest.approx(growth / (10 * sensor.llr_up[0]), rel=1e-5)


def test_the_potential_bounds_what_a_residual_costs():
    # Far from ỹ = 0 a residual x would cost −g(x); at 0 a negative message is forgiven.
    sensor = design(GAUSSIAN, period=6)
    rule, (low, high) = DCusum([sensor], threshold=8), potential_range([sensor])
    extra = (rule.worst_delay() - rule.delay()).value * rule.information_after
    assert 0 < extra < -low.value * slope([sensor]).value
    # The mean of g(x) = E₀ˣ[ℓ̃ − Ĩτ] just below the upper threshold, where it is largest.
    exits = sample_exits(sensor, "after", seed=2, runs=200_000, residual=sensor.upper[0] - 1e-9)
    draws = exits.decoded - exits.durations * rule.information_after / slope([sensor]).value
    assert high.value == pytest.approx(draws.mean(), abs=5 * draws.std() / math.sqrt(draws.size))


@pytest.mark.parametrize(("count", "threshold"), [(1, 0.5), (3, 2), (4, 0.5)])
def test_the_ceiling_is_above_the_exact_period(count, threshold):
    exact = DCusum([LOPSIDED] * count, threshold=threshold).false_alarm_period()
    assert exact.value < ceiling(LOPSIDED, count, threshold) < math.inf


def test_the_ceiling_covers_the_counterexample_and_is_nearly_attained():
    sensor = design(GAUSSIAN, thresholds=(8, 0.5))
    rule = DCusum([sensor] * 300, threshold=9)
    runs = sample_alarms(rule.parameters, "before", seed=3, runs=2000)
    assert runs.times.mean() <= ceiling(sensor, 300, 9) < 1.01


def test_there_is_no_ceiling_if_one_step_cannot_raise_the_alarm():
    assert ceiling(LOPSIDED, 2, 3 * LOPSIDED.llr_up[0]) == math.inf
