import math

import mpmath
import numpy as np
import pytest
from scipy.stats import bernoulli, betaprime, expon, gamma, laplace, norm, poisson

from dcusum.analysis import Change, design, exponential_overshoot
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.exact.sensor.exits import exits
from dcusum.analysis.models.increment import GaussianIncrement

GAUSSIAN = Change(norm(), norm(1))
MODELS = [
    GAUSSIAN,
    exponential_overshoot(),
    Change(gamma(2), gamma(3.5)),
    Change(expon(), betaprime(3, 5, scale=3)),
    Change(expon(), expon(scale=2)),
    Change(norm(), norm(0, 2)),
    Change(laplace(), laplace(1)),
    Change(poisson(2), poisson(3)),
]


def assert_bounds(estimate, truth, accuracy=1e-9):
    assert abs(estimate.value - truth) <= estimate.error <= accuracy * abs(truth)


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize(("lower", "upper"), [(0.01, 0.01), (1, 1), (12, 0.01), (12, 12), (3, 60)])
def test_exponential_overshoots_in_closed_form(under, lower, upper):
    law = exit_law(design(exponential_overshoot(), thresholds=(lower, upper)), under)
    a, b = (1, 2) if under == "before" else (2, 1)
    for residual in (0, -lower, upper / 3, upper):
        with mpmath.workdps(80):
            low, high, x = (mpmath.exp((b - a) * mpmath.mpf(v)) for v in (-lower, upper, residual))
            chance = (x - low * a / b) / (high * b / a - low * a / b)
            mean = chance * (upper + 1 / mpmath.mpf(b)) - (1 - chance) * (lower + 1 / mpmath.mpf(a))
            up, down, period = map(float, (chance, 1 - chance, (mean - residual) / (1 / b - 1 / a)))
        assert_bounds(law.period(residual), period)
        for estimate, truth in zip(law.message_probabilities(residual), (down, up), strict=True):
            assert_bounds(estimate, truth)
        assert_bounds(law.overshoot_tail("up", 30, residual), up * math.exp(-30 * b))
        assert_bounds(law.overshoot_tail("down", 0.7, residual), down * math.exp(-0.7 * a))
        assert_bounds(law.mean_llr(residual), float(mean), 1e-7)
        values, errors = law.message_tables([residual])
        assert np.all(np.abs(values - [down, up]) <= errors)


@pytest.mark.parametrize("change", MODELS, ids=repr)
def test_the_last_step_and_the_first_step_give_one_law(change):
    sensor = design(change, thresholds=(1.3, 0.9), levels=2)
    before, after = exit_law(sensor, "before"), exit_law(sensor, "after")
    for residual in (0.0, -1.3, 0.4):
        chances = [estimate.value for estimate in after.message_probabilities(residual)]
        joint, period = after.joint(150, residual), after.period(residual).value
        np.testing.assert_allclose(after.message_tables([residual])[0][0], chances, rtol=1e-8)
        np.testing.assert_allclose(joint.sum(axis=0), chances, rtol=1e-8)
        assert joint.sum(axis=1) @ np.arange(1, 151) == pytest.approx(period, rel=1e-8)
        assert after.survival(150, residual).sum() == pytest.approx(period, rel=1e-8)
        wald = residual + period * sensor.change.information_after
        assert after.mean_llr(residual).value == pytest.approx(wald, abs=1e-8)
    tilted = after.expect(lambda llr: np.exp(-llr), low=sensor.upper[1])
    assert tilted.value == pytest.approx(before.message_probabilities()[-1].value, rel=1e-8)


@pytest.mark.parametrize("change", [GAUSSIAN, MODELS[4], MODELS[-1]], ids=repr)
def test_the_law_by_age(change):
    law = exit_law(design(change, thresholds=(2, 1.5), levels=2), "before")
    survival, joint = law.survival(200), law.joint(200)
    np.testing.assert_allclose(law.by_age(200) * survival[:-1, None], joint, rtol=1e-9)
    points, weights = law.residual_law(6)
    remaining = survival[::-1].cumsum()[::-1][:6]
    np.testing.assert_allclose(weights @ law.periods(points)[0], remaining, rtol=1e-8)


def test_the_first_two_gaussian_steps_by_quadrature():
    joint = exit_law(design(GAUSSIAN, thresholds=(1, 6)), "before").joint(2)
    step = norm(-0.5)
    second = step.expect(lambda x: step.sf(6 - x), lb=-1, ub=6, epsabs=0, epsrel=1e-13)
    np.testing.assert_allclose(joint[:, 1], [step.sf(6), second], rtol=1e-11)


def test_an_atom_on_a_threshold_reaches_it():
    """The gambler's ruin, two steps from one end and three from the other."""
    unit = math.log(3)
    sensor = design(Change(bernoulli(0.25), bernoulli(0.75)), thresholds=(2 * unit, 3 * unit))
    assert_bounds(exit_law(sensor, "before").message_probabilities()[1], (3**2 - 1) / (3**5 - 1))
    assert sensor.llr_up + sensor.llr_down == pytest.approx((3 * unit, 2 * unit))


def test_the_error_covers_a_weight_on_the_smallest_overshoots():
    estimate = exits(GaussianIncrement(625, 1250**0.5), 0, 0.05).expect(lambda u: np.exp(-u), 0.05)
    assert abs(estimate.value - norm(-625, 1250**0.5).sf(0.05)) <= estimate.error < 1e-12


@pytest.mark.parametrize("mean", [5000, 11250, 45000])
def test_an_exit_far_past_the_threshold_keeps_its_mean(mean):
    step = GaussianIncrement(mean, math.sqrt(2 * mean))
    found = exits(step, 0.0, 400.0, 0.0).expect(lambda u: u, low=400.0)
    assert found.value == pytest.approx(mean, rel=1e-9)


def test_a_chance_beyond_the_tables_reach_is_within_its_error():
    # Before the change the overshoot is exponential, at the rate 2.
    law = exits(exponential_overshoot().increment("before"), -1.0, 1.0)
    (value,), (error,) = law.tail("up", [301.0])
    assert abs(value - law.probability("up").value * math.exp(-600)) <= error < 1e-200
