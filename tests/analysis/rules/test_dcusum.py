import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import BrownianChange, Change, DCusum, InputError, OutOfReachError, design
from dcusum.analysis.exact.dcusum.run_length import run_length_from
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.analysis.simulation.run_length import mean_run_length

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))


@cache
def paper_sensor(period, bits=1):
    return design(GAUSSIAN, period=period, bits=bits)


def assert_agrees(exact, simulated):
    assert abs(exact.value - simulated.value) <= exact.error + 4.5 * simulated.error
    assert simulated.error < 0.01 * simulated.value


# From a separate Markov chain on the sensors' ages, good to 1e-7.
@pytest.mark.parametrize(
    ("sensors", "period", "threshold", "false_alarm_period", "delay"),
    [
        (1, 3, 5, 1294.9308697626675, 11.544794713261805),
        (5, 3, 5, 675.4868913737101, 3.038049832591034),
        (5, 6, 8, 29781.27142945371, 5.196130719986006),
    ],
)
def test_one_bit_reference_values(sensors, period, threshold, false_alarm_period, delay):
    rule = DCusum([paper_sensor(period)] * sensors, threshold=threshold)
    for found, expected in [(rule.false_alarm_period(), false_alarm_period), (rule.delay(), delay)]:
        assert found.value == pytest.approx(expected, rel=1e-7)
        assert found.error <= 1e-8 * found.value


def test_two_bit_reference_values():
    """From 200,000 and 4,000,000 simulated runs; the tolerances are four standard errors."""
    rule = DCusum([design(GAUSSIAN, thresholds=(1.287, 1.287), levels=2)] * 5, threshold=5)
    period, delay = rule.false_alarm_period(), rule.delay()
    assert period.value == pytest.approx(904.41358, rel=0.009)
    assert delay.value == pytest.approx(3.11587825, rel=0.0009)
    assert max(period.error / period.value, delay.error / delay.value) <= 1e-4


def test_worst_case_reference_values():
    """From an integral equation for one sensor, and 2,000,000 simulated runs for five."""
    sensor = paper_sensor(3)
    alone, five = DCusum([sensor], threshold=5), DCusum([sensor] * 5, threshold=5)
    assert alone.worst_delay().value == pytest.approx(12.687365277361804, rel=1e-6)
    assert five.worst_delay().value == pytest.approx(4.3513, rel=1e-3)
    assert five.worst_state() == pytest.approx([-sensor.lower[0]] * 5)


def test_brownian_reference_values():
    """From the closed form for one sensor."""
    rule = DCusum([design(BrownianChange(1), thresholds=(0.7, 0.7))], threshold=3.85)
    assert rule.gamma().value == pytest.approx(87.13708665031807, rel=1e-8)
    assert rule.delay().value == pytest.approx(7.0397015936043825, rel=1e-8)
    assert rule.worst_delay().value == pytest.approx(7.1613768849533255, rel=1e-8)


@pytest.mark.parametrize("steps", [1, 3, 15, 100])
def test_one_sensor_is_a_reflected_simple_walk(steps):
    """With odds ρ = e^(∓Λ) against a rise, m levels take (1 + ρ) Σ (m − i) ρ^i messages."""
    sensor = paper_sensor(3)
    step = sensor.llr_up[0]
    rule = DCusum([sensor], threshold=steps * step)
    for found, odds in [
        (rule.delay(), math.exp(-step)),
        (rule.false_alarm_period(), math.exp(step)),
    ]:
        expected = 3 * (1 + odds) * sum((steps - i) * odds**i for i in range(steps))
        assert abs(found.value - expected) <= found.error + 1e-12 * expected
        assert found.error <= 1e-8 * expected


def test_one_sensors_worst_residual_is_interior_at_a_long_period():
    """A residual x adds E^x τ − P^x(up) E τ / P(up) to the delay, whatever the threshold."""
    sensor = paper_sensor(6)
    law, rule = exit_law(sensor, "after"), DCusum([sensor], threshold=8)

    def extra(residual):
        share = law.message_probabilities(residual)[1] / law.message_probabilities()[1]
        return (law.period(residual) - share * law.period()).value

    worst, (residual,) = rule.worst_delay(), rule.worst_state()
    assert abs(worst.value - rule.delay().value - extra(residual)) <= worst.error
    assert -sensor.lower[0] + 0.1 < residual < 0
    assert all(extra(residual + shift) < extra(residual) for shift in (-0.3, -1e-3, 1e-3, 2))


@pytest.mark.parametrize(
    ("period", "bits", "sensors", "accuracy"),
    [(3, 1, 5, 1e-8), (6, 1, 5, 1e-8), (6, 1, 10, 1e-5), (3, 2, 5, 1e-4)],
)
def test_reach_at_a_period_of_1e12(period, bits, sensors, accuracy):
    rule = DCusum([paper_sensor(period, bits)] * sensors, threshold=27)
    found = rule.false_alarm_period()
    assert found.value > 1e12
    assert found.error <= accuracy * found.value


def test_the_period_grows_by_the_likelihood_ratio_of_a_step():
    sensors = [paper_sensor(3)] * 5
    step = sensors[0].llr_up[0]
    low, high = (DCusum(sensors, threshold=m * step).false_alarm_period() for m in (30, 31))
    assert (high / low).value == pytest.approx(math.exp(step), rel=1e-8)


def test_unlike_sensors_worst_state_attains_the_delay_and_beats_other_states():
    quick, slow = paper_sensor(3), design(GAUSSIAN, thresholds=(2.5, 0.8))
    rule = DCusum([quick, slow, quick], threshold=4)
    worst, state = rule.worst_delay(), rule.worst_state()
    attained = run_length_from(rule.parameters, state)
    assert abs(worst.value - attained.value) <= worst.error + attained.error
    for other in itertools.product([-quick.lower[0], 0.5], [-2.5, -1.5], [-1.0]):
        assert run_length_from(rule.parameters, other).value < worst.value
    assert_agrees(worst, rule.worst_delay("simulate", seed=1, runs=40_000))


def test_the_delay_from_rest_is_the_delay_at_time_zero():
    rule = DCusum([paper_sensor(3)] * 3, threshold=5)
    assert run_length_from(rule.parameters, [0, 0, 0]).value == pytest.approx(
        rule.delay_at(0).value, rel=1e-8
    )


def test_the_delay_from_given_residuals_agrees_with_simulation():
    parameters = DCusum([paper_sensor(6, 2)] * 3, threshold=5).parameters
    residuals = [-2.0, 0.3, 2.4]
    simulated = mean_run_length(parameters, "after", seed=1, runs=100_000, residuals=residuals)
    assert_agrees(run_length_from(parameters, residuals), simulated)


@pytest.mark.parametrize("bits", [1, 2])
def test_a_late_change_agrees_with_simulation(bits):
    rule = DCusum([paper_sensor(6, bits)] * 2 + [paper_sensor(3)], threshold=4)
    for change_time in (1, 12):
        simulated = rule.delay_at(change_time, "simulate", seed=change_time, runs=100_000)
        assert_agrees(rule.delay_at(change_time, accuracy=1e-3), simulated)


def test_the_delay_settles_to_its_steady_state():
    rule = DCusum([paper_sensor(3)] * 3, threshold=5)
    steady = rule.steady_state_delay()
    assert abs(rule.delay_at(2).value - steady.value) > 1e-4
    assert abs(rule.delay_at(40).value - steady.value) <= 2 * steady.error
    assert rule.delay_at(10**15) == steady
    assert rule.delay().value < steady.value < rule.worst_delay().value


def test_a_rare_alarm_is_nearly_exponential():
    rule = DCusum([paper_sensor(3)] * 5, threshold=27)
    median = rule.quantile(0.5)
    assert median.value == pytest.approx(math.log(2) * rule.false_alarm_period().value, rel=1e-7)
    assert median.error <= 1e-8 * median.value


@pytest.mark.parametrize("mean", [0.3, 0.5, 1.5])
def test_a_third_distribution_agrees_with_simulation(mean):
    rule, truth = DCusum([paper_sensor(3, 2)] * 3, threshold=4), stats.norm(mean, 1.2)
    assert_agrees(rule.run_length(truth), rule.run_length(truth, "simulate", seed=1, runs=30_000))


@pytest.mark.parametrize("target", [2, 700, 1e4, 1e12])
def test_calibration_gives_the_lowest_step_that_meets_the_target(target):
    sensors = [paper_sensor(3)] * 5
    rule = DCusum.calibrated(sensors, false_alarm_period=target)
    reached, steps = rule.false_alarm_period().value, rule.threshold / sensors[0].llr_up[0]
    assert steps == pytest.approx(round(steps))
    assert reached >= target
    if steps > 1.5:
        lower = DCusum(sensors, threshold=rule.threshold * (1 - 1 / steps))
        assert lower.false_alarm_period().value < target
    assert DCusum.calibrated(sensors, false_alarm_period=reached).threshold == rule.threshold


@pytest.mark.parametrize("target", [300, 1e4, 1e6])
def test_calibration_off_the_lattice(target):
    sensors = [paper_sensor(3, 2)] * 5
    rule = DCusum.calibrated(sensors, false_alarm_period=target)
    lower = DCusum(sensors, threshold=rule.threshold - 0.1).false_alarm_period()
    assert lower.value < target <= rule.false_alarm_period().value


def test_the_order_of_the_sensors_is_irrelevant():
    sensors = [paper_sensor(3), paper_sensor(6), paper_sensor(3)]
    delays = [DCusum(np.roll(sensors, shift), threshold=5).delay() for shift in range(3)]
    assert np.ptp([delay.value for delay in delays]) <= 2 * max(d.error for d in delays)


@pytest.mark.parametrize(("sensors", "limit"), [(200, 2e9), (10_000, 2e9), (5, 1e3)])
def test_a_chain_above_the_memory_limit_is_refused(sensors, limit):
    rule = DCusum([paper_sensor(3)] * sensors, threshold=9, memory_limit=limit)
    with pytest.raises(OutOfReachError, match="`method='simulate'`"):
        rule.false_alarm_period()


def test_answers_out_of_reach_are_refused():
    sensors = [paper_sensor(3)] * 2
    with pytest.raises(OutOfReachError, match="relative error of 1e-17"):
        DCusum(sensors, threshold=5).delay(accuracy=1e-17)
    with pytest.raises(OutOfReachError, match="too large"):
        DCusum(sensors, threshold=800).false_alarm_period()
    with pytest.raises(OutOfReachError, match="`method='simulate'`"):
        DCusum(sensors, threshold=1e12).delay()


@pytest.mark.parametrize(
    "question",
    [
        lambda sensor: DCusum([], threshold=1),
        lambda sensor: DCusum(sensor, sensors=0, threshold=1),
        lambda sensor: DCusum([sensor] * 2, sensors=3, threshold=1),
        lambda sensor: DCusum(sensor.change, sensors=3, threshold=1),
        lambda sensor: DCusum([sensor], threshold=math.nan),
        lambda sensor: DCusum([sensor], threshold=1, memory_limit=0),
        lambda sensor: DCusum([sensor, design(BrownianChange(1), period=3)], threshold=1),
        lambda sensor: DCusum.calibrated([sensor], false_alarm_period=-1),
        lambda sensor: DCusum([sensor], threshold=1).quantile(1),
        lambda sensor: DCusum([sensor], threshold=1).survival(-1),
        lambda sensor: DCusum([sensor], threshold=1).delay_at(1.5),
        lambda sensor: DCusum([sensor], threshold=1).run_length("during"),
        lambda sensor: DCusum([sensor], threshold=1).run_length([0.5]),
        lambda sensor: run_length_from(DCusum([sensor], threshold=1).parameters, [9.0]),
        lambda sensor: run_length_from(DCusum([sensor], threshold=1).parameters, [0, 0]),
    ],
)
def test_bad_input_is_refused(question):
    with pytest.raises(InputError):
        question(paper_sensor(3))


def test_the_error_covers_an_alarm_that_needs_rare_silences():
    """The sensors nearly always send down, so an alarm needs most of them to stay silent."""
    sensor = design(Change(stats.norm(0, 1), stats.norm(2, 1)), thresholds=(1.4, 0.6))
    rule, truth = DCusum([sensor] * 7, threshold=1), stats.norm(-1, 1)
    close = rule.run_length(truth, accuracy=1e-7)
    for accuracy in (1e-1, 1e-2, 1e-3, 1e-4):
        rough = rule.run_length(truth, accuracy=accuracy)
        assert abs(rough.value - close.value) <= rough.error + close.error


def test_many_quick_sensors_with_a_low_threshold_are_bracketed_closely():
    """Most of the statistic's values in the middle of a step are outside [0, threshold)."""
    sensor = design(Change(stats.norm(0, 1), stats.norm(0.5, 1)), thresholds=(0.24, 0.6))
    period = DCusum([sensor] * 7, threshold=0.75).false_alarm_period(accuracy=1e-5)
    assert period.error <= 1e-5 * period.value


@pytest.mark.parametrize(
    "change",
    [
        Change(stats.expon(), stats.expon(scale=2)),
        Change(stats.laplace(0, 1), stats.laplace(1, 1)),
        Change(stats.poisson(2), stats.poisson(5)),
        Change(stats.bernoulli(0.3), stats.bernoulli(0.7)),
    ],
    ids=["exponential", "Laplace", "Poisson", "Bernoulli"],
)
def test_worst_and_late_changes_in_other_models(change):
    rule = DCusum([design(change, thresholds=(1.3, 1.3))] * 2, threshold=4)
    worst, state = rule.worst_delay(accuracy=1e-3), rule.worst_state(accuracy=1e-3)
    assert_agrees(
        worst, mean_run_length(rule.parameters, "after", seed=1, runs=50_000, residuals=state)
    )
    late = rule.delay_at(7, accuracy=1e-3)
    assert_agrees(late, rule.delay_at(7, "simulate", seed=2, runs=50_000))
    assert max(late.value, rule.delay(accuracy=1e-3).value) < worst.value


def test_the_worst_state_of_like_sensors_need_not_be_symmetric():
    sensor = design(Change(stats.expon(), stats.expon(scale=2)), thresholds=(1.3, 1.3))
    rule = DCusum([sensor] * 3, threshold=4)
    worst = rule.worst_delay(accuracy=1e-6)
    state = rule.worst_state(accuracy=1e-6)
    assert max(state) - min(state) > 0.5
    for residual in [*state, *np.linspace(-1.25, 0, 6)]:
        alike = run_length_from(rule.parameters, [residual] * 3, accuracy=1e-5)
        assert alike.value + alike.error < worst.value - worst.error


def test_a_discrete_worst_state_is_one_that_can_occur():
    """The walk moves by ±log(7/3), so one step down is the lowest residual."""
    sensor = design(Change(stats.bernoulli(0.3), stats.bernoulli(0.7)), thresholds=(1.3, 1.3))
    assert DCusum([sensor] * 2, threshold=4).worst_state() == pytest.approx([-math.log(7 / 3)] * 2)


def test_slow_and_nearly_regular_sensors_keep_their_digits():
    parameters = DCusum([paper_sensor(100)] * 2, threshold=60).parameters
    exact = run_length_from(parameters, [-46.4, -46.4], accuracy=1e-7)
    simulated = mean_run_length(parameters, "after", seed=1, runs=10_000, residuals=[-46.4] * 2)
    assert_agrees(exact, simulated)


def test_the_worst_delay_comes_from_residuals_that_can_occur_together():
    change, unit = Change(stats.bernoulli(0.3), stats.bernoulli(0.7)), math.log(7 / 3)
    rule = DCusum(design(change, thresholds=(4 * unit, 3 * unit)), sensors=2, threshold=2)
    assert rule.worst_delay().value == pytest.approx(7.6955712330, rel=1e-9)


def test_the_lowest_threshold_may_lie_between_likely_values():
    rule = DCusum.calibrated(paper_sensor(3, 4), sensors=2, false_alarm_period=1e4)
    assert rule.threshold <= 7.2417
    assert rule.false_alarm_period().value >= 1e4


def test_like_sensors_may_be_counted():
    sensor = paper_sensor(3)
    assert DCusum(sensor, sensors=5, threshold=5).sensors == (sensor,) * 5
    assert DCusum(sensors=[sensor] * 2, threshold=5).sensors == (sensor,) * 2
    with pytest.raises(InputError, match="2 designs"):
        DCusum([sensor] * 2, sensors=5, threshold=5)
