"""The thin products and what is built on them, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robust_tsa._kernels.guards import lag_weights, lost_variances
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import ScaledBisquare
from robust_tsa._kernels.solver import Status


def design(series, fixed, lags):
    lagged = [np.roll(series, lag, axis=1) for lag in range(1, lags + 1)]
    return np.vstack([fixed, *lagged])[:, lags:].T


@pytest.mark.parametrize("rows", [1, 11, 12, 13, 257, 530])
@pytest.mark.parametrize(
    ("k", "lags", "q"),
    [(1, 0, 0), (1, 1, 0), (2, 2, 1), (5, 3, 2), (7, 1, 3), (13, 10, 1)],
)
def test_residuals_and_moments_at_the_edges_of_the_tiles(k, lags, q, rows):
    rng, length = np.random.default_rng(rows), rows + lags
    first, second = rng.normal(size=(2, k, length))
    fixed, weights = rng.normal(size=(q, length)), rng.random(length)
    params = rng.normal(size=(q + k * lags, k))
    data = Regression(first, second, fixed, np.ones(length), lags)
    a, b = design(first, fixed, lags), design(second, fixed, lags)
    resid = first[:, lags:] - (b @ params).T
    assert_allclose(data.residuals(params)[:, lags:], resid, atol=1e-12)
    weighted = a.T * weights[lags:]
    assert_allclose(data.gram(first, weights), weighted @ a, atol=1e-11)
    assert_allclose(data.gram(first, weights, second), weighted @ b, atol=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_hastened_steps_end_where_plain_ones_do(seed):
    rng = np.random.default_rng(seed)
    series, ones = rng.standard_t(2, (3, 300)), np.ones(300)
    data = Regression(series, series, ones[None], ones, 2)
    solver = ScaledBisquare(data, ones, 4.0, rng.uniform(0.5, 2, 300))
    start = np.zeros((7, 3)), np.eye(3)
    fast, _, status = solver.solve(*start, 500, 1e-10)
    passes = solver.iterations
    assert status == Status.CONVERGED
    # A tolerance of 0 asks for so many plain steps.
    assert_allclose(fast, solver.solve(*start, 300, 0)[0], atol=1e-8)
    assert np.abs(fast - solver.solve(*start, passes, 0)[0]).max() > 1e-8


def test_a_large_shock_costs_the_rows_that_have_it_as_a_lag():
    shocks, zeros = np.zeros((2, 2, 8))
    shocks[1, [2, 7]] = 16
    found = lag_weights(shocks, zeros, zeros, np.full(2, 2.0), np.ones(8), (1, 3), 1)
    assert_allclose(found, [1, 1, 1, 0.25, 1, 0.25, 1, 1])


def test_a_cleaned_cell_is_as_uncertain_as_its_echo_is_faint():
    chances, ones = np.array([[0, 0.5, 0, 1.0]]), np.ones(4)
    echoes = np.array([1.0, -2, 0]).reshape(3, 1, 1)
    found = lost_variances(
        chances, ones, np.arange(4.0), echoes, np.eye(1), ones[:1], 1
    )
    assert_allclose(found, np.array([0, 2, 3]) * 0.5 / 5 / 6)
