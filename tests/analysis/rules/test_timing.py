"""Every rule's quantiles, late changes and partial changes, by two routes."""

import math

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
    design,
)

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))
COINS = Change(stats.bernoulli(0.25), stats.bernoulli(0.75))
SOME = ["after", "before", "after"]
RULES = {
    "cusum": lambda: Cusum(GAUSSIAN, threshold=3, sensors=3),
    "d-cusum": lambda: DCusum(design(GAUSSIAN, period=3), sensors=3, threshold=3),
    "q-cusum": lambda: QCusum(GAUSSIAN, threshold=3, sensors=3, period=2),
    "q-cusum on coins": lambda: QCusum(COINS, threshold=3, sensors=3, period=3),
    "min-cusum": lambda: MinCusum(GAUSSIAN, threshold=3, sensors=3),
    "mei": lambda: Mei(COINS, threshold=2, sensors=3),
}
SAMPLE = {"method": "simulate", "seed": 3, "runs": 8000}


def assert_agrees(exact, simulated, resolution=0.02):
    assert (exact.method, simulated.method) == ("exact", "simulate")
    assert abs(exact.value - simulated.value) <= exact.error + 4 * simulated.error
    assert simulated.error < resolution * simulated.value


@pytest.mark.parametrize("name", RULES)
def test_a_change_at_some_sensors(name):
    rule = RULES[name]()
    delay = rule.run_length(SOME)
    assert delay.value > 1.1 * rule.delay().value
    assert_agrees(delay, rule.run_length(SOME, **SAMPLE))
    assert_agrees(rule.worst_delay(truth=SOME), rule.worst_delay(truth=SOME, **SAMPLE))


def test_one_of_two_gaussian_sensors_is_a_chart_with_half_the_shift():
    # The sum of two readings over √2 shifts by √2 if both do, and by half of that if one does.
    chart = Cusum(Change(stats.norm(), stats.norm(math.sqrt(2))), threshold=4)
    expected = chart.run_length(stats.norm(math.sqrt(0.5))).value
    rule = Cusum(GAUSSIAN, threshold=4, sensors=2)
    for laws in (["after", "before"], (stats.norm(0, 1), stats.norm(1, 1))):
        assert rule.run_length(laws).value == pytest.approx(expected, rel=1e-9)


def test_a_list_may_mix_third_laws():
    rule, laws = RULES["d-cusum"](), [stats.norm(0.5, 2), "before", stats.norm(0.5, 2)]
    assert_agrees(rule.run_length(laws), rule.run_length(laws, **SAMPLE))
    assert rule.run_length([GAUSSIAN.after] * 3) == rule.delay()


@pytest.mark.parametrize("laws", [["after"], ["after", "never", "after"], [[1], [2], [3]], {}])
def test_a_malformed_list_is_refused(laws):
    with pytest.raises(InputError):
        RULES["cusum"]().run_length(laws)


@pytest.mark.parametrize("laws", [SOME, ["after", "before"], ["before", "before", "after"]])
def test_a_brownian_change_at_some_sensors(laws):
    rule = Cusum(BrownianChange(1), threshold=2, sensors=len(laws), head_start=0.5)
    assert_agrees(rule.run_length(laws), rule.run_length(laws, **SAMPLE))


@pytest.mark.parametrize("name", ["cusum", "d-cusum", "q-cusum", "min-cusum"])
@pytest.mark.parametrize("under", ["before", SOME])
def test_the_law_of_the_run_length(name, under):
    rule = RULES[name]()
    assert_agrees(rule.quantile(0.8, under), rule.quantile(0.8, under, **SAMPLE), 0.12)
    exact, simulated = rule.survival(7, under), rule.survival(7, under, **SAMPLE)
    for pair in zip(exact, simulated, strict=True):
        assert_agrees(*pair, 0.1)


@pytest.mark.parametrize(
    "rule",
    [
        Cusum(GAUSSIAN, threshold=20),
        QCusum(GAUSSIAN, threshold=18, sensors=3, period=2),
        MinCusum(GAUSSIAN, threshold=18, sensors=3),
    ],
)
def test_a_quantile_beyond_plain_runs(rule):
    assert rule.quantile(0.1).value > 1e7
    assert_agrees(rule.quantile(0.1), rule.quantile(0.1, **SAMPLE), 0.03)


def test_too_few_runs_for_a_quantile_are_refused():
    with pytest.raises(OutOfReachError, match="`runs=20000` or more"):
        RULES["cusum"]().quantile(0.001, method="simulate", runs=100)


@pytest.mark.parametrize("name", ["cusum", "d-cusum"])
def test_a_late_change_at_some_sensors(name):
    rule = RULES[name]()
    assert_agrees(rule.delay_at(2, truth=SOME), rule.delay_at(2, truth=SOME, **SAMPLE))
    assert_agrees(
        rule.steady_state_delay(truth=SOME), rule.steady_state_delay(truth=SOME, **SAMPLE)
    )


@pytest.mark.parametrize(
    "rule",
    [
        MinCusum(GAUSSIAN, threshold=3),
        Mei(GAUSSIAN, threshold=3),
        QCusum(GAUSSIAN, threshold=3, period=1, bits=math.inf),
    ],
)
def test_with_no_solver_a_late_change_is_simulated(rule):
    same = Cusum(GAUSSIAN, threshold=3)
    assert_agrees(same.delay_at(5), rule.delay_at(5, runs=20_000))
    assert_agrees(same.steady_state_delay(), rule.steady_state_delay(runs=20_000))
    with pytest.raises(OutOfReachError, match="simulate"):
        rule.delay_at(5, "exact")


def test_q_cusums_steady_state_is_the_mean_over_a_period():
    rule = QCusum(GAUSSIAN, threshold=4, sensors=2, period=3)
    delays = [rule.delay_at(time, runs=20_000, seed=time) for time in (60, 61, 62)]
    assert abs(delays[1].value - delays[0].value) > 0.15
    steady = rule.steady_state_delay(runs=30_000)
    error = math.hypot(steady.error, *(delay.error / 3 for delay in delays))
    assert abs(steady.value - sum(delays).value / 3) < 3 * error < 0.15


@pytest.mark.parametrize(
    "rule",
    [
        Mei(GAUSSIAN, threshold=18, sensors=2),
        Mei([GAUSSIAN, Change(stats.norm(), stats.norm(2))], threshold=7),
        Mei(COINS, threshold=14, sensors=2),
        MinCusum(GAUSSIAN, threshold=20, sensors=50),
        MinCusum([GAUSSIAN, COINS], threshold=8),
    ],
)
def test_long_periods_of_the_local_rules(rule):
    assert_agrees(rule.false_alarm_period(), rule.false_alarm_period("simulate", runs=5000), 0.02)
