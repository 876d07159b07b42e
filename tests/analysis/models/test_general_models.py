"""Pairs without a closed form here, each against an equivalent pair that has one."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import Change, Cusum, InputError, OutOfReachError
from dcusum.analysis.models.distributions import log_density
from dcusum.analysis.models.log_densities import LOG_DENSITIES
from dcusum.analysis.models.parse import parse_distribution

pytestmark = pytest.mark.filterwarnings("error")


def histogram(counts, edges=None):
    edges = np.arange(len(counts) + 1.0) if edges is None else np.array(edges)
    return stats.rv_histogram((np.array(counts), edges), density=False)


class Underflowing(stats.rv_continuous):
    """A Fréchet law, whose density goes down in stairs once it is below 1e-308."""

    def _pdf(self, x):
        with np.errstate(all="ignore"):
            return 2 * np.exp(-(x**-2.0) - 3 * np.log(x))

    def _ppf(self, probability):
        return (-np.log(probability)) ** -0.5


def listed(chances):
    return stats.rv_discrete(values=(range(len(chances)), chances))


def run_lengths(before, after, threshold=3):
    laws = (parse_distribution(law) if isinstance(law, str) else law for law in (before, after))
    rule = Cusum(Change(*laws), threshold=threshold)
    return rule.false_alarm_period(), rule.delay()


# In each row one pair is a function of the other that keeps the likelihood ratio.
EQUIVALENT = [
    (("dweibull(2)", "dweibull(2,scale=1.5)"), ("expon()", "expon(scale=2.25)")),
    (("dweibull(.5,3)", "dweibull(.5,3,4)"), ("expon()", "expon(scale=2)")),
    (("dgamma(2)", "dgamma(3)"), ("gamma(2)", "gamma(3)")),
    (("dgamma(.5)", "dgamma(.5,scale=2)"), ("norm()", f"norm(0,{math.sqrt(2)})")),
    (("levy()", "levy(scale=4)"), ("norm()", "norm(0,.5)")),
    (("levy_l()", "levy_l(scale=4)"), ("norm()", "norm(0,.5)")),
    (("moyal()", "moyal(1)"), ("norm()", f"norm(0,{math.exp(-0.5)})")),
    (("gumbel_r()", "gumbel_r(1)"), ("expon()", f"expon(scale={math.exp(-1)})")),
    (("gamma(.5,5)", "gamma(.25,5)"), ("loggamma(.5)", "loggamma(.25)")),
    (("pareto(.02)", "pareto(.01)"), ("expon()", "expon(scale=2)")),
    (("powerlaw(.02,1)", "powerlaw(.01,1)"), ("expon()", "expon(scale=2)")),
    (("lognorm(1)", f"lognorm(1,scale={math.e})"), ("norm()", "norm(1)")),
    ((Underflowing(a=0)(), Underflowing(a=0)(scale=1.5)), ("expon()", f"expon(scale={1.5**-2})")),
    (("kappa4(-1,0)", "kappa4(-1,0,loc=1)"), ("logistic()", "logistic(1)")),
    (("chi2(1)", "ncx2(1,4)"), ("halfnorm()", "foldnorm(2)")),
    (
        (histogram([5, 3, 0, 2]), histogram([2, 3, 0, 5])),
        (listed([0.5, 0.3, 0.2]), listed([0.2, 0.3, 0.5])),
    ),
    (
        (histogram([1, 0, 3], [0, 1, 2, 9]), histogram([2, 0, 1, 1], [0, 1, 2, 5.5, 9])),
        ("bernoulli(.75)", "bernoulli(.5)"),
    ),
]


@pytest.mark.parametrize(("pair", "twin"), EQUIVALENT)
def test_equivalent_pairs_agree_within_their_errors(pair, twin):
    for first, second in zip(run_lengths(*pair), run_lengths(*twin), strict=True):
        assert abs(first.value - second.value) <= first.error + second.error < 1e-8 * first.value


def test_a_histogram_with_an_empty_bin():
    # The statistic moves by ±log 2.5 or stays, and alarms four steps up: a birth-and-death chain.
    step = np.diag([0.5] + [0.3] * 3) + np.diag([0.5] * 3, 1) + np.diag([0.2] * 3, -1)
    expected = np.linalg.solve(np.eye(4) - step, np.ones(4))[0]
    delay = run_lengths(histogram([5, 3, 0, 2]), histogram([2, 3, 0, 5]))[1]
    assert abs(delay.value - expected) <= delay.error < 1e-9


@pytest.mark.parametrize(("degrees", "energy"), [(2000, 60), (1024, 10.24)])
def test_energy_detection_against_simulation(degrees, energy):
    rule = Cusum(Change(stats.chi2(degrees), stats.ncx2(degrees, energy)), threshold=2)
    simulated = rule.delay("simulate", runs=4000)
    assert abs(rule.delay().value - simulated.value) < 4 * simulated.error


@pytest.mark.parametrize(
    ("degrees", "energy", "x"), [(2000, 60, 2100), (1024, 10.24, 900), (3, 2, 1e-250), (5, 9, 4e3)]
)
def test_the_noncentral_density_where_scipys_underflows(degrees, energy, x):
    order = mpmath.mpf(degrees) / 2 - 1
    bessel = mpmath.log(mpmath.besseli(order, mpmath.sqrt(energy * mpmath.mpf(x))) / 2)
    expected = bessel + order / 2 * mpmath.log(x / energy) - (x + energy) / 2
    assert log_density(stats.ncx2(degrees, energy), x) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("name", LOG_DENSITIES)
def test_our_log_densities_are_scipys_where_those_are_sound(name):
    family = getattr(stats, name)
    shapes = {"boltzmann": (0.4, 12), "logser": (0.6,)}.get(
        name, (2.5, 1.5, 3, 2)[: family.numargs]
    )
    discrete = isinstance(family, stats.rv_discrete)
    law = family(*shapes, loc=3) if discrete else family(*shapes, loc=3, scale=2)
    points = np.r_[law.rvs(20, random_state=0), -1.5, 3]
    with np.errstate(all="ignore"):
        expected = law.logpmf(points) if discrete else law.logpdf(points)
    np.testing.assert_allclose(log_density(law, points), expected, rtol=1e-11, atol=1e-12)


def test_random_variables_are_the_laws_that_they_name():
    assert Change(stats.Normal(), stats.Normal(mu=1, sigma=1)) == Change(
        stats.norm(), stats.norm(1)
    )
    gamma = stats.make_distribution(stats.gamma)
    for pair, twin in [
        ((gamma(a=2), gamma(a=3)), ("gamma(2)", "gamma(3)")),
        ((stats.exp(stats.Normal()), stats.exp(stats.Normal() + 1)), ("norm()", "norm(1)")),
    ]:
        for first, second in zip(run_lengths(*pair), run_lengths(*twin), strict=True):
            assert abs(first.value - second.value) <= first.error + second.error


def test_a_mixture_is_solved_simulated_and_pickled():
    def both_ways(shift):
        return stats.Mixture([stats.Normal(mu=mean, sigma=1) for mean in (-shift, shift)])

    change = pickle.loads(pickle.dumps(Change(stats.Normal(), both_ways(2))))
    rule, twin = Cusum(change, threshold=3), run_lengths("halfnorm()", "foldnorm(2)")[1]
    assert abs(rule.delay().value - twin.value) <= rule.delay().error + twin.error
    simulated = rule.delay("simulate", runs=2000)
    assert abs(simulated.value - twin.value) < 4 * simulated.error


def test_a_normal_inside_a_variable_keeps_its_mean_through_a_pickle():
    change = Change(stats.norm(), stats.Normal(mu=1, sigma=1) + 1)
    assert pickle.loads(pickle.dumps(change)).information_after == pytest.approx(2)


def test_a_density_that_does_not_integrate_to_one_is_refused():
    class Heavy(stats.rv_continuous):
        def _pdf(self, x):
            return 1.001 * np.exp(-x)

    with pytest.raises(InputError, match=r"integrates to 1\.001"):
        Change(Heavy(a=0, name="heavy"), stats.expon(scale=2))


def test_a_wrong_law_of_the_ratio_is_refused(monkeypatch):
    from dcusum.analysis.models import families

    sound = families.scaled_gamma
    monkeypatch.setattr(families, "scaled_gamma", lambda a, b, c: sound(a, b * 1.0001, c))
    with pytest.raises(OutOfReachError, match="fail their check"):
        Cusum(Change(stats.expon(), stats.expon(scale=2.0123)), threshold=3).survival(9)


def test_no_warning_of_scipys_reaches_the_user():
    rule = Cusum(Change(stats.laplace_asymmetric(2), stats.laplace_asymmetric(0.7)), threshold=2)
    simulated = rule.delay("simulate", runs=2000)
    assert abs(rule.delay().value - simulated.value) < 4 * simulated.error
    assert rule.run_length(stats.laplace_asymmetric(1.3, 0.2)).value > rule.delay().value
    far = Change(stats.laplace_asymmetric(2), stats.laplace_asymmetric(1))
    assert np.isfinite(far.log_likelihood_ratio([-1e5, 1e5])).all()
