import numpy as np
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.analysis.exact.dcusum.laws import message_law


def test_a_large_alphabet_is_fitted_in_a_few_directions():
    sensor = design(Change(norm(0, 1), norm(1, 1)), period=2, levels=128)
    law = message_law(sensor, "after")
    first = law.first_laws(np.linspace(-sensor.lower[0], sensor.upper[0], 9))
    reduction = law.reduction(0.0, first)
    assert len(reduction._frame) < 32
    modes = reduction.within(1e-9)
    fitted = np.tensordot(np.vstack([modes.fresh, modes.starts]), modes.futures(first.shape[1]), 1)
    assert np.abs(fitted - [law.joint(), *first]).sum(axis=(1, 2)).max() < 2e-9
