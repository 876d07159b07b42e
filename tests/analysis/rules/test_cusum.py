import math

import numpy as np
import pytest
from scipy.stats import bernoulli, beta, expon, gamma, laplace, norm, poisson, t, uniform

from dcusum.analysis import BrownianChange, Change, Cusum, InputError, OutOfReachError

GAUSSIAN = Change(norm(0, 1), norm(1, 1))
COIN = Change(bernoulli(0.25), bernoulli(0.75))
COUNTS = Change(poisson(2), poisson(3))
LAPLACE = Change(laplace(), laplace(1))
WAITS = Change(expon(), expon(scale=2))


def assert_agree(exact, simulated):
    assert exact.error <= 1e-8 * exact.value
    assert abs(exact.value - simulated.value) < 4 * simulated.error < 0.03 * exact.value


@pytest.mark.parametrize(
    "changes",
    [
        [Change(t(5), t(5, 1))],
        [Change(beta(2, 3), beta(3, 2))],
        [Change(norm(0, 2), norm(0, 1))],
        [Change(gamma(2), gamma(3.5))] * 3,
        [LAPLACE] * 2,
        [COUNTS] * 4,
        [GAUSSIAN, COUNTS, WAITS],
    ],
    ids=repr,
)
def test_exact_run_lengths_agree_with_simulation(changes):
    rule = Cusum(changes, threshold=1.7)
    assert_agree(rule.false_alarm_period(), rule.false_alarm_period("simulate", runs=20_000))
    assert_agree(rule.delay(), rule.delay("simulate", runs=20_000))


@pytest.mark.parametrize("truth", [t(1), poisson(1), uniform(0, 2)], ids=lambda law: law.dist.name)
def test_a_third_law_agrees_with_simulation(truth):
    rule = Cusum(GAUSSIAN, threshold=3)
    assert_agree(rule.run_length(truth), rule.run_length(truth, "simulate", runs=20_000))


@pytest.mark.parametrize("head_start", [0, 1.2])
@pytest.mark.parametrize("change", [GAUSSIAN, WAITS, LAPLACE, COUNTS], ids=repr)
def test_the_run_length_through_time(change, head_start):
    rule = Cusum(change, threshold=2.5, head_start=head_start)
    survival = np.array([estimate.value for estimate in rule.survival(4000)])
    assert survival.sum() == pytest.approx(rule.false_alarm_period().value, rel=1e-9)
    for probability in (0.01, 0.5, 0.999):
        assert rule.quantile(probability).value == np.argmax(survival <= 1 - probability)
    assert_agree(rule.delay_at(3), rule.delay_at(3, "simulate", runs=20_000))
    assert rule.delay_at(10**9).value == pytest.approx(rule.steady_state_delay().value, rel=1e-12)
    assert rule.worst_delay() == Cusum(change, threshold=2.5).delay()


def test_a_two_state_chain_by_its_matrix():
    rule = Cusum(COIN, threshold=2 * math.log(3))
    before, after = np.array([[0.75, 0.25], [0.75, 0]]), np.array([[0.25, 0.75], [0.25, 0]])
    delays = np.linalg.solve(np.eye(2) - after, np.ones(2))
    for time in (1, 5, 300):
        law = np.linalg.matrix_power(before, time)[0]
        survival, delay = rule.survival(time)[-1], rule.delay_at(time)
        assert abs(survival.value - law.sum()) <= survival.error < 1e-8 * law.sum()
        assert abs(delay.value - law @ delays / law.sum()) <= delay.error < 1e-9


def test_the_steady_state_against_spc():
    """spc 0.6.7, xcusum.ad(0.5, 4, 1, r=100)."""
    delay = Cusum(GAUSSIAN, threshold=4).steady_state_delay()
    assert delay.value == pytest.approx(7.72186162221, rel=1e-9)


@pytest.mark.parametrize("change", [GAUSSIAN, COUNTS], ids=repr)
def test_a_very_rare_alarm_is_exponential(change):
    rule = Cusum(change, threshold=60)
    median = rule.quantile(0.5) / rule.false_alarm_period()
    assert abs(median.value - math.log(2)) <= median.error < 1e-8


def test_calibration_on_a_lattice_takes_the_lowest_step():
    """The periods of the first rungs are 4, 20, 72 and 232."""
    for target, reached in [(2, 4), (5, 20), (71, 72), (72, 72), (73, 232)]:
        rule = Cusum.calibrated(COIN, false_alarm_period=target)
        assert rule.false_alarm_period().value == pytest.approx(reached, rel=1e-11)


@pytest.mark.parametrize("change", [WAITS, BrownianChange(1)], ids=repr)
def test_calibration_meets_the_target(change):
    rule = Cusum.calibrated(change, false_alarm_period=500, sensors=2)
    assert rule.false_alarm_period().value == pytest.approx(500, rel=1e-9)


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (lambda: Cusum(GAUSSIAN, threshold=-1.0), "threshold"),
        (lambda: Cusum(GAUSSIAN, threshold=math.nan), "threshold"),
        (lambda: Cusum(GAUSSIAN, threshold="4"), "threshold"),
        (lambda: Cusum(GAUSSIAN, threshold=4, sensors=0), "sensors"),
        (lambda: Cusum(GAUSSIAN, threshold=4, sensors=2.5), "sensors"),
        (lambda: Cusum([GAUSSIAN] * 2, threshold=4, sensors=3), "one for each"),
        (lambda: Cusum([], threshold=4), "not understood"),
        (lambda: Cusum([GAUSSIAN, BrownianChange(1)], threshold=4), "not understood"),
        (lambda: Cusum(GAUSSIAN, threshold=4, head_start=4), "head start"),
        (lambda: Cusum(GAUSSIAN, threshold=4, head_start=math.nan), "head start"),
        (lambda: Cusum(GAUSSIAN, threshold=4).quantile(1), "between 0 and 1"),
        (lambda: Cusum(GAUSSIAN, threshold=4).delay_at(-1), "change time"),
        (lambda: Cusum(GAUSSIAN, threshold=4).run_length("later"), "frozen"),
        (lambda: Cusum.calibrated(GAUSSIAN, false_alarm_period=1), "more than 1"),
        (lambda: Cusum.calibrated(GAUSSIAN, false_alarm_period=2), "lowest threshold gives 3.24"),
    ],
)
def test_bad_input(question, cause):
    with pytest.raises(InputError, match=cause):
        question()


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (lambda: Cusum(GAUSSIAN, threshold=1e6).delay(), "nodes"),
        (lambda: Cusum(GAUSSIAN, threshold=800).false_alarm_period(), "above 1e"),
        (lambda: Cusum(GAUSSIAN, threshold=4).run_length(uniform(-1, 1)), "never rises"),
    ],
)
def test_out_of_reach(question, cause):
    with pytest.raises(OutOfReachError, match=cause):
        question()
