"""Beyond the solvers, proven bounds stand in for the delays."""

from dataclasses import replace

import pytest

from dcusum.verification.claims.symbols.awkward import UNLIKE_SLOPES
from dcusum.verification.claims.symbols.grids import SKEWED_UP, gaussian
from dcusum.verification.claims.symbols.of_the_loss import L, c, loss
from dcusum.verification.judging.comparisons import outcome
from dcusum.verification.judging.formulas import evidence_of
from dcusum.verification.language.cases import BRACKETED, case
from dcusum.verification.language.evaluation import Point
from dcusum.verification.language.evidence import Comparison
from dcusum.verification.language.formula import Formula, lines_of
from dcusum.verification.language.quantities import VOCABULARY
from dcusum.verification.language.setting import Setting


@pytest.mark.parametrize(
    "solvable",
    [
        case(sensors=2, period=3, threshold=200),
        case(SKEWED_UP, thresholds=(1, 1), threshold=50),
        case(gaussian(3), sensors=3, thresholds=(0.1, 4), threshold=100),
    ],
    ids=lambda each: each.describe(),
)
def test_each_bracket_holds_the_exact_value_and_keeps_its_width(solvable):
    exact = Point(Setting(solvable))
    bracketed = replace(solvable, extra=(BRACKETED,))
    near, remote = Point(Setting(bracketed)), Point(Setting(replace(bracketed, threshold=1e9)))
    assert VOCABULARY.brackets
    for expression in VOCABULARY.brackets:
        assert abs(near(expression).value - exact(expression).value) < near(expression).error
        assert remote(expression).error < near(expression).error + 10


def _outcomes(relation):
    found = evidence_of(Formula(lines_of(relation)), Setting(UNLIKE_SLOPES[0]))
    return [outcome(each) for each in found if isinstance(each, Comparison)]


def test_a_bracketed_case_rejects_a_slope_that_is_a_thousandth_too_low():
    assert _outcomes(loss <= 0.999 * (c - 1) * L + 1000) == ["violated"]


def test_a_bracketed_case_supports_no_bound():
    assert _outcomes(loss <= 1.001 * (c - 1) * L) == []
