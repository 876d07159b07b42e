"""Our cycle of GMRES, against a direct solve and against scipy's."""

import numpy as np
import pytest
from scipy.sparse.linalg import gmres

from dcusum.analysis.numerics.krylov import gmres_cycle

RANDOM = np.random.default_rng(0)
MATRIX, RIGHT = np.eye(40) + RANDOM.normal(size=(40, 40)) / 9, RANDOM.normal(size=40)


def test_enough_vectors_solve_the_system():
    found = gmres_cycle(MATRIX.__matmul__, RIGHT, 0, 60)
    np.testing.assert_allclose(found, np.linalg.solve(MATRIX, RIGHT), atol=1e-13)


@pytest.mark.parametrize(("goal", "vectors"), [(0, 5), (1e-3, 40)])
def test_it_stops_where_scipys_does(goal, vectors):
    expected, _ = gmres(MATRIX, RIGHT, rtol=0, atol=goal, restart=vectors, maxiter=1)
    found = gmres_cycle(MATRIX.__matmul__, RIGHT, goal, vectors)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_system_that_ends_early_or_is_singular():
    np.testing.assert_allclose(gmres_cycle(lambda x: 2 * x, RIGHT, 0, 9), RIGHT / 2)
    assert not gmres_cycle(lambda x: 0 * x, RIGHT, 0, 9).any()
    assert not gmres_cycle(lambda x: x, 0 * RIGHT, 0, 9).any()
