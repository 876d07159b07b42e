import math

import numpy as np
import pytest

from dcusum.analysis import BrownianChange, DCusum, OutOfReachError, design
from dcusum.analysis.exact.brownian import dcusum as brownian_network
from dcusum.analysis.exact.brownian import messages as brownian_messages
from dcusum.analysis.exact.brownian import residuals as brownian_residuals
from dcusum.analysis.exact.brownian.arrivals import mean_gaps
from dcusum.analysis.exact.brownian.sensor import exit_probabilities, mean_llr
from dcusum.analysis.parameters import DCusumParameters, SensorParameters
from dcusum.analysis.simulation.run_length import mean_run_length
from dcusum.analysis.symbolic import dcusum
from dcusum.analysis.symbolic.evaluation import evaluate


def network(drifts, lower, upper, threshold):
    sensors = [
        SensorParameters(BrownianChange(drift), (upper,), (lower,), (upper,), (lower,))
        for drift in drifts
    ]
    return DCusumParameters(tuple(sensors), threshold)


def covers(found, value, slack=0.0):
    return abs(found.value - value) <= found.error + slack


def test_reference_values():
    """From the closed form Δ Σ (e^(iΔ) − 1) and its relatives, with Δ = 0.7 and six steps."""
    rule = DCusum([design(BrownianChange(1), thresholds=(0.7, 0.7))], threshold=3.85)
    assert rule.gamma().value == pytest.approx(87.13708665031807, rel=1e-13)
    assert rule.delay().value == pytest.approx(7.0397015936043825, rel=1e-13)
    assert rule.worst_delay().value == pytest.approx(7.1613768849533255, rel=1e-13)


@pytest.mark.parametrize(
    ("width", "steps"), [(1e-8, 1), (1e-8, 10**8), (0.01, 3), (1, 700), (5, 1), (700, 1)]
)
def test_one_sensor_matches_the_derived_formulas(width, steps):
    rule = network([2], width, width, (steps - 0.5) * width)
    for found, derived in (
        (brownian_network.run_length(rule, "before"), dcusum.gamma()),
        (brownian_network.run_length(rule, "after"), dcusum.delay()),
        (brownian_network.worst_delay(rule)[0], dcusum.worst_delay()),
    ):
        assert covers(
            2 * found, evaluate(derived, {dcusum.WIDTH: width, dcusum.STEPS: steps}).value
        )
        assert found.error <= 1e-12 * found.value


@pytest.mark.parametrize(("width", "steps"), [(0.05, 40), (0.7, 6), (3, 200)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_sum_over_reachable_values_matches_the_lattice(width, steps, sign):
    messages = brownian_messages.excursion(width, width, steps * width).messages_to_alarm(sign)
    expected = brownian_messages.lattice_information(width, steps, sign).value
    assert covers(messages * mean_llr(width, width), expected)
    assert messages.error <= 1e-8 * messages.value


@pytest.mark.parametrize(("fall", "rise", "top"), [(1, 3, 20), (7, 2, 25), (30, 1, 12), (2, 9, 4)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_unequal_thresholds_match_a_dense_chain(fall, rise, top, sign):
    unit = 0.25
    down, up = exit_probabilities(*(unit * fall, unit * rise)[::sign])[::sign]
    moves = np.eye(top, k=rise) * up
    for level in range(top):
        moves[level, max(level - fall, 0)] += down
    expected = np.linalg.solve(np.eye(top) - moves, np.ones(top))[0]
    found = brownian_messages.excursion(unit * fall, unit * rise, unit * top).messages_to_alarm(
        sign
    )
    assert found.value == pytest.approx(expected, rel=1e-11)


def test_extreme_unequal_thresholds_are_still_summed():
    one_message = brownian_network.run_length(network([1], 1e-8, 700, 3), "after")
    # The first +1 is the alarm: u gains 700, less 1e-8 for each of about 1e8 messages before it.
    assert one_message.value == pytest.approx(2 * 699)
    tiny, small = (
        brownian_network.run_length(network([1], unit, 2 * unit, 9 * unit), "after").value / unit**2
        for unit in (1e-8, 1e-5)
    )
    assert tiny == pytest.approx(small, rel=1e-4)


@pytest.mark.parametrize(
    "rule",
    [
        network([1], 1, math.sqrt(2), 3),
        network([1], 3, 0.4, 2),
        network([1] * 3, 1.5, 1.5, 3),
        network([0.5, 1, 1, 2], 1, 1, 2),
        network([1] * 30, 1, 1, 2),
    ],
)
@pytest.mark.parametrize("under", ["before", "after"])
def test_run_lengths_agree_with_simulation(rule, under):
    simulated = mean_run_length(rule, under, seed=1, runs=20_000)
    assert covers(brownian_network.run_length(rule, under), simulated.value, 5 * simulated.error)


@pytest.mark.parametrize("rule", [network([1], 3, 0.4, 2), network([1] * 4, 2, 2, 4)])
def test_the_worst_delay_is_attained_at_its_residuals(rule):
    worst, residuals = brownian_network.worst_delay(rule)
    simulated = mean_run_length(rule, "after", seed=1, runs=40_000, residuals=residuals)
    assert covers(worst, simulated.value, 5 * simulated.error)
    assert worst.value > brownian_network.run_length(rule, "after").value + 20 * simulated.error


def test_the_delay_from_unlike_residuals_agrees_with_simulation():
    residuals = (-0.8, 0.1, 0.7)
    rule = network([math.sqrt(2 / 3)] * 3, 1, 1, 2)
    simulated = mean_run_length(rule, "after", seed=1, runs=100_000, residuals=residuals)
    surface = brownian_residuals.delay_surface(3, 1, 2, 15)
    assert abs(surface(np.array(residuals)) - simulated.value) <= 5 * simulated.error


@pytest.mark.parametrize(("sensors", "width", "steps"), [(2, 0.1, 1), (2, 1, 30), (2, 4, 2)])
def test_collocation_and_renewal_theory_agree(sensors, width, steps):
    from_rest = brownian_network.run_length(
        network([1] * sensors, width, width, steps * width), "after"
    )
    surface = brownian_residuals.delay_surface(sensors, width, steps, 33)
    assert covers(from_rest, surface(np.zeros(sensors)), 1e-10 * from_rest.value)


@pytest.mark.parametrize("width", [1e-8, 1, 30])
def test_one_stream_has_equal_gaps(width):
    gaps = mean_gaps(width, ((1.0, 1),))
    assert np.abs(gaps.excess).sum() <= gaps.error <= 1e-9


@pytest.mark.parametrize(("width", "steps"), [(0.2, 1), (1, 3), (2.5, 2), (6, 1)])
@pytest.mark.parametrize("accuracy", [1e-2, 1e-3, 1e-5])
def test_the_worst_delays_error_covers_a_much_finer_solution(width, steps, accuracy):
    found, _ = brownian_network.worst_delay(network([1, 1], width, width, steps * width), accuracy)
    finer, _ = brownian_residuals.delay_surface(2, width, steps, 61).highest()
    assert covers(found, finer)


@pytest.mark.parametrize("drifts", [[1, 2], [1] * 20])
def test_beyond_collocation_the_worst_delay_is_a_bracket(drifts):
    rule = network(drifts, 1, 1, 3)
    bracket, residuals = brownian_network.worst_delay(rule)
    simulated = mean_run_length(rule, "after", seed=1, runs=5000, residuals=residuals)
    assert covers(bracket, simulated.value)
    with pytest.raises(OutOfReachError, match="known only as"):
        brownian_network.worst_delay(rule, 1e-3)


@pytest.mark.parametrize(
    ("drifts", "lower", "upper", "step"),
    [([1], 0.7, 0.7, 0.7), ([1], 1, 0.25, 0.25), ([1] * 4, 1, 1, 1)],
)
@pytest.mark.parametrize("target", [1e-3, 50, 1e9])
def test_calibration_gives_the_lowest_step_that_meets_the_target(
    drifts, lower, upper, step, target
):
    def period(threshold):
        return brownian_network.run_length(network(drifts, lower, upper, threshold), "before").value

    threshold = brownian_network.threshold_for(network(drifts, lower, upper, 1).sensors, target)
    assert period(threshold) >= target
    assert threshold / step == pytest.approx(round(threshold / step))
    assert threshold <= upper or period(threshold - step) < target


def test_calibration_off_a_lattice_stops_at_the_jump_past_the_target():
    upper, target = math.pi / 4, 500

    def period(threshold):
        return brownian_network.run_length(network([1], 1, upper, threshold), "before").value

    threshold = brownian_network.threshold_for(network([1], 1, upper, 1).sensors, target)
    values = np.subtract.outer(upper * np.arange(300), np.arange(300))
    assert np.abs(values - threshold).min() < 1e-12
    lower_periods = [period(each) for each in np.linspace(threshold - 1, threshold, 200)]
    meeting = [each for each in lower_periods if each >= target]
    assert 0 < len(meeting) < len(lower_periods)
    assert meeting == pytest.approx([period(threshold)] * len(meeting), rel=1e-12)


def test_calibration_to_a_period_that_a_step_attains_gives_that_step():
    rule = network([1] * 2, 0.7, 0.7, 4 * 0.7)
    period = brownian_network.run_length(rule, "before").value
    assert brownian_network.threshold_for(rule.sensors, period) == rule.threshold


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (network([1, 1], 1, 2, 3), "thresholds are equal"),
        (network([1], 1e-4, 2e-4, 10), "too small"),
        (network([1, 1000], 1, 1, 3), "too unlike"),
        (network([1], 1, 1, 800), "range of floating-point"),
        (network([1], 1, 2, 800), "range of floating-point"),
    ],
)
def test_what_is_out_of_reach_is_refused_with_its_cause(rule, cause):
    with pytest.raises(OutOfReachError, match=cause):
        brownian_network.run_length(rule, "before")
