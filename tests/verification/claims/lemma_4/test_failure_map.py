"""The map's simulation, against the exact chain and against cases that are known."""

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, DCusum, design
from dcusum.verification.claims.lemma_4 import failure_map
from dcusum.verification.claims.lemma_4.crowds import sent, statistic
from dcusum.verification.claims.lemma_4.failure_map import Region, regions


def gaussian(shift, lower, upper, levels=1):
    return design(Change(norm(0, 1), norm(shift, 1)), thresholds=(lower, upper), levels=levels)


def test_the_simulated_statistic_has_the_exact_run_length():
    sensor = gaussian(1, 2, 0.5, levels=2)
    is_quiet = statistic(sent(sensor, 150, 2 * 4000, seed=0), 2) < 1
    steps = is_quiet.cumprod(axis=0).sum(axis=0)
    exact = DCusum([sensor] * 2, threshold=1).false_alarm_period().value
    assert steps.mean() == pytest.approx(exact, abs=4 * steps.std() / np.sqrt(len(steps)))


def test_each_region_is_found_where_it_is_known():
    assert regions(gaussian(1, 1, 1), [2, 1000], 0) == dict.fromkeys([2, 1000], Region.PROVEN)
    assert regions(gaussian(1, 8, 0.5), [3, 300], 0) == {3: Region.SIMULATED, 300: Region.FAILS}


@pytest.mark.parametrize(
    ("sensor", "count"), [(gaussian(0.5, 12, 0.001), 21), (gaussian(1, 8, 0.5), 300)]
)
def test_simulation_never_clears_a_certified_counterexample(sensor, count):
    runs = statistic(sent(sensor, 250, 12_000, seed=0), count)
    assert not failure_map._holds(sensor, count, runs)
