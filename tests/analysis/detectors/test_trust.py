import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import bernoulli, expon, norm, poisson

from dcusum.analysis import Change, detect

SHIFT = Change(norm(0, 1), norm(1, 1))
NOISE = np.random.default_rng(0).normal(size=(400, 3))


def warned(readings, change=SHIFT, **options):
    found = detect(readings, change, threshold=8, **options)
    return [(each.kind, each.column) for each in found.warnings]


@pytest.mark.parametrize("shape", [(12, 3), (60, 1000), (30_000, 2)])
@pytest.mark.parametrize(
    "laws",
    [
        (norm(0, 1), norm(1, 1)),
        (norm(0, 1), norm(6, 1)),
        (expon(), expon(scale=2)),
        (poisson(2), poisson(4)),
        (bernoulli(0.02), bernoulli(0.1)),
    ],
)
def test_good_data_with_a_change_get_no_warning(laws, shape):
    rng = np.random.default_rng(shape)
    before, after = (law.rvs(shape, random_state=rng) for law in laws)
    changed = np.arange(shape[0])[:, None] >= rng.integers(shape[0], size=shape[1])
    assert warned(np.where(changed, after, before).round(1), Change(*laws)) == []


def test_the_error_of_a_short_baseline_is_no_misfit():
    readings = np.random.default_rng(1).normal(50, 4, size=(500, 200))
    assert warned(readings, None, baseline=10, shift=1) == []


def test_a_larger_change_than_the_model_expects_is_no_misfit():
    assert warned(NOISE + 4 * (np.arange(400) >= 200)[:, None]) == []


FAULTS = {
    "other units": ("fit", 20 + NOISE[:, 1]),
    "too wide": ("fit", 3 * NOISE[:, 1]),
    "too narrow": ("fit", 0.1 * NOISE[:, 1]),
    "codes for no reading": ("fit", np.where(np.arange(400) % 80, NOISE[:, 1], -999)),
    "slow": ("autocorrelation", lfilter([0.19**0.5], [1, -0.9], NOISE[:, 1])),
    "alternating": ("autocorrelation", lfilter([0.6], [1, 0.8], NOISE[:, 1])),
    "stuck": ("constant", np.full(400, 0.25)),
    "silent": ("constant", np.full(400, np.nan)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_column_is_named(fault):
    kind, column = FAULTS[fault]
    assert warned({"a": NOISE[:, 0], "b": column, "c": NOISE[:, 2]}) == [(kind, "b")]
