"""Counts with many values, or off a lattice. Transforms are set against exact positions."""

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import Change, Cusum
from dcusum.analysis.exact.cusum import atoms
from dcusum.analysis.exact.walk.atomic import State, single

RISING, FALLING = (Change(stats.geom(0.02), stats.geom(p)) for p in (0.06, 0.008))
UNEVEN = Change(stats.nbinom(2, 0.1), stats.nbinom(5, 0.1))
SPREAD = State(np.array([0.0, 0.3137, 1.9]), np.array([0.5, 0.3, 0.2]))


@pytest.mark.parametrize(
    ("change", "under", "threshold", "state", "accuracy"),
    [
        (RISING, "before", 4, single(0), 1e-9),
        (RISING, "before", 25, single(0), 1e-9),
        (RISING, "after", 4, single(1.234), 1e-9),
        (FALLING, "before", 4, single(1.234), 1e-9),
        (FALLING, stats.geom(0.015), 3, single(0), 1e-9),
        (RISING, "after", 3, SPREAD, 1e-3),
        (UNEVEN, "before", 3, single(0), 3e-3),
        (UNEVEN, "after", 3, SPREAD, 3e-3),
    ],
)
def test_transforms_agree_with_exact_positions(
    monkeypatch, change, under, threshold, state, accuracy
):
    monkeypatch.setattr(atoms, "POINT_COST", 0)
    found = []
    for few in (0, np.inf):
        monkeypatch.setattr(atoms, "_FEW_ATOMS", few)
        found.append(atoms.bracket(change.increment(under), threshold, state, *[accuracy] * 2)[0])
    first, second = found
    assert abs(first.value - second.value) <= first.error + second.error
    assert first.error <= accuracy * first.value


def test_a_geometric_law_with_thousands_of_values_is_close_to_its_exponential_limit():
    counts = Cusum(Change(stats.geom(0.001), stats.geom(0.002)), threshold=7.1)
    times = Cusum(Change(stats.expon(), stats.expon(scale=0.5)), threshold=7.1)
    period, simulated = counts.false_alarm_period(), counts.delay("simulate", runs=4000)
    assert period.value == pytest.approx(times.false_alarm_period().value, rel=2e-3)
    assert period.error < 1e-9 * period.value
    assert abs(counts.delay().value - simulated.value) < 4 * simulated.error


def test_a_threshold_off_a_lattice_surely_meets_the_target_and_is_nearly_the_lowest():
    change = Change(stats.poisson(4), stats.nbinom(4, 0.4))
    rule = Cusum.calibrated(change, false_alarm_period=1e4)
    period = rule.false_alarm_period(accuracy=1e-3)
    lower = Cusum(change, threshold=rule.threshold - 0.005).false_alarm_period(accuracy=1e-3)
    assert lower.value + lower.error < 1e4 <= period.value
