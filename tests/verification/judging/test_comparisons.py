import math

import pytest
import sympy

from dcusum.analysis.estimate import Estimate, between
from dcusum.verification.judging import algebra
from dcusum.verification.judging import comparisons as judge
from dcusum.verification.language.evidence import Algebra, Link, at_least, at_most, chain, equal


def simulated(value, error, censored=0):
    return Estimate(value, error, "simulate", censored=censored)


@pytest.mark.parametrize(
    ("comparison", "expected"),
    [
        (at_most(1, 2), "satisfied"),
        (at_most(2, 1), "violated"),
        (at_least(2, 0.5, 1), "satisfied"),
        (at_least(2, 1.5, 1), "violated"),
        (at_most(1, 1), "undecided"),
        (at_most(1, 1, attained=True), "satisfied"),
        (at_most(Estimate(1.1, 0.2), 1), "undecided"),
        (at_most(Estimate(0.9, 0.2), 1), "undecided"),
        (at_most(simulated(1.05, 0.01), 1), "undecided"),
        (at_most(simulated(1.07, 0.01), 1), "violated"),
        (at_least(simulated(1, 0.01, censored=1), 5), "undecided"),
        (at_least(between(1, 2), 3), "violated"),
        (equal(0.1 + 0.2, 0.3), "satisfied"),
        (equal(1, 1 + 1e-12), "violated"),
        (equal(simulated(1.02, 0.01), 1), "satisfied"),
        (equal(simulated(1.02, 0.3), 1), "undecided"),
        (equal(Estimate(1e-13, 1e-12), 0), "satisfied"),
        (at_most(1, math.inf), "undecided"),
        (at_most(math.nan, 1), "undecided"),
    ],
)
def test_outcome(comparison, expected):
    assert judge.outcome(comparison) == expected


def test_tightness_is_above_one_exactly_when_violated():
    assert judge.tightness(at_most(1, 4)) == 0.25
    assert judge.tightness(at_least(4, 1)) == 0.25
    assert judge.tightness(at_most(-4, -1)) == 0.25
    assert judge.tightness(at_least(1, 4)) == 4
    assert judge.tightness(at_least(1, -4)) is None


def test_a_chain_blames_only_its_false_link():
    links = chain(1, Link("<=", 3, "a"), Link("<=", 2, "b"), Link("==", 2, "c"))
    assert [judge.outcome(link) for link in links] == ["satisfied", "violated", "satisfied"]


x = sympy.Symbol("x", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        (Algebra((x + 1) ** 2, "==", x**2 + 2 * x + 1), "satisfied"),
        (Algebra(sympy.log(6), "==", sympy.log(2) + sympy.log(3)), "satisfied"),
        (Algebra(x**2, "==", x), "violated"),
        (Algebra(x, "<=", x + x**2), "satisfied"),
        (Algebra(x, "<=", x**2), "violated"),
        (Algebra(n - 1, ">=", 0), "satisfied"),
        (Algebra(x, "<=", 1000), "undecided"),
        (Algebra(x, "<=", 1000, witness={x: 1001}), "violated"),
        (Algebra(sympy.exp(x), ">=", 1 + x**3 / 6, witness={x: -1}), "undecided"),
        (Algebra(sympy.oo, "==", 0), "violated"),
        (Algebra(sympy.oo, "==", sympy.oo), "satisfied"),
    ],
)
def test_algebra(relation, expected):
    assert algebra.decide(relation).outcome == expected


def test_a_witness_outside_the_domain_is_not_used():
    assert algebra.find_witness(Algebra(x, ">=", 0, witness={x: -1})) is None


def test_algebra_refuses_floating_point():
    with pytest.raises(TypeError, match="floating-point"):
        algebra.decide(Algebra(x / 2, "==", 0.5 * x))
