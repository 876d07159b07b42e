"""A Laplace shift has atoms, so the run length jumps at each multiple of the shift."""

import numpy as np
import pytest
from scipy.stats import laplace

from dcusum.analysis import Change, Cusum, Mei

SHIFT = 0.5
CHANGE = Change(laplace(0, 1), laplace(SHIFT, 1))


@pytest.mark.parametrize("threshold", [3, 3.5, 4, 6])
def test_the_period_jumps_just_above_a_multiple_of_the_atom_and_nowhere_before(threshold):
    offsets = np.r_[-0.02:0:21j, 1e-6]
    periods = [Cusum(CHANGE, threshold=threshold + x).false_alarm_period().value for x in offsets]
    *smooth, jump = np.diff(np.log(periods))
    assert max(smooth) < 1.1 * min(smooth)
    assert jump > 1e-3


@pytest.mark.parametrize(
    "ask",
    [
        Cusum(CHANGE, threshold=3).false_alarm_period,
        Cusum(CHANGE, threshold=3.5).delay,
        Mei(CHANGE, threshold=6, sensors=2).delay,
    ],
)
def test_a_threshold_on_a_multiple_of_the_atom_agrees_with_simulation(ask):
    exact, simulated = ask(), ask("simulate", runs=400_000, seed=1)
    assert abs(exact.value - simulated.value) < 4 * simulated.error + exact.error
