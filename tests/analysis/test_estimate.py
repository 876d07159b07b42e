import itertools
import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcusum.analysis.estimate import Estimate, exp, format_with_error, largest, log, smallest

estimates = st.builds(Estimate, st.floats(1, 50), st.floats(0, 0.9))


def ends(estimate):
    return estimate.value - estimate.error, estimate.value + estimate.error


@pytest.mark.parametrize(
    ("on_estimates", "on_floats"),
    [
        *((each, each) for each in (operator.add, operator.sub, operator.mul, operator.truediv)),
        (largest, max),
        (smallest, min),
        (lambda a, b: exp(a) / b**2, lambda a, b: math.exp(a) / b**2),
        (lambda a, b: 1 - log(a) * b, lambda a, b: 1 - math.log(a) * b),
    ],
)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(estimates, estimates)
def test_the_error_covers_every_value_that_the_operands_allow(on_estimates, on_floats, a, b):
    result = on_estimates(a, b)
    for corner in itertools.product(ends(a), ends(b)):
        assert abs(on_floats(*corner) - result.value) <= result.error * (1 + 1e-9) + 1e-13


def test_a_result_is_only_as_good_as_its_weakest_operand():
    simulated = Estimate(1, 0.1, "simulate", censored=2)
    result = np.float64(2) * simulated + Estimate(1, 0, "certify", ("1", "1"))
    assert (result.value, result.method, result.censored, result.interval) == (
        3,
        "simulate",
        2,
        None,
    )
    assert (Estimate(1, 0, "certify") + 1).method == "exact"


def test_a_divisor_that_may_be_zero_gives_no_bound():
    assert (1 / Estimate(1, 2)).error == math.inf


def test_only_meaningful_digits_are_shown():
    assert format_with_error(335.36757, 0.012) == "335.37 ± 0.012"
    assert format_with_error(10551.3, 120) == "10600 ± 120"
    assert format_with_error(4.5861e11, 2e8) == "4.586e+11 ± 2e+08"


def test_an_estimate_converts_to_its_value():
    estimate = Estimate(335.36757, 0.012)
    assert (float(estimate), round(estimate), round(estimate, 1)) == (335.36757, 335, 335.4)
    assert f"{estimate:.2f} {estimate:9.1e} {10 * estimate:,.0f}" == "335.37   3.4e+02 3,354"
    assert np.array([[estimate, 2 * estimate]], dtype=float).tolist() == [[335.36757, 670.73514]]


def test_a_format_that_only_pads_keeps_the_error():
    estimate = Estimate(335.36757, 0.012)
    assert f"{estimate}|{estimate:>16}" == "335.37 ± 0.012|  335.37 ± 0.012"
