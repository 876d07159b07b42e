import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, DCusum, design
from dcusum.proofs_numeric.constants.theorem_2 import slope
from dcusum.proofs_numeric.constants.theorem_2_sharp import edge_cost

GAUSSIAN = Change(norm(0, 1), norm(1, 1))


def test_a_sensor_that_always_speaks_costs_one_step_and_one_message():
    sensor = design(GAUSSIAN, thresholds=(1e-3, 1e-3))
    worth, up = sensor.llr_up[0], norm.cdf(0.5)
    assert edge_cost([sensor]).value == pytest.approx(worth * (2 * up - 1) + worth, abs=5e-3)


@pytest.mark.parametrize("thresholds", [(1.3, 1.3), (3, 0.5), (0.5, 3)])
@pytest.mark.parametrize("count", [1, 3])
def test_the_cost_covers_the_worst_delay(thresholds, count):
    sensors = [design(GAUSSIAN, thresholds=thresholds)] * count
    rules = [DCusum(sensors, threshold=level) for level in np.linspace(0.1, 4, 4)]
    rate = rules[0].information_after / slope(sensors).value
    costs = [rule.worst_delay(accuracy=1e-2).value * rate - rule.threshold for rule in rules]
    assert edge_cost(sensors).value / 3 < max(costs) < edge_cost(sensors).value
