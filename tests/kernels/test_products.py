"""The thin products and what is built on them, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robust_tsa._kernels.guards import lag_weights, lost_variances, shrunk
from robust_tsa._kernels.influence import row_influence
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.rules import ScaledBisquare
from robust_tsa._kernels.screening import first_places
from robust_tsa._kernels.solver import Status


def design(series, fixed, lags):
    lagged = [np.roll(series, lag, axis=1) for lag in range(1, lags + 1)]
    return np.vstack([fixed, *lagged])[:, lags:].T


@pytest.mark.parametrize("rows", [1, 3, 4, 7, 8, 11, 12, 13, 23, 24, 257, 530])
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


@pytest.mark.parametrize("length", [300, 26_000])
@pytest.mark.parametrize("m", [*range(1, 11), 61, 128, 129])
def test_one_weighted_fit_is_least_squares_at_every_size_of_factor(m, length):
    rng = np.random.default_rng(m)
    series, weights = rng.normal(size=(2, length)), rng.random(length)
    fixed = rng.normal(size=(m, length)) + rng.normal(size=length)
    solver = Reweighting(Regression(series, series, fixed, np.ones(length), 0), weights)
    found = solver.solve(np.ones((m, 2)), np.eye(2), 1, 0)[0]
    gram = fixed * weights @ fixed.T
    assert_allclose(found, np.linalg.solve(gram, fixed * weights @ series.T), atol=1e-9)
    assert_allclose(solver.mean_moments(), gram / weights.sum(), atol=1e-12)


@pytest.mark.parametrize("n", [0, 1, 30, 257])
@pytest.mark.parametrize("m", [0, 1, 6])
def test_a_rows_influence_and_reach(m, n):
    rng = np.random.default_rng(n)
    regressors, (basis, inverse) = rng.normal(size=(m, n)), rng.normal(size=(2, m, m))
    basis[basis < 0] = 0
    moves, reach = row_influence(regressors, basis, inverse)
    rotated = basis.T @ regressors
    assert_allclose(moves, basis @ inverse.T @ rotated, atol=1e-12)
    assert_allclose(reach, (rotated * (inverse @ rotated)).sum(axis=0), atol=1e-12)


@pytest.mark.parametrize("count", [1, 4, 5, 40])
def test_the_first_values_are_placed_without_their_gaps(count):
    rng = np.random.default_rng(count)
    series, observed = rng.normal(size=(3, 20)), rng.random((3, 20)) < 0.7
    found = first_places(series, observed.view(np.uint8), count)[:, :, 0].T
    for values, seen, (centre, spread) in zip(series, observed, found, strict=True):
        first = values[seen][:count]
        assert_allclose(centre, np.median(first))
        assert_allclose(spread, 2 * np.median(np.abs(first - centre)))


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


@pytest.mark.parametrize("m", [1, 5, 130])
def test_shrunk_params_solve_the_fuller_moments(m):
    rng = np.random.default_rng(m)
    rows, params, lost = (
        rng.normal(size=(200, m)),
        rng.normal(size=(m, 3)),
        rng.random(m),
    )
    gram = rows.T @ rows
    expected = np.linalg.solve(gram + np.diag(lost), gram @ params)
    assert_allclose(shrunk(gram, lost, params), expected, atol=1e-12)
    assert shrunk(-gram, 0 * lost, params) is None
