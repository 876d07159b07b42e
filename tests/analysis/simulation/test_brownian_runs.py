import math

import numpy as np
import pytest
from scipy.stats import ks_2samp, kstest, norm

from dcusum.analysis import BrownianChange, InputError
from dcusum.analysis.models.correlated import CorrelatedBrownianChange
from dcusum.analysis.parameters import CusumParameters, DCusumParameters, SensorParameters
from dcusum.analysis.simulation.alarms import sample_alarms
from dcusum.analysis.simulation.brownian import CorrelatedNetwork
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.analysis.simulation.statistics import mean_of

MOTION = BrownianChange(1.0)
CORRELATED = CorrelatedBrownianChange((1.0, 0.3), ((1.0, 0.0), (0.6, 0.8)))


def sensor(lower, upper, drift=1.0):
    return SensorParameters(BrownianChange(drift), (upper,), (lower,), (upper,), (lower,))


def assert_near(estimate, value, scale=None):
    assert abs(estimate.value - value) < 4 * estimate.error < 0.06 * abs(scale or value)


def test_exit_times_have_the_exact_law():
    # From an interval with a far lower end the exit is a first passage, which is inverse Gaussian.
    times = sample_exits(sensor(40, 1.5), "after", seed=1, runs=20_000).durations

    def cdf(time):
        root = np.sqrt(time)
        return norm.cdf(root / 2 - 1.5 / root) + math.exp(1.5) * norm.cdf(-root / 2 - 1.5 / root)

    assert kstest(times, cdf).pvalue > 1e-3


@pytest.mark.parametrize("residual", [0, -1.9, 0.4])
def test_exit_sides_and_mean_times_follow_from_optional_stopping(residual):
    exits = sample_exits(sensor(2, 0.5), "before", seed=2, runs=200_000, residual=residual)
    up = (math.exp(residual) - math.exp(-2)) / (math.exp(0.5) - math.exp(-2))
    assert_near(mean_of(exits.messages == 1), up, scale=1)
    assert_near(mean_of(exits.durations), 2 * (residual - 0.5 * up + 2 * (1 - up)))


@pytest.mark.parametrize(("under", "sign"), [("before", 1), ("after", -1)])
@pytest.mark.parametrize("threshold", [0.01, 2.0])
def test_cusum_has_its_closed_form(under, sign, threshold):
    rule = CusumParameters((MOTION, BrownianChange(2.0)), threshold)
    information = math.expm1(sign * threshold) - sign * threshold
    assert_near(mean_run_length(rule, under, seed=3, runs=40_000), information / 2.5)


def test_one_sensor_has_its_closed_form_by_both_simulators():
    # With ν̃ = mΔ, E₀[u] at the alarm is Δ·Σ (1 − e^−iΔ) over i ≤ m.
    rule = DCusumParameters((sensor(0.7, 0.7),), 2.1)
    delay = 2 * 0.7 * sum(-math.expm1(-0.7 * step) for step in (1, 2, 3))
    assert_near(mean_run_length(rule, "after", seed=4, runs=40_000), delay)
    assert_near(mean_of(sample_alarms(rule, "after", seed=4, runs=10_000).times), delay)


def test_the_two_simulators_agree_on_unlike_sensors_with_residuals():
    rule = DCusumParameters((sensor(2, 0.5), sensor(0.6, 1, 2.0), sensor(1, 1, 0.5)), 2)
    start = [-2, 0.5, 0.9]
    joint = mean_of(sample_alarms(rule, "after", seed=5, runs=8000, residuals=start).times)
    assert_near(joint, mean_run_length(rule, "after", seed=5, runs=60_000, residuals=start).value)


def test_no_change_at_the_change_time_only_conditions_the_run():
    for rule in CusumParameters((MOTION,), 1), DCusumParameters((sensor(0.8, 0.6),), 1):
        times = sample_alarms(rule, "before", seed=6, runs=20_000).times
        later = mean_run_length(rule, "before", seed=7, runs=60_000, change_time=0.75)
        assert_near(mean_of(times[times > 0.75] - 0.75), later.value)


def test_a_late_change_finds_cusum_part_of_the_way_up():
    rule = CusumParameters((MOTION,), 8)
    late = mean_run_length(rule, "after", seed=8, runs=40_000, change_time=20)
    # So far below the threshold, y is about exponential with mean 1, and from y the delay is
    # shorter than from 0 by 2(y + e^−y − 1), which averages 1.
    assert late.value == pytest.approx(2 * (7 + math.exp(-8)) - 1, abs=0.15)


@pytest.mark.parametrize(("under", "sign"), [("before", -1), ("after", 1)])
def test_correlated_sensors_give_a_true_log_likelihood_ratio(under, sign):
    assert CORRELATED.llr_drifts[1] < 0
    network = CorrelatedNetwork(CORRELATED, (0.6, 0.3), (0.5, 0.4), 0.7)
    alarms = sample_alarms(network, under, seed=9, runs=10_000)
    noise = alarms.llr - sign * CORRELATED.information * alarms.times
    assert_near(mean_of(noise), 0, scale=1)
    assert_near(mean_of(noise**2 - 2 * CORRELATED.information * alarms.times), 0, scale=3)


def test_a_diagonal_diffusion_gives_independent_sensors():
    change = CorrelatedBrownianChange((2.0, 1.0), ((2.0, 0.0), (0.0, 0.5)))
    network = CorrelatedNetwork(change, (1, 1), (0.5, 0.5), 1)
    independent = DCusumParameters((sensor(1, 0.5, 1.0), sensor(1, 0.5, 2.0)), 1)
    first = sample_alarms(network, "after", seed=10, runs=3000).times
    assert (
        ks_2samp(first, sample_alarms(independent, "after", seed=11, runs=3000).times).pvalue > 1e-3
    )


def test_correlated_residuals_stay_between_the_thresholds():
    network = CorrelatedNetwork(CORRELATED, (0.6, 0.3), (0.5, 0.4), 0.7)
    alarms = sample_alarms(network, "after", seed=12, runs=500)
    assert np.all((alarms.residuals > [-0.6, -0.3]) & (alarms.residuals < [0.5, 0.4]))


def test_bad_models_and_laws_are_refused():
    with pytest.raises(InputError, match="singular"):
        CorrelatedBrownianChange((1, 1), ((1, 1), (2, 2)))
    with pytest.raises(InputError, match="2 by 2"):
        CorrelatedBrownianChange((1, 1), ((1,), (2,)))
    with pytest.raises(InputError, match="no other true law"):
        mean_run_length(CusumParameters((MOTION,), 1), norm(0, 1), seed=0)
