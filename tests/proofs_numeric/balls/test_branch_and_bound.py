from fractions import Fraction

import pytest
import sympy
from sympy import Rational, exp, log, tanh

from dcusum.proofs_numeric.balls.branch_and_bound import prove_nonnegative

x, y = sympy.symbols("x y", real=True)


@pytest.mark.parametrize(
    ("expression", "box"),
    [
        (exp(x) - x - 1, {x: (-20, 20)}),
        (x - tanh(x), {x: (0, 5)}),
        (x - log(1 + x), {x: (0, 100)}),
        (exp(-1) - x * exp(-x), {x: (0, 8)}),
        (x * exp(y) - x * y - x, {x: (0, 2), y: (0, 2)}),
        (sympy.Max(x, 1 - x) - Rational(49, 100), {x: (0, 1)}),
    ],
)
def test_true_inequalities_are_proved(expression, box):
    assert prove_nonnegative(expression, box).is_true is True


def test_a_narrow_dip_is_found_with_an_exact_witness():
    dip = (x - Rational(1, 3)) ** 2 - Rational(1, 10**12)
    finding = prove_nonnegative(dip, {x: (0, 1)})
    assert finding.is_true is False
    assert abs(finding.point[x] - Fraction(1, 3)) < Fraction(1, 10**6)


@pytest.mark.parametrize("expression", [1 / x**2, 2 + tanh(1 / x), sympy.sqrt(x) + 1])
def test_nothing_is_proved_where_the_expression_is_undefined(expression):
    assert prove_nonnegative(expression, {x: (-1, 2)}, most_boxes=100).is_true is None


def test_a_float_inside_the_expression_is_refused():
    with pytest.raises(ValueError, match="rational"):
        prove_nonnegative(x + 0.1, {x: (0, 1)})
