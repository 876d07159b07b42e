"""min-CUSUM and Mei's rule, against dense chains, the one-sensor CUSUM and simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import Change, Cusum, Mei, MinCusum, OutOfReachError
from dcusum.analysis.exact.local import mei as local_cusum_all

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))
WEAK = Change(stats.norm(0, 1), stats.norm(0.5, 1))
VARIANCE = Change(stats.norm(0, 1), stats.norm(0, 1.5))
EXPONENTIAL = Change(stats.expon(), stats.expon(scale=2))
LAPLACE = Change(stats.laplace(0, 1), stats.laplace(1, 1))
POISSON = Change(stats.poisson(3), stats.poisson(5))
# The step is ±log 3, so the statistic is a walk on the integers.
COIN = Change(stats.bernoulli(0.25), stats.bernoulli(0.75))


def two_coins(up, is_alarm, top=35):
    """The mean time to the alarm for two reflected walks, by one dense solve."""
    step = np.zeros((top, top))
    for state in range(top):
        step[state, min(state + 1, top - 1)] += up
        step[state, max(state - 1, 0)] += 1 - up
    quiet = [not is_alarm(*pair) for pair in itertools.product(range(top), repeat=2)]
    joint = np.kron(step, step)[np.ix_(quiet, quiet)]
    return np.linalg.solve(np.eye(len(joint)) - joint, np.ones(len(joint)))[0]


@pytest.mark.parametrize(("under", "up"), [("before", 0.25), ("after", 0.75)])
def test_both_rules_match_a_dense_chain_with_the_threshold_on_the_lattice(under, up):
    level = 3 * math.log(3)
    for rule, fuse in (
        (MinCusum(COIN, threshold=level, sensors=2), max),
        (Mei(COIN, threshold=2 * level, sensors=2), min),
    ):
        found = rule.run_length(under)
        true = two_coins(up, lambda *pair, fuse=fuse: fuse(pair) >= 3)
        assert abs(found.value - true) <= found.error + 1e-12 * true < 1e-6 * true


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize("change", [GAUSSIAN, WEAK, VARIANCE, EXPONENTIAL, LAPLACE, POISSON])
def test_the_joint_solver_on_one_sensor_has_an_error_that_covers_cusum(change, under):
    true = Cusum(change, threshold=3.3).run_length(under)
    sensors, budget = [(change.increment(under), 3.3)], local_cusum_all._Budget()
    results = list(itertools.islice(local_cusum_all._refinements(sensors, 1e-7, budget), 3))
    for result in results:
        assert abs(result.value - true.value) <= result.error + true.error
    assert results[-1].error < 1e-2 * true.value


@pytest.mark.parametrize(
    "changes",
    [
        [GAUSSIAN] * 3,
        [EXPONENTIAL] * 2,
        [LAPLACE] * 2,
        [POISSON] * 2,
        [GAUSSIAN, WEAK],
        [COIN, WEAK],
    ],
)
@pytest.mark.parametrize("kind", [MinCusum, Mei])
def test_exact_and_simulated_values_agree(kind, changes):
    rule = kind(changes, threshold=2.6)
    for ask, runs in ((rule.false_alarm_period, 2000), (rule.worst_delay, 10_000)):
        exact, simulated = ask(accuracy=5e-3), ask("simulate", seed=7, runs=runs)
        assert abs(exact.value - simulated.value) < 5 * simulated.error + exact.error


def test_min_cusum_is_the_sum_of_the_survival_functions_product():
    survival = [each.value for each in Cusum(WEAK, threshold=3).survival(4000)]
    found = MinCusum(WEAK, threshold=3, sensors=4).false_alarm_period()
    assert found.value == pytest.approx(np.sum(np.power(survival, 4)), rel=1e-8)


@pytest.mark.parametrize("threshold", [25, 200])
def test_rare_alarms_of_min_cusum_come_k_times_as_often(threshold):
    alone = Cusum(GAUSSIAN, threshold=threshold).false_alarm_period().value
    found = MinCusum(GAUSSIAN, threshold=threshold, sensors=5).false_alarm_period()
    assert found.value == pytest.approx(alone / 5, rel=1e-8)
    assert found.error < 1e-10 * found.value


def test_rare_alarms_of_meis_rule_grow_as_the_exponential_of_the_threshold():
    low, high = (Mei(GAUSSIAN, threshold=each, sensors=2).false_alarm_period() for each in (40, 46))
    assert high.value / low.value == pytest.approx(math.exp(6), rel=1e-6)


def test_meis_thresholds_are_in_proportion_to_the_information():
    assert Mei([GAUSSIAN, WEAK], threshold=5).parameters.thresholds == pytest.approx((4, 1))


@pytest.mark.parametrize("kind", [MinCusum, Mei])
def test_calibration_meets_the_target(kind):
    rule = kind.calibrated(GAUSSIAN, false_alarm_period=1e6, sensors=2)
    assert 1e6 * (1 - 1e-9) <= rule.false_alarm_period().value < 1e6 * (1 + 1e-4)
    stepped = kind.calibrated(COIN, false_alarm_period=300, sensors=2)
    lower = kind(COIN, threshold=stepped.threshold * (1 - 1e-4), sensors=2)
    assert lower.false_alarm_period().value < 300 <= stepped.false_alarm_period().value


def test_beyond_three_sensors_meis_rule_is_simulated():
    rule = Mei.calibrated(GAUSSIAN, false_alarm_period=150, sensors=4, seed=3)
    assert rule.false_alarm_period("simulate", runs=10_000).value == pytest.approx(150, rel=0.06)
    with pytest.raises(OutOfReachError, match="simulate"):
        rule.delay()


def test_meis_sensors_fall_from_above_their_thresholds_so_only_a_lattice_gives_one_rule():
    dense = Change(stats.bernoulli(0.05), stats.bernoulli(0.15))
    assert Mei(dense, threshold=3, sensors=3)._exactly_same_between() is None
    low, high = Mei(COIN, threshold=3, sensors=2).same_rule_between()
    assert (low, high) == pytest.approx((2 * math.log(3), 4 * math.log(3)))


@pytest.mark.parametrize(
    ("change", "still"), [(LAPLACE, stats.uniform(-1, 1)), (COIN, stats.bernoulli(0))]
)
def test_a_sensor_that_never_rises_leaves_the_alarm_to_the_others(change, still):
    rule = MinCusum(change, threshold=2, sensors=2)
    alone = Cusum(change, threshold=2).delay()
    assert rule.run_length(["after", still]).value == pytest.approx(alone.value)
    with pytest.raises(OutOfReachError, match="never rises"):
        rule.run_length(still)
