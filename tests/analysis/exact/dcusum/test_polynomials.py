import numpy as np
import pytest

from dcusum.analysis.exact.dcusum import polynomials


def value(coefficients, point, degree):
    return polynomials.monomials(point, degree) @ coefficients


@pytest.mark.parametrize(("variables", "degree"), [(1, 4), (3, 0), (4, 1), (5, 6)])
def test_monomials_are_listed_once_and_found_again(variables, degree):
    powers = polynomials.exponents(variables, degree)
    assert (powers.sum(axis=1) == degree).all()
    assert list(polynomials.position(powers)) == list(range(polynomials.count(variables, degree)))
    assert polynomials.multinomials(powers).sum() == pytest.approx(variables**degree)


@pytest.mark.parametrize("triangular", [False, True])
@pytest.mark.parametrize(("new", "old", "degree"), [(2, 1, 3), (3, 5, 2), (7, 6, 5), (5, 7, 5)])
def test_substitution_composes_with_the_matrix(new, old, degree, triangular):
    rng = np.random.default_rng(0)
    matrix = np.tril(rng.normal(size=(new, old)), 0 if triangular else old)
    coefficients, point = rng.normal(size=polynomials.count(old, degree)), rng.normal(size=new)
    composed = polynomials.apply_factors(polynomials.substitution(matrix, degree), coefficients)
    assert value(composed, point, degree) == pytest.approx(
        value(coefficients, point @ matrix, degree), rel=1e-10
    )


def test_multiplication_sums_the_products():
    rng = np.random.default_rng(1)
    forms, point = rng.normal(size=(4, 3)), rng.normal(size=4)
    terms = rng.normal(size=(polynomials.count(4, 2), 3))
    product = polynomials.multiplication(forms, 2) @ terms.ravel()
    assert value(product, point, 3) == pytest.approx((point @ forms) @ value(terms, point, 2))


def test_fixing_every_sensor_of_a_power_multiplies_their_values():
    rng = np.random.default_rng(2)
    form, states = rng.normal(size=3), rng.normal(size=(4, 3))
    fixed = polynomials.fix(polynomials.power(form, 4), states, 4)
    assert fixed == pytest.approx([np.prod(states @ form)])
