"""Each reported error must bound the distance to an answer known to many more digits."""

import math
from collections import defaultdict
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import bernoulli, expon, norm

from dcusum.analysis import Change, Cusum, OutOfReachError, exponential_overshoot
from dcusum.analysis.exact.cusum import run_length as cusum
from dcusum.analysis.exact.cusum.gaussian import gaussian_run_length
from dcusum.analysis.exact.walk.integral_equation import with_error
from dcusum.analysis.models.increment import AtomicIncrement, GaussianIncrement


def assert_bounds(estimate, truth, accuracy):
    assert abs(estimate.value - truth) <= estimate.error <= accuracy * truth


def by_the_general_solver(step, height):
    cycle = cusum.solve_cycle(step, height, None)
    return with_error(cusum.lengths_from(cycle, np.zeros(1)), 2 * cycle.relative_error)


def gaussian_in_high_precision(drift, height):
    """The direct equation, not Page's ratio, on one long Gauss rule with 400 bits."""
    with flint.ctx.workprec(400):
        count, h, m = int(3 * height) + 24, flint.arb(height), flint.arb(drift)
        rule = [flint.arb.legendre_p_root(count, k, weight=True) for k in range(count)]
        nodes, root = [h * (1 + x) / 2 for x, _ in rule], flint.arb(2).sqrt()
        weights = [h * w / 2 / (2 * flint.arb.pi()).sqrt() for _, w in rule]
        rows = []
        for i, x in enumerate([0, *nodes]):
            gaps = [y - x - m for y in nodes]
            row = [w * (-gap * gap / 2).exp() for gap, w in zip(gaps, weights, strict=True)]
            # The reset takes what is left, so that only the alarm loses mass.
            row.insert(0, 1 - sum(row) - ((h - x - m) / root).erfc() / 2)
            rows.append([(i == j) - entry for j, entry in enumerate(row)])
        ones = flint.arb_mat([[1]] * (count + 1))
        return float(flint.arb_mat(rows).solve(ones, algorithm="approx")[0, 0])


@pytest.mark.parametrize(
    ("drift", "height"),
    [
        (-0.5, 0.01),
        (-0.5, 4),
        (0.5, 8),
        (-0.5, 25),
        (-0.05, 40),
        (0, 14),
        (-2.5, 46),
        (-6.2, 13.9),
        (-14, 1),
        (9, 30),
    ],
)
def test_gaussian(drift, height):
    truth, step = gaussian_in_high_precision(drift, height), GaussianIncrement(drift, 1.0)
    assert_bounds(cusum.run_length(step, height), truth, 1e-10)
    values, errors = by_the_general_solver(step, height)
    assert abs(values[0] - truth) <= errors[0] <= 1e-10 * truth


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-3, 3), st.floats(0.01, 70))
def test_the_two_gaussian_solvers_agree(drift, height):
    value, error = gaussian_run_length(drift, height)
    values, errors = by_the_general_solver(GaussianIncrement(drift, 1.0), height)
    assert abs(value - values[0]) <= error + errors[0] <= 1e-10 * value


def double_exponential_run_length(left, right, height, start):
    """Both overshoots are exponential, so Wald's two identities give a cycle in closed form."""
    with mpmath.workdps(150):
        a, b, h = (mpmath.mpf(x) for x in (left, right, height))
        tilt = b - a

        def cycle(x):
            down, up = a / b, mpmath.exp(tilt * h) * b / a
            alarm = (mpmath.exp(tilt * x) - down) / (up - down)
            return (alarm * (h + 1 / b) - (1 - alarm) / a - x) / (1 / b - 1 / a), alarm

        (duration, alarm), (first, first_alarm) = cycle(0), cycle(start)
        return float(first + (1 - first_alarm) * duration / alarm)


@pytest.mark.parametrize(
    ("rate", "height", "start"),
    [(1, 0.05, 0), (1, 4, 0), (1, 4, 2.5), (1, 228, 0), (0.25, 30, 0), (8, 12, 0)],
)
def test_double_exponential(rate, height, start):
    rule = Cusum(exponential_overshoot(rate), threshold=height, head_start=start)
    period = double_exponential_run_length(rate, rate + 1, height, start)
    assert_bounds(rule.false_alarm_period(), period, 1e-10)
    assert_bounds(rule.delay(), double_exponential_run_length(rate + 1, rate, height, start), 1e-10)


@pytest.mark.parametrize("sensors", [1, 3, 20])
@pytest.mark.parametrize("change", [Change(norm(), norm(1)), exponential_overshoot()], ids=repr)
def test_calibration_reaches_a_googol(change, sensors):
    rule = Cusum.calibrated(change, false_alarm_period=1e100, sensors=sensors)
    period = rule.false_alarm_period()
    assert period.value == pytest.approx(1e100, rel=1e-9)
    assert period.error < 1e-10 * period.value


@pytest.mark.parametrize("height", [0.5, 2.2, 9])
def test_exponential_scale_with_its_kinks(height):
    """Steps E − k fall by at most k, so L solves a delay equation piece by piece.

    With c = L(0), L(x) = c − G(x), where G' = G + 1 − G(x − k) and G is zero on the left. From
    h + k every step alarms, so L(h + k) = 1 and c = 1 + G(h + k).
    """
    with mpmath.workdps(60):
        k, h = 2 * mpmath.log(2), 2 * mpmath.mpf(height)
        truth = 1
        for j in range(int(h / k) + 2):
            x = h + k - j * k
            truth += mpmath.exp(x) * sum((-x) ** i / mpmath.factorial(i) for i in range(j + 1)) - 1
    rule = Cusum(Change(expon(), expon(scale=2)), threshold=height)
    assert_bounds(rule.false_alarm_period(), float(truth), 1e-9)


@pytest.mark.parametrize("rungs", [1, 7, 150])
def test_a_simple_walk_on_its_lattice(rungs):
    """Climbing from rung n takes 1/p + (q/p)·(the time from rung n − 1)."""
    climb = truth = Fraction(0)
    for _ in range(rungs):
        climb = 4 + 3 * climb
        truth += climb
    rule = Cusum(Change(bernoulli(0.25), bernoulli(0.75)), threshold=rungs * math.log(3))
    assert_bounds(rule.false_alarm_period(), float(truth), 1e-9)


def by_counting_paths(values, masses, height):
    """Page's ratio with every combination of atoms kept apart."""
    alive, duration, alarm = {(0,) * len(values): 1.0}, 0.0, 0.0
    while sum(alive.values()) > 1e-14:
        duration += sum(alive.values())
        following = defaultdict(float)
        for counts, mass in alive.items():
            for i, chance in enumerate(masses):
                moved = (*counts[:i], counts[i] + 1, *counts[i + 1 :])
                position = np.dot(moved, values)
                if position >= height:
                    alarm += mass * chance
                elif position > 0:
                    following[moved] += mass * chance
        alive = following
    return duration / alarm


def test_two_incommensurate_atoms_are_exact():
    law = [-1.0, math.sqrt(2)], [0.7, 0.3]
    assert_bounds(cusum.run_length(AtomicIncrement(*law), 4), by_counting_paths(*law, 4), 1e-10)


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4, 1e-7])
def test_atoms_off_a_lattice_are_bracketed(accuracy):
    law = [-math.sqrt(3), -math.pi / 7, 0.5**0.2, math.e / 2], [0.4, 0.25, 0.2, 0.15]
    estimate = cusum.run_length(AtomicIncrement(*law), 3, accuracy=accuracy)
    assert_bounds(estimate, by_counting_paths(*law, 3), accuracy)


def test_an_accuracy_beyond_rounding_is_refused():
    with pytest.raises(OutOfReachError, match="relative error"):
        Cusum(Change(norm(), norm(1)), threshold=4).delay(accuracy=1e-17)
