import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import InputError
from dcusum.analysis.models.parse import parse_distribution


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("norm(-1, +2)", stats.norm(-1, 2)),
        (" Chi2(4, scale=1.69) ", stats.chi2(4, scale=1.69)),
        ("POISSON(mu=3e0)", stats.poisson(3)),
        ("expon()", stats.expon()),
    ],
)
def test_reads_a_call_with_literal_numbers(text, law):
    assert parse_distribution(text).cdf([0.5, 2]).tolist() == law.cdf([0.5, 2]).tolist()


def test_double_exponential_has_the_two_rates():
    density = parse_distribution("double_exponential(2, 5)").pdf([-1, 0, 1])
    np.testing.assert_allclose(density, np.exp([-2, 0, -5]) * 10 / 7, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nrom(0,1)", "did you mean 'norm'"),
        ("describe(1)", "unknown distribution"),
        ("norm", "cannot read"),
        ("", "cannot read"),
        ("norm(0,1", "cannot read"),
        ("norm(1+1)", "cannot read"),
        ("norm(abs(1))", "cannot read"),
        ("stats.norm(0,1)", "cannot read"),
        ("norm(True)", "cannot read"),
        ("norm(**1)", "cannot read"),
        ("norm(\n" + "-" * 600 + "1)", "cannot read"),
        ("norm(0,1,2)", "takes"),
        ("gamma()", r"takes \(a, loc=0, scale=1\)"),
        ("norm(0,-1)", "does not allow"),
        ("norm(1e999)", "does not allow"),
        ("bernoulli(2)", "does not allow"),
        ("double_exponential(0,1)", "left rate"),
    ],
)
def test_refuses_anything_else_in_one_line(text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parse_distribution(text)
    assert "\n" not in str(refusal.value)
