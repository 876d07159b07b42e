import numpy as np

from dcusum.analysis.exact.dcusum.chain import _solve


def test_a_climb_of_more_steps_than_the_usual_basis_is_solved_without_crawling():
    size, calls = 400, []

    def system(lengths):
        calls.append(1)
        return lengths - np.r_[lengths[1:], 0.0]

    lengths, _ = _solve(system, np.eye(size)[-1], lambda _: 1e-9)
    np.testing.assert_allclose(lengths, 1, rtol=1e-6)
    assert len(calls) < 2 * size
