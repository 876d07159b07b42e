import math

import numpy as np
import pytest
import sympy

from dcusum.analysis import InputError, OutOfReachError
from dcusum.analysis.models.correlated import CorrelatedBrownianChange
from dcusum.analysis.symbolic import correlated, cusum, dcusum, loss, sensor
from dcusum.analysis.symbolic.evaluation import evaluate
from dcusum.analysis.symbolic.generator import AFTER, BEFORE, at

NU = cusum.THRESHOLD


@pytest.mark.parametrize(
    ("derived", "threshold", "expected"),
    [
        # Two terms of the series at 0, and the leading terms at infinity.
        (cusum.gamma, 1e-8, 0.5e-16 + 1e-24 / 6),
        (cusum.delay, 1e-8, 0.5e-16 - 1e-24 / 6),
        (cusum.gamma, 1e-100, 0.5e-200),
        (cusum.gamma, 700, math.exp(700)),
        (cusum.delay, 700, 699),
    ],
)
def test_closed_forms_survive_cancellation(derived, threshold, expected):
    assert evaluate(derived(), {NU: threshold}).value == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("threshold", [1e-8, 1e-3, 1, 40, 700])
def test_lamberts_function_inverts_gamma(threshold):
    gamma = evaluate(cusum.gamma(), {NU: threshold}).value
    found = evaluate(cusum.threshold_for_gamma(), {cusum.GAMMA: gamma}).value
    assert found == pytest.approx(threshold, rel=1e-15, abs=0)


def test_a_true_zero_is_returned_and_a_complex_value_refused():
    assert evaluate(sympy.log(NU), {NU: 1}).value == 0
    with pytest.raises(OutOfReachError, match="no real value"):
        evaluate(sympy.log(NU - 2), {NU: 1})


def test_exit_probabilities_obey_the_change_of_measure():
    ratio = at(sensor.exit_up(AFTER), 0) / at(sensor.exit_up(BEFORE), 0)
    assert sympy.simplify(ratio - sympy.exp(sensor.UPPER)) == 0


def test_the_exit_times_transform_gives_its_mean():
    transform = sensor.exit_transform(AFTER, True) + sensor.exit_transform(AFTER, False)
    values = {sensor.LOWER: 0.7, sensor.UPPER: 2.0}
    slope = evaluate(transform.diff(sensor.DISCOUNT), values | {sensor.DISCOUNT: 0}).value
    assert -slope == pytest.approx(evaluate(2 * sensor.mean_llr(AFTER), values).value, rel=1e-14)


@pytest.mark.parametrize("thresholds", [(1e-8, 1e-8), (0.3, 4), (700, 0.01), (25, 25)])
def test_the_solver_recovers_thresholds_from_their_mean_messages(thresholds):
    values = dict(zip((sensor.LOWER, sensor.UPPER), thresholds, strict=True))
    targets = [evaluate(side * sensor.mean_llr(side), values).value for side in (AFTER, BEFORE)]
    assert sensor.thresholds_for(*targets) == pytest.approx(thresholds, rel=1e-6, abs=0)


def test_the_solver_refuses_a_bad_target():
    with pytest.raises(InputError, match="above 0"):
        sensor.thresholds_for(1, -1)


def test_one_sensors_closed_forms_are_sums_over_its_steps():
    values = {dcusum.WIDTH: 0.7, dcusum.STEPS: 6}
    heights = 0.7 * np.arange(1, 7)
    assert evaluate(dcusum.gamma(), values).value == pytest.approx(0.7 * np.expm1(heights).sum())
    assert evaluate(dcusum.delay(), values).value == pytest.approx(-0.7 * np.expm1(-heights).sum())


def test_the_best_width_beats_a_grid():
    values = {loss.THETA: 0.3, loss.LOG_GAMMA: 12, loss.SENSORS: 5, loss.DIVISOR: 2, loss.FACTOR: 3}
    bound = sympy.lambdify(loss.WIDTH, sum(loss.discrete_bound_terms()).subs(values))
    least = bound(np.geomspace(0.01, 10, 5000)).min()
    assert least * (1 - 1e-6) <= evaluate(loss.best_width().bound, values).value <= least


def test_three_correlated_sensors_split_as_the_simulated_model_does():
    change = CorrelatedBrownianChange((1, -0.5, 2), ((1, 0, 0), (0.5, 2, 0), (-1, 0.3, 1)))
    derived = correlated.network(3)
    values = dict(zip(derived.precision, np.linalg.inv(change.covariance).ravel(), strict=True))
    values |= dict(zip(derived.drifts, change.drifts, strict=True))
    assert sympy.expand(sum(map(derived.local_term, range(3))) - derived.llr) == 0
    assert [float(each) for each in derived.weights.subs(values)] == pytest.approx(change.weights)
