import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

from dcusum.analysis import Change, InputError, exponential_overshoot
from dcusum.analysis.models.increment import AtomicIncrement
from dcusum.analysis.models.parse import parse_distribution
from dcusum.analysis.models.ratio import Ratio
from dcusum.analysis.models.sums import sum_of


def change_of(before, after):
    return Change(parse_distribution(before), parse_distribution(after))


MODELS = [
    ("norm(3,2)", "norm(2,2)"),
    ("norm(0,1)", "norm(0,1.5)"),
    ("norm(0,2)", "norm(0,1)"),
    ("norm(0,1)", "norm(1,2)"),
    ("norm(1000,0.01)", "norm(1000.01,0.012)"),
    ("double_exponential(1,2)", "double_exponential(2,1)"),
    ("expon()", "chi2(2)"),
    ("gamma(2)", "gamma(3.5)"),
    ("beta(2,3)", "beta(3,2)"),
    ("beta(0.5,0.5)", "beta(2,2)"),
    ("expon()", "betaprime(3,5,scale=3)"),
    ("expon()", "lognorm(1)"),
    ("laplace(0,1)", "laplace(1,1)"),
    ("laplace(0,1)", "laplace(1,2)"),
    ("t(5)", "t(5,1)"),
    ("gumbel_r()", "gumbel_r(1)"),
    ("triang(0.3)", "triang(0.6)"),
    ("poisson(2)", "poisson(3)"),
    ("bernoulli(0.2)", "bernoulli(0.4)"),
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_increment_is_a_log_likelihood_ratio(model):
    change = change_of(*model)
    points = change.before.ppf([0.1, 0.5, 0.9])
    logs = [
        getattr(law, "logpmf" if hasattr(law.dist, "pmf") else "logpdf")
        for law in (change.before, change.after)
    ]
    np.testing.assert_allclose(
        change.log_likelihood_ratio(points), logs[1](points) - logs[0](points), atol=1e-13
    )
    before, after = change.increment("before"), change.increment("after")
    assert -before.mean == pytest.approx(change.information_before, rel=1e-9)
    assert after.mean == pytest.approx(change.information_after, rel=1e-9)
    for level in (-0.21, 0.13, 0.47):
        tilted = after.expect(lambda x: np.exp(-x), low=level)
        assert tilted.value == pytest.approx(before.sf(level), abs=1e-10)


def test_a_gamma_shape_has_its_closed_forms_far_into_the_tails():
    change = change_of("gamma(2)", "gamma(3.5)")
    offset = special.gammaln(3.5)
    assert change.information_after == pytest.approx(1.5 * special.digamma(3.5) - offset, rel=1e-13)
    law, x = change.increment("before"), np.array([-200.0, -20, -1, 2, 7])
    data = np.exp((x + offset) / 1.5)
    np.testing.assert_allclose(law.cdf(x), special.gammainc(2, data), rtol=1e-11)
    np.testing.assert_allclose(law.sf(x), special.gammaincc(2, data), rtol=1e-11)
    np.testing.assert_allclose(law.pdf(x), data**2 * np.exp(-data) / 1.5, rtol=1e-9)
    np.testing.assert_allclose(law.cdf(law.ppf([1e-9, 0.3, 0.9])), [1e-9, 0.3, 0.9], rtol=1e-12)
    assert law.variance == pytest.approx(2.25 * special.polygamma(1, 2), rel=1e-12)
    assert law.has_positive_density


def test_atoms_poles_and_supports_are_found():
    laplace = change_of("laplace(0,1)", "laplace(1,1)").increment("before")
    np.testing.assert_allclose(laplace.atoms, [[-1, 1], [0.5, math.exp(-1) / 2]], rtol=1e-14)
    assert not laplace.has_positive_density
    # The ratio of two t densities is extreme where ξ(ξ − 1) = 5.
    turn = (1 + math.sqrt(21)) / 2
    extreme = 3 * math.log((5 + turn**2) / (5 + (turn - 1) ** 2))
    student = change_of("t(5)", "t(5,1)").increment("after")
    np.testing.assert_allclose(student.breakpoints, [-extreme, 0, extreme], atol=1e-12)
    assert student.support == pytest.approx((-extreme, extreme))
    # Here the ratio has a stationary inflection, at ξ = 1.
    pause = change_of("expon()", "lognorm(1)").increment("before").breakpoints
    np.testing.assert_allclose(pause, [1 - math.log(2 * math.pi) / 2], atol=1e-12)


def test_a_missing_variance_is_infinite():
    change = change_of("norm()", "norm(1)")
    assert change.increment(stats.t(1.5)).variance == math.inf
    assert change.increment(stats.t(4)).variance == pytest.approx(2, rel=1e-10)


def test_convolution_matches_the_closed_form_sums():
    x = np.array([-30, -3, -0.5, 0.1, 4, 60])
    for change in (exponential_overshoot(), change_of("norm(0,1)", "norm(0,1.5)")):
        one = change.increment("before")
        closed, convolved = sum_of([one] * 3), sum_of([one, sum_of([one] * 2)])
        np.testing.assert_allclose(convolved.cdf(x), closed.cdf(x), rtol=1e-9)
        np.testing.assert_allclose(convolved.sf(x), closed.sf(x), rtol=1e-9)


def test_unlike_increments_add():
    models = [MODELS[0], ("laplace(0,1)", "laplace(1,1)"), ("poisson(2)", "poisson(3)")]
    parts = [change_of(*model).increment("before") for model in models]
    total = sum_of(parts)
    assert total.mean == pytest.approx(sum(part.mean for part in parts), rel=1e-10)
    assert total.variance == pytest.approx(sum(part.variance for part in parts), rel=1e-10)
    assert total.expect(np.exp).value == pytest.approx(1, rel=1e-10)


def test_sums_on_a_lattice_stay_on_it():
    total = sum_of([AtomicIncrement([-0.1, 0.2], [0.7, 0.3])] * 20)
    np.testing.assert_allclose(total.atoms[1], stats.binom(20, 0.3).pmf(range(21)), rtol=1e-12)


def test_equal_laws_make_equal_changes():
    change = Change(stats.norm(), stats.norm(loc=1))
    same = [change_of("norm(0,1)", "norm(1,1)"), pickle.loads(pickle.dumps(change))]
    assert {change, *same} == {change}
    assert change != change_of("norm(1,1)", "norm(0,1)")
    assert (change.gaussian_shift, change.overshoot_rate) == (1, None)
    assert exponential_overshoot(0.3).overshoot_rate == 0.3


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (stats.norm(), stats.norm(0, 1), "equal distributions"),
        (stats.expon(), stats.gamma(1), "equal distributions"),
        (stats.t(3), stats.t(3), "equal distributions"),
        (stats.norm(), stats.expon(), "different supports"),
        (stats.expon(), stats.poisson(1), "different supports"),
        (stats.binom(3, 0.5), stats.binom(4, 0.5), "different supports"),
        (stats.norm(), stats.cauchy(), "infinite"),
        (stats.t(2), stats.norm(), "infinite"),
        (stats.bernoulli(0), stats.bernoulli(0.5), "infinite"),
        ("norm(0,1)", stats.norm(1), "frozen"),
        (stats.norm([0, 1]), stats.norm(1), "single finite"),
        (stats.norm(math.nan), stats.norm(1), "single finite"),
    ],
)
def test_refuses_a_pair_that_has_no_likelihood_ratio(before, after, cause):
    with pytest.raises(InputError, match=cause):
        Change(before, after)


def test_refuses_a_truth_outside_the_support():
    with pytest.raises(InputError, match="support"):
        change_of("expon()", "expon(scale=2)").increment(stats.norm())


@pytest.mark.parametrize("under", ["before", "after"])
@pytest.mark.parametrize(("left", "right"), [(9, 1.25), (0.25, 10)])
def test_a_tilted_double_exponential_agrees_with_the_general_route(left, right, under):
    change = change_of(
        f"double_exponential({left},{right})", f"double_exponential({left + 1},{right - 1})"
    )
    general, points = Ratio(change.before, change.after), np.linspace(-9, 9, 37)
    assert change.log_likelihood_ratio(points) == pytest.approx(general(points), abs=1e-12)
    numbers = change.information_before, change.information_after
    assert numbers == pytest.approx(general.information(), rel=1e-10)
    closed, convolved = (
        sum_of([step] * 3)
        for step in (change.increment(under), general.increment(getattr(change, under)))
    )
    assert closed.cdf(points) == pytest.approx(convolved.cdf(points), rel=1e-9)
    assert closed.sf(points) == pytest.approx(convolved.sf(points), rel=1e-9)
