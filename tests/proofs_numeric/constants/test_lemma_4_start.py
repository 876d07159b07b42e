"""The chain of a sensor's age, against the exit law and against sensors played step by step."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from dcusum.analysis import Change, design
from dcusum.analysis.errors import OutOfReachError
from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.proofs_numeric.constants import lemma_4_start as start
from dcusum.proofs_numeric.constants.lemma_4 import ceiling_terms, step_rates

CHANGE = Change(norm(0, 1), norm(1, 1))
LOPSIDED = design(CHANGE, thresholds=(3, 0.5))
SYMMETRIC = design(CHANGE, period=3, levels=2)


def play(residual, runs, steps):
    """[t − 1, run]: the sign of what a lopsided sensor sends."""
    generator, residuals, signs = np.random.default_rng(0), np.full(runs, residual), []
    for _ in range(steps):
        residuals += generator.normal(-0.5, 1, runs)
        signs.append(1 * (residuals >= 0.5) - (residuals <= -3))
        residuals[signs[-1] != 0] = 0
    return np.array(signs)


def test_the_chain_has_the_sensors_period():
    assert start.ages_of(LOPSIDED).period == pytest.approx(LOPSIDED.period_before.value, 1e-9)


def test_the_mean_of_the_decoded_ratio_is_the_simulated_one():
    signs = play(0.0, 40_000, 3)
    worth = np.where(signs > 0, LOPSIDED.llr_up[0], signs * LOPSIDED.llr_down[0])
    ratios = np.exp(worth.sum(axis=0))
    mean = start.decoded_moment(LOPSIDED, "fresh", 3).value
    assert mean == pytest.approx(ratios.mean(), abs=4 * ratios.std() / 200)
    assert mean > 1.3


def test_the_wait_until_all_speak_is_the_simulated_one():
    speaks = play(0.0, 8_000, 450)[50:].reshape(400, 2, -1).all(axis=1)
    assert speaks.any(axis=0).all()
    waits = speaks.argmax(axis=0)
    error = waits.std() / math.sqrt(len(waits))
    assert start.joint_wait([LOPSIDED] * 2).value == pytest.approx(waits.mean(), abs=4 * error)


def test_one_sensors_wait_is_the_mean_of_its_residual_life():
    survival = exit_law(LOPSIDED, "before").survival(400)
    expected = survival @ np.arange(401) / survival.sum()
    assert start.joint_wait([LOPSIDED]).value == pytest.approx(expected, 1e-8)
    with pytest.raises(OutOfReachError, match="together"):
        start.joint_wait([LOPSIDED] * 1000)


def test_the_safe_tilt_is_the_last_that_no_waiting_time_breaks():
    tilt, law = start.safe_tilt(SYMMETRIC), exit_law(SYMMETRIC, "before").joint(30)
    values = start.ages_of(SYMMETRIC).values

    def worst(tilt):
        return (law @ np.exp(tilt * values) / law.sum(axis=1)).max()

    assert worst(tilt - 1e-6) < 1 < worst(tilt + 1e-6)
    assert tilt > min(np.array(SYMMETRIC.upper) / SYMMETRIC.llr_up)
    assert start.safe_tilt(LOPSIDED) < 1e-8


def test_doeblins_bound_lies_above_the_distance_from_the_stationary_law():
    steps, chance = start.doeblin(LOPSIDED)
    distances = start.ages_of(LOPSIDED).memory[1][::steps]
    assert 0 < chance < 1 / LOPSIDED.period_before.value
    assert (distances <= (1 - chance) ** np.arange(len(distances))).all()


def test_cramers_rates_are_the_slopes_of_the_exact_tails():
    worth = LOPSIDED.llr_up[0], LOPSIDED.llr_down[0]
    few, many = (ceiling_terms(LOPSIDED, count, count / 50, *worth) for count in (1500, 3000))
    slopes = [(few[which] - many[which]) / 1500 for which in (0, 2)]
    assert [rate.value for rate in step_rates(LOPSIDED, 1 / 50)] == pytest.approx(slopes, 0.02)
    assert step_rates(SYMMETRIC, 0)[0].value == 0


def test_no_bound_settles_a_network_in_which_the_lemma_fails():
    assert not start.is_settled(design(CHANGE, thresholds=(8, 0.5)), 300)
    assert all(start.is_settled(SYMMETRIC, count) for count in (1, 2, 300, 100_000))
