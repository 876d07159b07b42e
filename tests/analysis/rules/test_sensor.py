import math

import numpy as np
import pytest
from scipy.stats import bernoulli, beta, expon, laplace, norm, poisson, t

from dcusum.analysis import BrownianChange, Change, InputError, design, exponential_overshoot
from dcusum.analysis.exact.sensor.exit_law import exit_law

GAUSSIAN = Change(norm(0, 1), norm(1, 1))


@pytest.mark.parametrize(
    ("period", "edges", "llrs", "loss"),
    [
        (3, [1.2877890919674815], [1.8670583017437616], 0.1328744472095893),
        (
            3,
            [1.2877890919674815, 1.8646074364464895],
            [1.5432974772660148, 2.348837635278559],
            0.054405114063670545,
        ),
        (6, [2.5462093277296955], [3.1252487929468025], 0.13775776078792878),
        (
            6,
            [2.5462093277296955, 3.121686619161825],
            [2.7993571027998017, 3.611813316501093],
            0.057596691560354074,
        ),
    ],
)
def test_reference_designs(period, edges, llrs, loss):
    """From a separate Nyström solver."""
    sensor = design(GAUSSIAN, period=period, levels=len(edges))
    np.testing.assert_allclose([sensor.upper, sensor.lower], [edges] * 2, rtol=1e-8)
    np.testing.assert_allclose([sensor.llr_up, sensor.llr_down], [llrs] * 2, rtol=1e-8)
    assert sensor.period_after.value == pytest.approx(period, rel=1e-12)
    assert sensor.information_loss.value == pytest.approx(loss, rel=1e-8)
    assert sensor.notes == ()


@pytest.mark.parametrize("levels", [1, 2, 1024])
def test_exponential_overshoots_in_closed_form(levels):
    """The overshoot's tail is e^{−y} under one measure and e^{−2y} under the other."""
    sensor = design(exponential_overshoot(), thresholds=(3, 0.5), levels=levels)
    for cell in sensor.cells:
        threshold = 0.5 if cell.side == "up" else 3
        near, far = 1 - (cell.index - 1) / levels, 1 - cell.index / levels
        edge, correction = threshold - math.log(near), math.log(2 * near / (near + far))
        pairs = (cell.edge, edge), (cell.correction, correction), (cell.llr, edge + correction)
        for estimate, truth in pairs:
            assert abs(estimate.value - truth) <= min(estimate.error, 1e-10)
            assert estimate.error < 1e-7
    width = sensor.largest_cell_width
    assert abs(width.value - math.log(2) * (levels > 1)) <= width.error < 1e-8


@pytest.mark.parametrize(
    ("change", "thresholds", "levels"),
    [
        (GAUSSIAN, (4, 0.2), 1024),
        (Change(norm(), norm(0.1)), (12, 0.01), 4),
        (Change(norm(), norm(5)), (0.01, 12), 16),
        (Change(beta(2, 3), beta(3, 2)), (1, 2), 8),
        (Change(expon(), expon(scale=2)), (1, 2), 64),
        (Change(t(5), t(5, 1)), (0.7, 1.1), 4),
    ],
    ids=repr,
)
def test_cells_are_equally_likely_and_decode_to_edge_plus_correction(change, thresholds, levels):
    sensor = design(change, thresholds=thresholds, levels=levels)
    for under, side in (("before", slice(levels)), ("after", slice(levels, None))):
        chances = np.array([p.value for p in exit_law(sensor, under).message_probabilities()[side]])
        np.testing.assert_allclose(chances / chances.sum(), 1 / levels, rtol=1e-8)
    for cell in sensor.cells:
        gap = cell.llr - cell.edge.value - cell.correction
        assert abs(gap.value) <= min(gap.error, 1e-8)


@pytest.mark.parametrize("change", [GAUSSIAN, exponential_overshoot(), BrownianChange(1)], ids=repr)
@pytest.mark.parametrize(("after", "before"), [(4, 9), (5, 2.5)])
def test_one_period_under_each_measure(change, after, before):
    sensor = design(change, period=after, period_before=before)
    reached = sensor.period_after.value, sensor.period_before.value
    assert reached == pytest.approx((after, before), rel=1e-9)


def test_a_message_too_rare_for_a_double_still_decodes():
    """Far from the other threshold the overshoot no longer depends on the distance."""
    far, near = (design(GAUSSIAN, thresholds=(x, x)) for x in (800, 40))
    assert far.llr_up[0] - 800 == pytest.approx(near.llr_up[0] - 40, abs=1e-9)
    assert far.information_loss.value == pytest.approx(near.information_loss.value, abs=1e-7)


def test_a_huge_shift_keeps_its_corrections():
    cell = design(Change(norm(), norm(25)), thresholds=(1, 1)).cells[1]
    truth = -norm(-312.5, 25).logsf(1) - 1
    assert cell.correction.value == pytest.approx(truth, rel=1e-10)


def test_atoms_are_reported():
    coin = design(Change(bernoulli(0.25), bernoulli(0.75)), period=3, bits=3)
    assert coin.levels == 1
    assert coin.period_after.value == pytest.approx(3.2)
    assert "give 3.2" in coin.notes[0]
    assert "4 levels; 1 used" in coin.notes[1]
    for change in (Change(poisson(2), poisson(3)), Change(laplace(), laplace(1))):
        sensor = design(change, thresholds=(2, 2), levels=4)
        assert any("unattainable going up" in note for note in sensor.notes)
        assert min(p.value for p in exit_law(sensor, "after").message_probabilities()) > 1e-3


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({}, "exactly one"),
        ({"period": 3, "thresholds": (1, 1)}, "exactly one"),
        ({"period_before": 3, "thresholds": (1, 1)}, "exactly one"),
        ({"period": 1}, "more than 1"),
        ({"period": math.nan}, "finite number"),
        ({"period": 3, "period_before": 0.5}, "more than 1"),
        ({"period": 1.1, "period_before": 1e4}, "closer together"),
        ({"thresholds": (-1, 1)}, "lower threshold"),
        ({"thresholds": (1, math.nan)}, "upper threshold"),
        ({"thresholds": 1}, "lower, upper"),
        ({"period": 3, "bits": 0}, "from 1 to 11"),
        ({"period": 3, "levels": 1025}, "from 1 to 1024"),
        ({"period": 3, "bits": 1, "levels": 1}, "one of them"),
    ],
)
def test_bad_requests(request_, cause):
    with pytest.raises(InputError, match=cause):
        design(GAUSSIAN, **request_)
