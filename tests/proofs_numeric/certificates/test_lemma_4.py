"""The bounds behind Lemma 4's certificates, against routes that share nothing with them."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from scipy.stats import multinomial

from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.sensor import design
from dcusum.proofs_numeric.balls.timing import timing
from dcusum.proofs_numeric.certificates import equal_thresholds, gaussian_burst, two_step_burst

TWO_STEPS = Fraction("0.39"), Fraction(100), Fraction("1e-12"), 4


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(128):
        yield


def play(draw, residuals, lower, upper, burst, steps):
    """Each run's first step with `burst` upward messages since a downward one; 0 if none."""
    times, alive = np.zeros(len(residuals), int), np.arange(len(residuals))
    counts = np.zeros(len(residuals), int)
    for step in range(1, steps + 1):
        residuals = residuals + draw(residuals.shape)
        ups, downs = residuals >= upper, residuals <= -lower
        residuals[ups | downs] = 0
        counts = np.where(downs.any(axis=1), 0, counts + ups.sum(axis=1))
        done = counts >= burst
        times[alive[done]] = step
        alive, residuals, counts = alive[~done], residuals[~done], counts[~done]
        if not len(alive):
            break
    return times


def test_the_two_step_model_is_a_pair_of_probability_laws():
    model = two_step_burst.TwoStepModel(*TWO_STEPS)
    rise, fall, rise_after = model.chances()
    fall_after = fall * (arb(-100).exp() - arb(-101).exp())
    assert (rise + fall + arb("1e-12")).contains(1)
    assert (rise_after + fall_after + arb("1e-12")).contains(1)
    assert float(rise_after / rise) == pytest.approx((math.exp(0.39039) - math.exp(0.39)) / 0.00039)


def test_the_two_step_bound_is_the_simulated_run_length():
    model, generator = two_step_burst.TwoStepModel(*TWO_STEPS), np.random.default_rng(0)
    rise = float(model.chances()[0])

    def draw(shape):
        spread = generator.random(shape)
        return np.where(generator.random(shape) < rise, 0.39 * (1 + spread / 1000), -100 - spread)

    times = play(draw, np.zeros((400_000, 12)), 350, 0.39, 8, 10_000)
    assert times.all()
    error = times.std() / math.sqrt(len(times))
    assert error < 0.02
    assert abs(times.mean() - float(two_step_burst.mean_run_length_bound(model, 12, 8))) < 5 * error


def test_one_two_step_sensor_has_its_closed_form():
    model = two_step_burst.TwoStepModel(*TWO_STEPS)
    rise, fall, _ = model.chances()
    # A cycle is one step, and three more falls if that step fell.
    exact = (1 + fall * 3 / fall) / rise
    assert exact < two_step_burst.mean_run_length_bound(model, 1, 1) < exact * (1 + 1e-5)


@pytest.mark.parametrize("residual", [-3.99, 0.0, 0.19])
def test_a_gaussian_block_has_a_burst_at_least_as_often_as_bounded(residual):
    sensor, generator = design(Gaussian(Fraction(1)), arb(4), arb("0.2")), np.random.default_rng(0)
    wait, window = 40, 8
    steps = wait + 2 * window + 1
    law = timing(sensor, steps, changed=False)
    bound = float(gaussian_burst._chance_in_a_block(sensor, law, 3, 3, wait, window))
    # Exactly the bounded event: the run of steps with no downward message that covers `cover`.
    cover, runs = wait + window + 1, 30_000
    residuals, counts = np.full((runs, 3), residual), np.zeros(runs, int)
    began, hit = np.zeros(runs, int), np.zeros(runs, bool)
    for step in range(1, steps + 1):
        residuals += generator.normal(-0.5, 1, residuals.shape)
        ups, downs = residuals >= 0.2, residuals <= -4
        residuals[ups | downs] = 0
        reset = downs.any(axis=1)
        counts = np.where(reset, 0, counts + ups.sum(axis=1))
        began[reset], hit[reset & (step <= cover)] = step, False
        hit |= (
            (counts >= 3) & (cover - window <= began) & (began <= cover) & (step <= began + window)
        )
    error = hit.std() / math.sqrt(runs)
    assert 0.8 * hit.mean() < bound < hit.mean() + 4 * error


def test_the_gaussian_bound_lies_above_the_simulated_run_length():
    sensor, generator = design(Gaussian(Fraction(1)), arb(8), arb("0.2")), np.random.default_rng(0)
    bound = gaussian_burst.mean_run_length_bound(sensor, 30, 4, 70, 12)
    times = play(
        lambda shape: generator.normal(-0.5, 1, shape), np.zeros((50_000, 30)), 8, 0.2, 4, 9999
    )
    assert times.all()
    assert times.mean() < bound


SKEWED = Fraction(40), Fraction(6), Fraction(1, 8)


@pytest.mark.parametrize("residual", [-0.124, 0.0])
def test_the_closed_forms_for_equal_thresholds_are_the_simulated_chances(residual):
    sensor, generator = equal_thresholds.TwoExponentials(*SKEWED), np.random.default_rng(0)
    rises, residuals, sent = float(sensor.rises), np.full(40_000, residual), []
    assert rises * 6 / 5 + (1 - rises) * 40 / 41 == pytest.approx(1)
    for _ in range(80):
        rates = np.where(generator.random(len(residuals)) < rises, 6, -40)
        residuals += generator.exponential(size=len(residuals)) / rates
        sent.append([(residuals >= 1 / 8).mean(), (residuals <= -1 / 8).mean()])
        residuals[abs(residuals) >= 1 / 8] = 0
    first, limit, bounds = sensor.first_step(), sensor.stationary(), sensor.after(500)
    assert np.mean(sent[30:], axis=0) == pytest.approx([float(limit.up), float(limit.down)], 0.01)
    assert bounds.up < limit.up < bounds.up + 1e-5
    assert bounds.down - 1e-5 < limit.down < bounds.down
    if not residual:
        assert sent[0] == pytest.approx([float(first.up), float(first.down)], rel=0.25)


def test_the_bound_for_equal_thresholds_lies_above_the_trinomial_sums():
    sensor, count, wait = equal_thresholds.TwoExponentials(*SKEWED), 200, 500
    ups, downs = np.nonzero(np.add.outer(range(count + 1), range(count + 1)) <= count)
    alarms = ups * float(sensor.llr_up) - downs * float(sensor.llr_down) >= 1

    def chance(step):
        up, down = float(step.up), float(step.down)
        counts = np.column_stack([ups, downs, count - ups - downs])[alarms]
        return multinomial(count, [up, down, 1 - up - down]).pmf(counts).sum()

    summed = 1 + (1 - chance(sensor.first_step())) * (wait + 1) / chance(sensor.after(wait))
    bound = equal_thresholds.mean_run_length_bound(sensor, count, arb(1), wait, arb(3))
    assert summed < bound < 20 * summed


def test_the_rates_for_equal_thresholds_bound_cramers_closely():
    sensor = equal_thresholds.TwoExponentials(*SKEWED)
    shares = equal_thresholds.Step(arb("0.061"), arb("0.092"))
    level, shortfall, excess = map(float, equal_thresholds.rates(sensor, shares, 500, arb(3)))
    gaps = np.array([float(sensor.llr_up), -float(sensor.llr_down), 0]) - level

    def cramer(step):
        chances = [float(step.up), float(step.down), float(1 - step.up - step.down)]
        return -np.log(np.exp(np.outer(np.linspace(-10, 10, 2001), gaps)) @ chances).min()

    assert shortfall <= cramer(sensor.first_step()) < 1.3 * shortfall
    assert excess / 1.3 < cramer(sensor.after(500)) <= excess
