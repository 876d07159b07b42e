"""Homogeneous polynomials as arrays of coefficients, and linear maps between them.

A function of K like sensors that is linear in each sensor's state is a polynomial of degree K in
one state vector, with a coefficient for each multiset of modes. Monomials are ordered by falling
powers of the first variable, then of the second, and so on.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse, special

from dcusum.analysis.numerics.arrays import Array, Integers

LinearMap = sparse.csr_array | Array

# More terms in one replacement make a denser factor; fewer make more factors.
_TERMS_PER_FACTOR = 3
# Up to this many entries, one dense product beats the sparse factors.
_DENSE_ENTRIES = 40_000


def count(variables: int, degree: int) -> int:
    """The number of monomials."""
    return math.comb(degree + variables - 1, degree)


@lru_cache(maxsize=256)
def exponents(variables: int, degree: int) -> NDArray[np.int16]:
    """The monomials in order, one row of powers each."""
    powers = np.empty((1, 0), dtype=np.int16)
    left = np.array([degree])
    for _ in range(variables - 1):
        parent = np.repeat(np.arange(len(left)), left + 1)
        kept = np.arange(len(parent)) - (np.cumsum(left + 1) - left - 1)[parent]
        powers = np.column_stack([powers[parent], (left[parent] - kept).astype(np.int16)])
        left = kept
    return np.column_stack([powers, left.astype(np.int16)])


def position(powers: NDArray[np.int16]) -> Integers:
    """The place of each row of powers among the monomials of its degree."""
    place = np.zeros(len(powers), dtype=np.intp)
    tail = np.zeros(len(powers), dtype=np.intp)
    earlier = np.arange(int(powers[0].sum()) + 1)
    for column in powers.T[:0:-1]:
        tail += column
        place += earlier[tail]
        earlier = np.cumsum(earlier)
    return place


def multinomials(powers: NDArray[np.int16]) -> Array:
    """The number of orderings of each monomial's factors."""
    orderings = np.ones(len(powers))
    tail = np.zeros(len(powers))
    for column in powers.T:
        tail += column
        orderings *= special.binom(tail, column)
    return orderings


def monomials(point: Array, degree: int) -> Array:
    """Every monomial at `point`: the row that evaluates a polynomial there."""
    return np.asarray(np.prod(point ** exponents(len(point), degree), axis=1))


def power(form: Array, degree: int) -> Array:
    """The coefficients of (form · x)^degree."""
    return multinomials(exponents(len(form), degree)) * monomials(form, degree)


@lru_cache(maxsize=256)
def _raised(variables: int, degree: int) -> Integers:
    """[i, j]: the place of monomial i times variable j."""
    powers = exponents(variables, degree)
    return np.column_stack([position(powers + unit) for unit in np.eye(variables, dtype=np.int16)])


def multiplication(forms: Array, degree: int) -> LinearMap:
    """The map from polynomials p_z to Σ_z (forms[:, z] · x) p_z; its input runs over z fastest."""
    variables, terms = forms.shape
    rows = np.repeat(_raised(variables, degree), terms, axis=0)
    entries = np.tile(forms.T, (count(variables, degree), 1))
    starts = np.arange(len(rows) + 1) * variables
    shape = (count(variables, degree + 1), len(rows))
    matrix = sparse.csc_array((entries.ravel(), rows.ravel(), starts), shape=shape)
    return matrix.toarray() if math.prod(shape) <= _DENSE_ENTRIES // 4 else matrix.tocsr()


def gradient(coefficients: Array, variables: int, degree: int) -> Array:
    """The partial derivatives over the degree: [monomial, ...] to [monomial, variable, ...].

    Contracted with a state, this fixes one sensor at that state and leaves the others free.
    """
    shares = (exponents(variables, degree - 1) + 1) / degree
    shares = shares.reshape(shares.shape + (1,) * (coefficients.ndim - 1))
    return np.asarray(coefficients[_raised(variables, degree - 1)] * shares)


def fix(coefficients: Array, states: Array, degree: int) -> Array:
    """Fix a sensor at each row of `states`; the first axis is left with the other sensors."""
    for fixed, state in enumerate(states):
        slopes = gradient(coefficients, len(state), degree - fixed)
        coefficients = np.tensordot(state, slopes, (0, 1))
    return coefficients


def substitution(matrix: Array, degree: int) -> list[LinearMap]:
    """Factors that, applied in order, take p(x) to the polynomial p(w @ matrix) in w.

    The map itself is dense, but its factors replace one variable at a time and are sparse. A
    lower triangular matrix needs half as many of them.
    """
    new, old = matrix.shape
    size = max(new, old)
    square = np.zeros((size, size))
    square[:new, :old] = matrix
    factors = [_relabelling(np.arange(old), size, degree)]
    if np.triu(square, 1).any():
        order, lower, upper = linalg.lu(square, p_indices=True)
        for slot in range(old):
            factors += _replacement(slot, upper[:, slot], degree)
        square = lower
    else:
        order = np.arange(size)
    for slot in reversed(range(old)):
        factors += _replacement(slot, square[:, slot], degree)
    factors.append(_relabelling(order[:new].astype(np.intp), size, degree).T.tocsr())
    if count(new, degree) * count(old, degree) > _DENSE_ENTRIES:
        return list(factors)
    return [apply_factors(list(factors), np.eye(count(old, degree)))]


def apply_factors(factors: list[LinearMap], coefficients: Array) -> Array:
    """The factors applied in order to each column of coefficients."""
    for factor in factors:
        coefficients = factor @ coefficients
    return coefficients


def _relabelling(slots: Integers, size: int, degree: int) -> sparse.csr_array:
    """The map that renames variable i as variable slots[i] out of `size`."""
    powers = exponents(len(slots), degree)
    moved = np.zeros((len(powers), size), dtype=np.int16)
    moved[:, slots] = powers
    places = (position(moved), np.arange(len(powers)))
    return sparse.csr_array((np.ones(len(powers)), places), (count(size, degree), len(powers)))


def _replacement(slot: int, form: Array, degree: int) -> list[sparse.csr_array]:
    """Factors that replace variable `slot` by the linear form."""
    size = len(form)
    others = np.setdiff1d(np.flatnonzero(form), [slot])
    batches = np.array_split(others, max(1, math.ceil(len(others) / _TERMS_PER_FACTOR)))
    factors = []
    for batch in batches:
        # A row is a monomial together with the share of the slot's power that goes to each term.
        table = exponents(size + len(batch), degree)
        shares = table[:, [slot, *range(size, size + len(batch))]]
        source, target = table[:, :size].copy(), table[:, :size].copy()
        source[:, slot] = shares.sum(axis=1)
        target[:, batch] += shares[:, 1:]
        terms = np.array([form[slot] if batch is batches[-1] else 1.0, *form[batch]])
        entries = multinomials(shares) * np.prod(terms**shares, axis=1)
        shape = (count(size, degree),) * 2
        factors.append(sparse.csr_array((entries, (position(target), position(source))), shape))
    return factors
