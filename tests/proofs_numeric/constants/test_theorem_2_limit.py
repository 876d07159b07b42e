import math

import pytest
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.proofs_numeric.constants.theorem_2_limit import lattice_span, limit_constants

GAUSSIAN = Change(norm(0, 1), norm(1, 1))


def test_one_bit_from_one_sensor_is_a_simple_random_walk():
    sensor = design(GAUSSIAN, period=3)
    step = sensor.llr_up[0]
    kept = -math.expm1(-step)
    # Pushes and records are single steps; pushes come at the rate at which the walk falls.
    pushes = kept * math.tanh(step / 2) / 3
    found = limit_constants([sensor], seed=0, steps=100_000)
    assert found.log_pushes.value == pytest.approx(math.log(pushes), abs=5 * found.log_pushes.error)
    assert found.log_pushes.error < 0.01
    assert found.log_discount.value == pytest.approx(0, abs=1e-6)
    assert found.overshoot.value == pytest.approx(0, abs=1e-6)


def test_only_one_bit_with_equal_thresholds_gives_a_lattice():
    even = design(GAUSSIAN, period=3)
    assert lattice_span([even, even]) == pytest.approx(even.llr_up[0])
    assert lattice_span([design(GAUSSIAN, period=3, levels=2)]) == 0
    assert lattice_span([even, design(GAUSSIAN, period=6)]) == 0
