"""The stationary start, by the solver and both simulators, against sensors warmed up by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, Cusum, DCusum, InputError, design
from dcusum.analysis.exact.dcusum.run_length import stationary_run_length
from dcusum.analysis.simulation.run_length import mean_run_length

CHANGE = Change(norm(0, 1), norm(1, 1))
LOPSIDED, EVEN = (3, 0.5), (1, 1)


def by_hand(sensors, threshold, drift, runs=20_000, warm_up=100):
    rng = np.random.default_rng(0)
    upper, lower, rise, fall = (
        np.array([getattr(sensor, name)[0] for sensor in sensors])
        for name in ("upper", "lower", "llr_up", "llr_down")
    )
    residuals, statistic, lengths = np.zeros((runs, len(sensors))), np.zeros(runs), []
    step = -warm_up
    while len(statistic):
        step += 1
        residuals += rng.normal(drift, 1, residuals.shape)
        ups, downs = residuals >= upper, residuals <= -lower
        residuals[ups | downs] = 0
        if step > 0:
            statistic = np.maximum(statistic + ups @ rise - downs @ fall, 0)
            quiet = statistic < threshold
            lengths += [step] * int((~quiet).sum())
            residuals, statistic = residuals[quiet], statistic[quiet]
    return np.mean(lengths), np.std(lengths) / runs**0.5


def network(thresholds):
    return DCusum([design(CHANGE, thresholds=each) for each in thresholds], threshold=2).parameters


@pytest.mark.parametrize(
    ("thresholds", "under", "drift"),
    [
        ([LOPSIDED] * 3, "before", -0.5),
        ([LOPSIDED, (5, 0.2), (5, 0.2)], "before", -0.5),
        ([(0.5, 3)] * 2, "after", 0.5),
    ],
)
def test_the_solver_and_the_simulator_agree_with_warmed_up_sensors(thresholds, under, drift):
    rule = network(thresholds)
    mean, error = by_hand(rule.sensors, rule.threshold, drift)
    exact = stationary_run_length(rule, under)
    simulated = mean_run_length(rule, under, seed=1, runs=10_000, stationary=True)
    from_rest = mean_run_length(rule, under, seed=1, runs=10_000)
    assert abs(exact.value - mean) < 4 * error < abs(from_rest.value - mean)
    assert abs(simulated.value - exact.value) < 4 * simulated.error


def test_a_crowd_that_is_simulated_by_counts():
    rule = network([LOPSIDED] * 40)
    mean, error = by_hand(rule.sensors, rule.threshold, -0.5, runs=3000)
    simulated = mean_run_length(rule, "before", seed=1, runs=10_000, stationary=True)
    assert abs(simulated.value - mean) < 4 * np.hypot(error, simulated.error) < mean / 5


@pytest.mark.parametrize(
    ("rule", "start"),
    [
        (Cusum(CHANGE, threshold=2).parameters, {}),
        (network([EVEN]), {"residuals": [0.5]}),
        (network([EVEN]), {"change_time": 3}),
    ],
)
def test_a_stationary_start_is_refused_where_it_means_nothing(rule, start):
    with pytest.raises(InputError, match="stationary start"):
        mean_run_length(rule, "after", seed=1, stationary=True, **start)
