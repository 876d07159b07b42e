"""Q-CUSUM's quantizer and exact run lengths, against closed forms, searches and simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, stats

from dcusum.analysis import BrownianChange, Change, Cusum, InputError, OutOfReachError, QCusum
from dcusum.analysis.exact.qcusum import run_length as qcusum
from dcusum.analysis.exact.qcusum.quantizer import best_quantizer

GAUSSIAN = Change(stats.norm(0, 1), stats.norm(1, 1))
EXPONENTIAL = Change(stats.expon(), stats.expon(scale=2))
LAPLACE = Change(stats.laplace(0, 1), stats.laplace(1, 1))
BERNOULLI = Change(stats.bernoulli(0.2), stats.bernoulli(0.5))
POISSON = Change(stats.poisson(3), stats.poisson(5))


def information(before, after, cuts):
    p, q = (np.diff(np.r_[0, law.cdf(cuts), 1]) for law in (after, before))
    return float(p @ np.log(p / q))


@pytest.mark.parametrize(("period", "alphabet"), [(1, 2), (3, 3), (6, 4)])
def test_the_thresholds_are_those_that_an_optimizer_finds(period, alphabet):
    laws = [stats.norm(side * period / 2, math.sqrt(period)) for side in (-1, 1)]
    found = optimize.minimize(
        lambda cuts: -information(*laws, np.sort(cuts)), np.arange(alphabet - 1.0), tol=1e-10
    )
    edges = best_quantizer(GAUSSIAN, period, alphabet).edges
    assert edges == pytest.approx(np.sort(found.x), abs=1e-4)
    assert information(*laws, edges) >= -found.fun - 1e-13


def test_with_atoms_the_thresholds_are_the_best_of_all_groupings():
    laws = stats.poisson(6), stats.poisson(10)
    best = max(itertools.combinations(range(22), 2), key=lambda cuts: information(*laws, cuts))
    counts = (np.array(best_quantizer(POISSON, 2, 3).edges) + 4) / math.log(5 / 3)
    assert tuple(np.floor(counts)) == best


def test_a_large_alphabet_loses_what_high_resolution_theory_says():
    # The loss falls as the inverse square of the number of cells.
    laws = stats.norm(-0.5), stats.norm(0.5)
    losses = [0.5 - information(*laws, best_quantizer(GAUSSIAN, 1, b).edges) for b in (128, 256)]
    assert losses[0] / losses[1] == pytest.approx(4, rel=0.02)


def test_an_alarm_at_the_first_high_message_is_geometric():
    rule = QCusum(GAUSSIAN, threshold=0.1, period=4)
    (edge,) = rule.parameters.quantizers[0].edges
    for found, mean in ((rule.false_alarm_period(), -2), (rule.delay(), 2)):
        assert abs(found.value - 4 / stats.norm(mean, 2).sf(edge)) <= found.error < 1e-9


@pytest.mark.parametrize(
    ("change", "size"), [(GAUSSIAN, {"bits": math.inf}), (BERNOULLI, {"alphabet": 9})]
)
def test_with_nothing_lost_it_is_cusum_on_blocks(change, size):
    rule = QCusum(change, threshold=25, period=3, sensors=2, **size)
    gap = (
        rule.false_alarm_period() - 3 * Cusum(change, threshold=25, sensors=6).false_alarm_period()
    )
    assert abs(gap.value) <= gap.error < 1e-8 * rule.false_alarm_period().value


@pytest.mark.parametrize("bits", [1, 2, math.inf])
@pytest.mark.parametrize(
    "changes",
    [[GAUSSIAN] * 2, [EXPONENTIAL] * 2, [LAPLACE] * 2, [BERNOULLI], [GAUSSIAN, EXPONENTIAL]],
)
def test_exact_and_simulated_values_agree(changes, bits):
    rule = QCusum(changes, threshold=2.2, period=3, bits=bits)
    for ask, runs in (
        (rule.false_alarm_period, 1500),
        (rule.delay, 8000),
        (rule.worst_delay, 8000),
    ):
        exact, simulated = ask(), ask("simulate", seed=11, runs=runs)
        assert abs(exact.value - simulated.value) < 5 * simulated.error


def test_the_worst_case_of_bounded_readings_by_enumeration():
    # One Bernoulli sensor, and an alarm at its first high message.
    rule = QCusum(BERNOULLI, threshold=0.1, period=3)
    chance = 0.5  # of two or three ones, which is the high message
    assert rule.delay().value == pytest.approx(3 / chance)
    # After one 0, two ones are needed (1/4); after two, the period is lost.
    assert rule.worst_delay().value == pytest.approx(max(2 + 0.75 * 6, 1 + 6))
    assert rule.worst_state() == 2


def test_brownian_motion_is_sampled_and_can_lose_a_whole_period():
    rule = QCusum(BrownianChange(-1), threshold=4, period=3)
    sampled = QCusum(GAUSSIAN, threshold=4, period=3).delay().value
    assert rule.delay().value == pytest.approx(sampled, rel=1e-9)
    assert rule.worst_delay().value == pytest.approx(sampled + 3, rel=1e-9)


def test_merged_values_bracket_the_listed_ones(monkeypatch):
    rule = QCusum(GAUSSIAN, threshold=5, period=3, sensors=3, bits=2)
    listed = rule.false_alarm_period()
    monkeypatch.setattr(qcusum, "_MOST_LISTED", 1)
    monkeypatch.setattr(qcusum, "_BINS", 128)
    monkeypatch.setattr(qcusum, "LOOSEST", 0.5)
    monkeypatch.setattr(qcusum, "_fused", qcusum._fused.__wrapped__)
    merged = rule.false_alarm_period()
    assert abs(merged.value - listed.value) <= merged.error < 0.5 * listed.value


def test_many_bits_come_close_to_infinitely_many():
    many, infinite = (
        QCusum(GAUSSIAN, threshold=3, period=3, sensors=4, bits=bits).delay()
        for bits in (6, math.inf)
    )
    assert many.value == pytest.approx(infinite.value, rel=2e-3)


def test_calibration_finds_the_lowest_step():
    design = {"period": 3, "sensors": 5}
    rule = QCusum.calibrated(GAUSSIAN, false_alarm_period=5000, **design)
    lower = QCusum(GAUSSIAN, threshold=rule.threshold * (1 - 1e-5), **design)
    assert lower.false_alarm_period().value < 5000 <= rule.false_alarm_period().value
    smooth = QCusum.calibrated(GAUSSIAN, false_alarm_period=1e12, bits=math.inf, **design)
    assert smooth.false_alarm_period().value == pytest.approx(1e12, rel=1e-8)
    first = QCusum.calibrated(GAUSSIAN, false_alarm_period=2, **design)
    assert first.delay().value == pytest.approx(
        QCusum(GAUSSIAN, threshold=1e-3, **design).delay().value
    )


@pytest.mark.parametrize(
    "wrong",
    [{"period": 0}, {"period": 2.5}, {"bits": 0}, {"alphabet": 1}, {"bits": 2, "alphabet": 3}],
)
def test_a_malformed_design_is_refused(wrong):
    with pytest.raises(InputError, match="; give"):
        QCusum(GAUSSIAN, threshold=4, **({"period": 2} | wrong))


def test_an_alarm_beyond_double_precision_is_refused():
    with pytest.raises(OutOfReachError, match="too rare"):
        QCusum(GAUSSIAN, threshold=4, period=6, sensors=2000).false_alarm_period()
