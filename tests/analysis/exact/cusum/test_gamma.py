"""The solver for shifted gamma steps, against the general one, which shares no quadrature."""

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import Change, Cusum
from dcusum.analysis.exact.cusum.gamma import gamma_run_length
from dcusum.analysis.exact.cusum.run_length import run_length
from dcusum.analysis.models.families import GammaStep, scaled_gamma


@pytest.mark.parametrize("seed", range(16))
def test_it_agrees_with_the_general_solver(seed):
    random = np.random.default_rng(seed)
    shape, growth = random.choice([0.5, 1, 2.5]), random.choice([0.3, 0.7, 1.5, 4])
    truth = random.choice([1, growth, 0.8])
    step = GammaStep(shape, (1 - 1 / growth) * truth, -shape * np.log(growth))
    threshold = abs(step.offset) * random.uniform(0.2, 9)
    start = random.choice([0, threshold / 3])
    expected = run_length(scaled_gamma(*step), threshold, start)
    for accuracy in (1e-6, 1e-9):
        found = gamma_run_length(step, threshold, start, accuracy)
        assert abs(found.value - expected.value) <= found.error + expected.error


def test_like_sensors_add_their_shapes():
    five = Cusum(Change(stats.norm(), stats.norm(0, 1.2)), sensors=5, threshold=4)
    logs = Cusum(Change(stats.loggamma(2.5), stats.loggamma(2.5, np.log(1.44))), threshold=4)
    assert five.delay().value == pytest.approx(logs.delay().value, rel=1e-9)


@pytest.mark.parametrize(("shape", "threshold"), [(0.7, 2.5), (1, 500.5), (40, 2.5)])
def test_it_leaves_other_cases_to_the_general_solver(shape, threshold):
    assert gamma_run_length(GammaStep(shape, 0.5, -1), threshold, 0, 1e-8) is None
