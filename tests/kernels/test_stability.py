import numpy as np
import pytest
from numpy.testing import assert_array_equal

from robust_tsa._kernels.stability import roots_within
from robust_tsa._process.companion import lag_matrices, largest_root


@pytest.mark.parametrize(("k", "lags"), [(1, 1), (1, 6), (2, 2), (5, 3), (3, 0)])
@pytest.mark.parametrize("bound", [0.9, 1.0, 1.02])
def test_squaring_agrees_with_eigenvalues(k, lags, bound):
    params = np.random.default_rng(0).standard_normal((300, 1 + k * lags, k))
    params *= 0.75 / np.sqrt(k * max(lags, 1))
    expected = [largest_root(lag_matrices(one, lags)) < bound for one in params]
    assert_array_equal(roots_within(params, lags, bound), expected)


def test_roots_near_the_bound_and_with_no_trace():
    rotation = np.array([[0.0, 1.0], [-1.0, 0.0]])
    params = np.array([0.9999 * rotation, 1.0001 * rotation, [[0, 1e9], [0, 0]]])
    assert roots_within(params, 1, 1.0).tolist() == [True, False, True]
