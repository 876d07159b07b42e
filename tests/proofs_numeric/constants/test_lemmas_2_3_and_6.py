"""The constants of Lemmas 2, 3 and 6, against values worked out by hand.

With exponential overshoots of rate 1 the density after the change is (2/3)·e^{−x} above zero and
(2/3)·e^{2x} below. So I = 1/2, E[X⁺] = 2/3, E[(X⁺)²] = 4/3 and D = 8/3.
"""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import gamma, norm

from dcusum.analysis import Change, design
from dcusum.analysis.models.brownian import BrownianChange
from dcusum.analysis.models.overshoot import exponential_overshoot
from dcusum.analysis.models.parse import parse_distribution
from dcusum.proofs_numeric.constants import lemma_2 as overshoot
from dcusum.proofs_numeric.constants import lemma_3 as quantization
from dcusum.proofs_numeric.constants import lemma_6 as messages

EXPONENTIAL = exponential_overshoot()
GAUSSIAN = Change(norm(0, 1), norm(1, 1))
SKEWED = Change(gamma(2), gamma(3.5))


@pytest.mark.parametrize("side", overshoot.SIDES)
def test_overshoot_bounds_have_their_closed_forms(side):
    assert overshoot.drift(EXPONENTIAL, side).value == pytest.approx(1 / 2)
    assert overshoot.lorden_bound(EXPONENTIAL, side).value == pytest.approx(8 / 3)
    assert overshoot.tail_constant(EXPONENTIAL, side).value == pytest.approx(11 / 3)
    for level in (0.0, 0.7, 9.0):
        expected = pytest.approx(44 / 9 * math.exp(-level))
        assert overshoot.excess_bound(EXPONENTIAL, side, level).value == expected


def test_the_lower_side_is_the_upper_side_of_the_reversed_change():
    reversed_change = Change(SKEWED.after, SKEWED.before)
    lower = overshoot.excess_bound(SKEWED, "down", 1.0).value
    assert lower == pytest.approx(overshoot.excess_bound(reversed_change, "up", 1.0).value)
    assert lower != pytest.approx(overshoot.excess_bound(SKEWED, "up", 1.0).value, rel=0.05)


@pytest.mark.parametrize("change", [EXPONENTIAL, GAUSSIAN, Change(norm(0, 2), norm(-5, 2))])
def test_the_hazard_floor_is_the_least_hazard_rate(change):
    law, points = change.increment("after"), np.linspace(1e-12, 8, 50)
    assert overshoot.hazard_floor(change) == pytest.approx(min(law.pdf(points) / law.sf(points)))


@pytest.mark.parametrize(("down", "up"), [(9, 0.25), (0.25, 9), (0.04, 0.2), (30, 3)])
def test_with_unequal_tails_the_floor_serves_both_sides(down, up):
    laws = f"double_exponential({down},{up + 1})", f"double_exponential({down + 1},{up})"
    change, points = Change(*map(parse_distribution, laws)), np.linspace(1e-12, 8, 50)
    # The step is the observation plus a constant, so the observations' own laws give the rates.
    offset = float(change.log_likelihood_ratio(0.0))
    rises = change.after.pdf(points - offset) / change.after.sf(points - offset)
    falls = change.before.pdf(-points - offset) / change.before.cdf(-points - offset)
    assert overshoot.hazard_floor(change) == pytest.approx(min(*rises, *falls))


def test_no_hazard_floor_is_offered_without_a_formula():
    assert overshoot.hazard_floor(SKEWED) is None


def test_a_brownian_sensor_has_no_overshoot_constants():
    with pytest.raises(TypeError, match="continuous paths"):
        overshoot.tail_term(design(BrownianChange(1.0), thresholds=(1, 1)), "up")


@pytest.mark.parametrize("levels", [1, 2, 64])
def test_theta_has_its_closed_form(levels):
    level = math.log(levels)
    tail = 11 / 3 * 2 / 3 * (level**2 + 2 * level + 2) / levels
    sensor = design(EXPONENTIAL, thresholds=(3, 0.5), levels=levels)
    expected = (math.log(2) if levels > 1 else 0) + 2 * tail
    assert quantization.theta(sensor).value == pytest.approx(expected)


def test_the_bounds_on_the_loss_have_their_closed_forms():
    sensor = design(EXPONENTIAL, thresholds=(3, 0.5), levels=2)
    gap = math.log(2) ** 2 / 8
    expected = [gap / 2, math.exp(-3) * (gap + 1 / (2 * math.e)) / 2]
    assert [term.value for term in quantization.cell_terms(sensor)] == pytest.approx(expected)
    rate = 1 / 2 + 1 / 32 + (1 / math.e + 1 / 32) / math.e
    assert quantization.loss_rate_constant(2.0, 1.0) == pytest.approx(rate)


def test_the_mean_message_bound_with_equal_thresholds():
    sensor = design(GAUSSIAN, thresholds=(2, 2))
    assert messages.decoded_mean_bound(sensor) == pytest.approx(2 * math.tanh(1))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(0.2, 4), st.floats(0.02, 8), st.floats(0.02, 8), st.integers(1, 40))
def test_every_bound_lies_on_the_right_side_of_the_solver(shift, lower, upper, levels):
    change = Change(norm(0, 1), norm(shift, 1))
    sensor = design(change, thresholds=(lower, upper), levels=levels)
    loss, hazard = sensor.information_loss.value, overshoot.hazard_floor(change)
    assert loss <= quantization.theta(sensor).value
    assert loss <= quantization.loss_rate_constant(hazard, lower) / levels
    decoded = sensor.period_after.value * change.information_after - loss
    assert decoded >= messages.decoded_mean_bound(sensor)
