import numpy as np
import pytest

from dcusum.analysis import BrownianChange, DCusum, design
from dcusum.analysis.exact.brownian.dcusum import worst_residual
from dcusum.analysis.exact.brownian.first_rise import mean_gain, worst_gain
from dcusum.analysis.exact.brownian.messages import lattice_information
from dcusum.analysis.exact.brownian.residuals import delay_surface


def crowd(sensors, width):
    return DCusum([design(BrownianChange(1), thresholds=(width, width))] * sensors, threshold=width)


@pytest.mark.parametrize("width", [1e-4, 1, 20, 600])
def test_one_sensor_has_its_closed_form(width):
    gain, residual = worst_gain(1, width)
    worst, penalty = worst_residual(width)
    assert abs(gain.value - lattice_information(width, 1, 1).value - penalty) <= gain.error
    assert gain.error < 1e-6 * gain.value
    assert residual == pytest.approx(worst, rel=1e-3)


@pytest.mark.parametrize(("sensors", "width"), [(2, 0.1), (3, 1), (2, 5)])
def test_collocation_over_all_residuals_finds_the_same_worst_case(sensors, width):
    highest, residuals = delay_surface(sensors, width, 1, 29).highest()
    gain, residual = worst_gain(sensors, width)
    assert gain.value == pytest.approx(highest, rel=1e-6)
    assert residuals == pytest.approx([residual] * sensors, rel=1e-3)


@pytest.mark.parametrize(("sensors", "width"), [(30, 0.5), (1000, 5)])
def test_no_residual_on_a_grid_is_worse(sensors, width):
    gains = [mean_gain(sensors, width, each).value for each in np.linspace(-width, 0, 21)]
    assert max(gains) <= worst_gain(sensors, width)[0].value < 1.02 * max(gains)


def test_from_rest_it_is_the_delay_that_the_arrivals_give():
    rule, gain = crowd(100, 2), mean_gain(100, 2, 0)
    assert abs(rule.delay().value * rule.information_after - gain.value) <= gain.error


def test_a_crowd_agrees_with_simulation():
    rule = crowd(40, 6)
    simulated = rule.worst_delay("simulate", seed=1, runs=4000)
    assert abs(rule.worst_delay().value - simulated.value) <= 5 * simulated.error
    assert rule.worst_delay().value > rule.delay().value + 50 * simulated.error
