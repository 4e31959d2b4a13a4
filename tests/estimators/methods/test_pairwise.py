import itertools

import numpy as np
import pytest
from scipy import signal
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.stattools import acovf
from statsmodels.tsa.vector_ar.var_model import VARProcess

from robust_tsa import RobustVARX
from tests.processes import Process

VAR2 = Process(
    coefs=np.array([[[0.5, 0.2], [-0.3, 0.3]], [[-0.2, 0.1], [0.0, 0.2]]]),
    sigma_u=np.array([[1.0, 0.3], [0.3, 2.0]]),
    intercept=np.array([1.0, -0.5]),
)


def gappy(seed, n, share=0.2):
    rng = np.random.default_rng(seed)
    endog = VAR2.sample(rng, n=n, steps=1).endog
    return np.where(rng.random(endog.shape) < share, np.nan, endog)


def fit(endog, lags, trend="c"):
    """The first pass alone, which is Kharin's estimator."""
    return RobustVARX(endog).fit(lags, method="pairwise", trend=trend, maxiter=1)


def autoregression(rng, polynomial, n):
    return signal.lfilter([1], polynomial, rng.standard_normal(n + 200))[200:]


def solve_yule_walker(moments, means):
    """params, from moments[s] = Cov(y[t + s], y[t])."""
    lags = range(len(moments) - 1)
    if not lags:
        return means[None]
    matrix = np.block(
        [[moments[b - a] if b >= a else moments[a - b].T for b in lags] for a in lags]
    )
    coefs = np.hstack(moments[1:]) @ np.linalg.inv(matrix)
    return np.vstack([means - coefs @ np.tile(means, len(lags)), coefs.T])


@pytest.mark.filterwarnings("ignore:yule_walker currently returns:FutureWarning")
def test_without_gaps_it_is_yule_walker():
    series = 3 + autoregression(np.random.default_rng(0), [1, -0.5, 0.3], 200)
    res = fit(series, 3)
    coefs, sigma = yule_walker(series, 3, method="adjusted")
    np.testing.assert_allclose(res.params[1:, 0], coefs)
    np.testing.assert_allclose(res.params[0], series.mean() * (1 - coefs.sum()))
    np.testing.assert_allclose(res.sigma_u, [[sigma**2]])
    assert res.nobs == 197


def test_one_series_with_gaps_agrees_with_acovf():
    series = gappy(0, 200)[:, 0]
    moments = acovf(series, adjusted=True, missing="conservative", nlag=2, fft=False)
    expected = solve_yule_walker(moments[:, None, None], np.nanmean(series)[None])
    np.testing.assert_allclose(fit(series, 2).params, expected)


@pytest.mark.parametrize(
    ("lags", "trend", "n"), [(0, "c", 30), (1, "c", 400), (2, "c", 40), (2, "n", 60)]
)
def test_against_sums_over_all_pairs_of_dates(lags, trend, n):
    endog = gappy(1, n, 0.1) - (VAR2.mean if trend == "n" else 0)
    res = fit(endog, lags, trend)
    observed = ~np.isnan(endog)
    means = np.nanmean(endog, axis=0) * (trend == "c")
    centred = endog - means
    # Each moment is the mean of y[left] y[right], y being endog.ravel().
    pairs = []
    for lag, a, b in itertools.product(range(lags + 1), range(2), range(2)):
        dates = np.flatnonzero(observed[lag:, a] & observed[: n - lag, b])
        pairs.append((2 * (dates + lag) + a, 2 * dates + b))
    moments = [
        np.mean(centred.flat[left] * centred.flat[right]) for left, right in pairs
    ]
    point = np.concatenate([means, moments])

    def params(point):
        full = solve_yule_walker(point[2:].reshape(-1, 2, 2), point[:2])
        return full[trend == "n" :].ravel()

    np.testing.assert_allclose(res.params.ravel(), params(point))
    assert res.nobs == min(len(left) for left, _ in pairs)

    coefs = res.coefs if lags else np.zeros((1, 2, 2))
    acf = VARProcess(coefs, None, res.sigma_u).acf(n)
    np.testing.assert_allclose(acf[: lags + 1].ravel(), moments)
    distance = np.subtract.outer(np.arange(n), np.arange(n))
    blocks = np.concatenate([acf, acf[:0:-1].swapaxes(1, 2)])[distance]
    joint = blocks.swapaxes(1, 2).reshape(2 * n, 2 * n)
    cov = np.zeros((len(point), len(point)))
    averages = (observed / observed.sum(axis=0))[:, :, None] * np.eye(2)
    cov[:2, :2] = averages.reshape(-1, 2).T @ joint @ averages.reshape(-1, 2)
    for (i, (a, b)), (j, (c, e)) in itertools.product(enumerate(pairs, 2), repeat=2):
        cov[i, j] = np.mean(
            joint[np.ix_(a, c)] * joint[np.ix_(b, e)]
            + joint[np.ix_(a, e)] * joint[np.ix_(b, c)]
        )
    steps = 1e-20j * np.eye(len(point))
    jacobian = np.array([params(point + step).imag * 1e20 for step in steps]).T
    expected = jacobian @ cov @ jacobian.T

    np.testing.assert_allclose(res.cov_params(), expected, atol=1e-10)
    np.testing.assert_allclose(res.bse.ravel() ** 2, expected.diagonal())
    inverse = np.linalg.inv(res.sandwich.B)
    rebuilt = inverse @ res.sandwich.A @ inverse.T / res.nobs
    np.testing.assert_allclose(rebuilt, expected, atol=1e-10)


def test_without_gaps_the_covariance_tends_to_that_of_least_squares():
    endog = gappy(2, 5000, 0)
    expected = RobustVARX(endog).fit(2, method="ols").cov_params()
    scales = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((fit(endog, 2).cov_params() - expected) / scales).max() < 0.01


def test_variance_of_an_ar1_with_scattered_gaps():
    rng, n, slope, kept = np.random.default_rng(3), 200_000, 0.9, 0.7
    series = autoregression(rng, [1, -slope], n)
    series[rng.random(n) > kept] = np.nan
    expected = (1 + slope**2) / kept**2 - 2 * slope**2 / kept
    assert n * fit(series, 1, "n").bse.item() ** 2 == pytest.approx(expected, rel=0.02)


def test_standard_errors_match_the_spread_of_estimates():
    fits = [fit(gappy(seed, 400), 2) for seed in range(200)]
    errors = np.array([res.params - VAR2.params for res in fits])
    bse = np.array([res.bse for res in fits])
    # Three standard errors of a standard deviation from 200 draws.
    np.testing.assert_allclose((errors / bse).std(axis=0), 1, atol=0.15)
    assert 0.93 < np.mean(np.abs(errors) < 1.96 * bse) < 0.97


def test_no_complete_row_is_needed():
    endog = gappy(4, 6000, 0)
    dates = np.arange(len(endog))
    endog[dates % 4 == 0, 0] = endog[dates % 4 == 2, 1] = np.nan
    res = fit(endog, 2)
    assert np.abs((res.params - VAR2.params) / res.bse).max() < 3.5
    assert res.nobs == pytest.approx(3000, abs=2)


def test_residuals_are_those_of_the_complete_rows():
    endog = gappy(5, 100)
    estimate = fit(endog, 1)._fit.estimate
    resid = endog[1:] - estimate.params[0] - endog[:-1] @ estimate.params[1:]
    complete = np.isfinite(resid).all(axis=1)
    resid[~complete] = 0
    squares = (resid @ np.linalg.inv(estimate.sigma_u) * resid).sum(axis=1)
    np.testing.assert_allclose(estimate.resid, np.vstack([[0, 0], resid]))
    np.testing.assert_allclose(estimate.distances[1:] ** 2, squares)
    np.testing.assert_array_equal(estimate.weights, [0, *complete])


def assert_equivariant(res, other, units):
    """``other`` was fitted to the reversed columns times ``units``."""
    ratios = units[:, None] / units
    np.testing.assert_allclose(other.coefs, res.coefs[:, ::-1, ::-1] * ratios)
    np.testing.assert_allclose(
        other.sigma_u, res.sigma_u[::-1, ::-1] * np.outer(units, units)
    )
    order = [0, 2, 1, 4, 3]
    np.testing.assert_allclose(other.tvalues, res.tvalues[order, ::-1], rtol=1e-6)


def test_units_and_column_order_do_not_matter():
    endog, units = gappy(6, 200), np.array([1e-9, 1e12])
    assert_equivariant(fit(endog, 2), fit(endog[:, ::-1] * units, 2), units)


def test_an_indefinite_matrix_is_repaired_whatever_the_units():
    # The series agree where both are seen, and are calmer where one is missing.
    rng, units = np.random.default_rng(7), np.array([1e-9, 1e12])
    endog = rng.standard_normal((150, 1)) + 0.1 * rng.standard_normal((150, 2))
    endog[50:] *= 0.2
    endog[50:100, 0] = endog[100:, 1] = np.nan
    with pytest.warns(UserWarning, match=r"indefinite.*default method"):
        res = fit(endog, 2)
    with pytest.warns(UserWarning, match="indefinite"):
        other = fit(endog[:, ::-1] * units, 2)
    assert res.is_stable()
    assert np.linalg.eigvalsh(res.sigma_u).min() > 0
    assert_equivariant(res, other, units)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ((np.s_[:50], np.s_[50:]), "'y1' and 'y2' are never observed together"),
        ((np.s_[:0], np.s_[::2]), "'y2' and lag 1 of 'y2' are never observed together"),
        ((np.s_[:48], np.s_[52:]), "only 3 of the dates.*at least 5"),
    ],
)
def test_too_few_pairs_are_named(rows, message):
    endog = gappy(8, 100, 0)
    endog[rows[0], 0] = endog[rows[1], 1] = np.nan
    with pytest.raises(ValueError, match=message):
        fit(endog, 1)


def test_unsupported_terms_are_refused():
    endog = gappy(9, 100)
    with pytest.raises(ValueError, match=r"trend='c' or 'n'.*default method"):
        fit(endog, 1, "ct")
    with pytest.raises(ValueError, match=r"does not take exog.*default method"):
        RobustVARX(endog, np.arange(100.0)).fit(1, method="pairwise", trend="n")
    with pytest.raises(ValueError, match="cov_type"):
        RobustVARX(endog).fit(1, method="pairwise", cov_type="HC0")


def test_degenerate_series_are_named():
    endog = gappy(10, 100)
    with pytest.raises(ValueError, match="'y1', 'y3' are singular"):
        fit(np.column_stack([endog, 2 * endog[:, 0]]), 1)
    with pytest.raises(ValueError, match="'y3' is constant"):
        fit(np.column_stack([endog, np.full(100, 0.1)]), 1)
    endog[5, 1] = 1e200
    with pytest.raises(ValueError, match="variance of 'y2' is too large"):
        fit(endog, 1)


def test_a_huge_covariance_is_refused_only_when_asked_for():
    res = fit(np.random.default_rng(11).standard_normal((1000, 80)), 1)
    assert np.abs(res.coefs).max() < 0.2
    with pytest.raises(ValueError, match=r"above the limit.*fewer lags or series"):
        res.cov_params()
