"""The constants of Lemma 1, against the closed forms of the Gaussian and gamma families."""

import math

import pytest
from scipy.stats import gamma, norm

from dcusum.analysis import Change
from dcusum.proofs_numeric.constants import lemma_1 as cusum_delay


def gaussians(*shifts):
    return [Change(norm(0, 1), norm(shift, 1)) for shift in shifts]


@pytest.mark.parametrize("count", [1, 5, 20])
def test_the_paper_deficit_for_a_unit_shift(count):
    # Ī = 1/2 and σ̄² = 1, so A = B = 2 + K/2 and π = 1/5.
    bound = 2 + count / 2
    deficit = cusum_delay.paper_deficit(gaussians(1) * count)
    assert deficit.value == pytest.approx(math.log(5 * bound) + 10 * bound)


def test_moments_are_averages_over_unlike_sensors():
    moments = cusum_delay.moments(gaussians(1, 3), "down")
    assert (moments.information.value, moments.variance.value) == pytest.approx((2.5, 5))
    assert moments.overshoot_bound.value == pytest.approx(7)


def test_the_affinity_multiplies_over_sensors():
    skewed = math.gamma(2.75) / math.sqrt(math.gamma(2) * math.gamma(3.5))
    changes = [*gaussians(1, 1, 2), Change(gamma(2), gamma(3.5))]
    assert cusum_delay.affinity(changes).value == pytest.approx(math.exp(-6 / 8) * skewed)


def test_the_affinity_of_distant_laws_underflows_to_zero():
    assert cusum_delay.affinity([Change(norm(0, 1), norm(100, 1))]).value == 0
