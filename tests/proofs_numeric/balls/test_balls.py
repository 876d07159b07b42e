"""Enclosures against closed forms and mpmath, at fine and at deliberately coarse resolution."""

import functools
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from flint import arb, ctx

from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import decimal_ends, ends, increasing_root, total
from dcusum.proofs_numeric.balls.exponential import Exponential
from dcusum.proofs_numeric.balls.gaussian import Gaussian
from dcusum.proofs_numeric.balls.sensor import cusum_run_length, design, threshold_for_period
from dcusum.proofs_numeric.balls.timing import timing
from dcusum.proofs_numeric.balls.two_periods import thresholds_for_periods

UNIT_SHIFT = Gaussian(Fraction(1))
WALKS = [UNIT_SHIFT, Exponential(Fraction(3, 2))]


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(128), mpmath.workdps(60):
        yield


def holds(enclosure, value):
    low, high = ends(enclosure)
    return low <= Fraction(mpmath.nstr(value, 55)) <= high


@functools.cache
def by_mpmath(drift, low, high):
    """(E τ, P(up), P(τ = 3, up)) for N(drift, 1) steps, by a plain backward Nyström solve."""
    nodes, weights = mpmath.gauss_quadrature(48, "legendre")
    half = mpmath.mpf(high - low) / 2
    rule = [(low + half + half * x, half * w) for x, w in zip(nodes, weights, strict=True)]
    rule.insert(0, (mpmath.mpf(0), 0))
    moves = mpmath.matrix([[w * mpmath.npdf(y, x + drift) for y, w in rule] for x, _ in rule])
    leaving = mpmath.matrix([mpmath.ncdf(x + drift - high) for x, _ in rule])
    visits = mpmath.lu_solve((mpmath.eye(49) - moves).T, mpmath.eye(49)[:, 0])
    return sum(visits), (visits.T * leaving)[0], (moves * (moves * leaving))[0]


def test_gaussian_enclosures_hold_the_fifty_digit_values():
    sensor = design(UNIT_SHIFT, arb(2), arb(1))
    for changed, drift in ((True, 0.5), (False, -0.5)):
        period, chance, at_three = by_mpmath(drift, -2, 1)
        found = [
            (sensor.up if changed else sensor.down).period,
            (sensor.up.likely if changed else sensor.up.unlikely)[0],
            timing(sensor, 3, changed=changed).up[3],
        ]
        for enclosure, value in zip(found, (period, chance, at_three), strict=True):
            assert holds(enclosure, value)
            assert enclosure.rad() < 1e-28


def test_cusum_holds_the_fifty_digit_value_and_narrows_with_precision():
    period, chance, _ = by_mpmath(-0.5, 0, 4)
    radii = []
    for bits in (40, 80, 120, 160):
        with ctx.workprec(bits):
            found = cusum_run_length(UNIT_SHIFT, arb(4), changed=False, head_start=arb(0))
            assert holds(found, period / chance)
            radii.append(float(found.rad()))
    assert all(finer < 1e-8 * coarser for coarser, finer in pairwise(radii))


@pytest.mark.parametrize("nodes", [2, 3, 4, 6, 9])
def test_a_coarse_grid_gives_a_wide_interval_and_never_a_wrong_one(nodes):
    coarse = Gaussian(Fraction(1), most_nodes=nodes)
    exit, (ups, _) = coarse.exit(arb(2), arb(1)), coarse.exit_times(arb(2), arb(1), 3)
    found = exit.period, exit.tail(arb(0)), ups[2], exit.tail_before(arb(0))
    expected = (*by_mpmath(0.5, -2, 1), by_mpmath(-0.5, -2, 1)[1])
    for enclosure, value in zip(found, expected, strict=True):
        assert holds(enclosure, value)
        # The midpoint alone is wrong, so it is the error bound that keeps the value inside.
        assert not holds(enclosure.mid() + arb(0, 1e-20), value)


def test_exponential_enclosures_hold_the_closed_forms():
    rate, lower, upper, levels = mpmath.mpf(3) / 2, 2, 1, 4
    sensor = design(Exponential(Fraction(3, 2)), arb(lower), arb(upper), levels)
    gain, loss = (width + mpmath.log(1 + 1 / rate) for width in (upper, lower))
    chance = -mpmath.expm1(-loss) / -mpmath.expm1(-gain - loss)
    mean = chance * (upper + 1 / rate) - (1 - chance) * (lower + 1 / (rate + 1))
    assert holds(total(sensor.up.likely), chance)
    assert holds(sensor.up.period, mean * rate * (rate + 1))
    for j, edge in enumerate(sensor.up.edges):
        assert holds(edge, upper - mpmath.log(1 - mpmath.mpf(j) / levels) / rate)
    assert holds(sensor.up.llr[-1], gain + mpmath.log(levels) / rate)


@pytest.mark.parametrize("walk", WALKS)
@pytest.mark.parametrize("changed", [False, True])
def test_the_exit_times_add_up_to_the_exit_law(walk, changed):
    with ctx.workprec(400):
        sensor = design(walk, arb(1), arb("0.5"))
        law = timing(sensor, 120, changed=changed)
        assert law.silent[-1] < 1e-22
        rest = arb(0, 1e-20)
        assert (total(law.silent) + rest).overlaps((sensor.up if changed else sensor.down).period)
        chance = (sensor.up.likely if changed else sensor.up.unlikely)[0]
        assert (total(law.up) + rest).overlaps(chance)


@pytest.mark.parametrize("walk", WALKS)
@pytest.mark.parametrize("period", ["1.001", "3", "20"])
def test_a_threshold_is_bracketed(walk, period):
    found = threshold_for_period(walk, Fraction(period))
    below, above = (walk.exit(end, end).period for end in (found.lower(), found.upper()))
    assert below < arb(period) < above
    assert found.rad() < 1e-22 * found


def test_two_periods_give_back_the_thresholds_that_have_them():
    after, before = (Fraction(mpmath.nstr(by_mpmath(d, -2, 1)[0], 50)) for d in (0.5, -0.5))
    lower, upper = thresholds_for_periods(UNIT_SHIFT, after, before, (2.001, 0.999))
    assert lower.contains(2)
    assert upper.contains(1)
    assert lower.rad() + upper.rad() < 1e-24


def test_a_function_with_no_zero_gets_no_bracket():
    with pytest.raises(OutOfReachError):
        increasing_root(lambda x: x + 1, arb(1))


def test_decimal_ends_round_outwards():
    assert decimal_ends(arb(2) / 3, 3) == ("0.666", "0.667")
    assert decimal_ends(arb(-2) / 3, 3) == ("-0.667", "-0.666")
