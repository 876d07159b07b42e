"""Sensors that are counted and not followed, and the rare-event estimator that looks back."""

import math

import numpy as np
import pytest
from scipy.stats import expon, norm

from dcusum.analysis import Change, Cusum, DCusum, Mei, MinCusum, QCusum, design
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.look_back import long_run_length
from dcusum.analysis.simulation.population import population_of
from dcusum.analysis.simulation.question import Question
from dcusum.analysis.simulation.statistics import mean_of

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
SCALE = Change(expon(), expon(scale=2))


def network(shift, sensors, threshold):
    sensor = design(Change(norm(0, 1), norm(shift, 1)), period=3)
    return DCusum(sensor, sensors=sensors, threshold=threshold)


def test_fifty_sensors_have_the_period_of_the_exact_chain():
    period = network(1, 50, 7).false_alarm_period("simulate", seed=1, runs=4000)
    assert abs(period.value - 141_898) < 4 * period.error < 0.08 * period.value


@pytest.mark.parametrize(
    ("rule", "under"),
    [
        (lambda: network(0.25, 100, 2), "before"),
        (lambda: network(0.1, 1000, 12), "after"),
        (lambda: network(0.25, 100, 3), ("after",) * 60 + ("before",) * 40),
        (lambda: QCusum(SCALE, sensors=40, period=1, bits=2, threshold=20), "after"),
    ],
)
def test_counting_sensors_agrees_with_following_each(rule, under):
    rule = rule()
    assert Question(rule.parameters, under).crowd is not None
    counted = rule.run_length(under, "simulate", seed=1, runs=4000)
    followed = mean_of(sample_alarms(rule.parameters, under, seed=2, runs=4000).times)
    doubt = math.hypot(counted.error, followed.error)
    assert abs(counted.value - followed.value) < 4 * doubt < 0.1 * followed.value


@pytest.mark.parametrize(
    "rule",
    [
        lambda: network(1, 8, 20),
        lambda: DCusum([design(SCALE, thresholds=(1, 2)), design(GAUSSIAN, period=2)], threshold=9),
        lambda: QCusum(GAUSSIAN, sensors=6, period=2, threshold=15),
    ],
)
def test_the_hazard_gives_intervals_that_cover_the_exact_period(rule):
    rule = rule()
    exact, population = rule.false_alarm_period(), population_of(rule.parameters, "before")
    found = [long_run_length(population, seed=seed, relative_error=0.05) for seed in range(40)]
    scores = np.array([(each.value - exact.value) / each.error for each in found])
    assert abs(scores.mean()) < 4 / math.sqrt(len(scores))
    assert 0.6 < scores.std() < 1.4


@pytest.mark.parametrize(
    ("kind", "part", "options"),
    [
        (Cusum, lambda: GAUSSIAN, {}),
        (DCusum, lambda: design(GAUSSIAN, period=3), {}),
        (QCusum, lambda: GAUSSIAN, {"period": 2, "bits": math.inf}),
        (MinCusum, lambda: GAUSSIAN, {}),
        (Mei, lambda: GAUSSIAN, {}),
    ],
)
def test_every_rule_is_calibrated_by_simulation(kind, part, options):
    options = options | {"sensors": 2, "false_alarm_period": 300}
    simulated = kind.calibrated(part(), method="simulate", seed=1, runs=4000, **options)
    exact = kind.calibrated(part(), method="exact", **options)
    assert simulated.false_alarm_period().value == pytest.approx(
        exact.false_alarm_period().value, rel=0.1
    )


def test_pooling_the_sensors_keeps_the_same_runs():
    rule = DCusum([design(GAUSSIAN, period=3)] * 300, threshold=9).parameters
    each, pooled = (sample_alarms(rule, "after", seed=1, runs=2000, pooled=p) for p in (0, 1))
    assert np.array_equal(pooled.llr, each.llr)
    assert np.array_equal(pooled.messages[:, 0], each.messages.sum(axis=1))
    assert pooled.residuals[:, 0] == pytest.approx(each.residuals.sum(axis=1))
