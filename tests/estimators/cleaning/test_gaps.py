"""Gaps of any length."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from robust_tsa import OutlierWarning, RobustVARX


@pytest.fixture
def levels():
    shocks = np.random.default_rng(0).standard_normal((900, 3)) @ np.triu(
        np.ones((3, 3))
    )
    return pd.DataFrame(
        lfilter([1], [1, -0.5], shocks, axis=0).cumsum(axis=0), columns=list("abc")
    )


def conditional_law(res, endog):
    """Of all missing cells given the others, from the dense precision matrix."""
    (n, k), lags = endog.shape, res.k_ar
    steps = np.eye(n * k)
    for lag, matrix in enumerate(res.coefs, 1):
        steps -= np.kron(np.eye(n, k=-lag), matrix)
    whitener = np.kron(np.eye(n - lags), np.linalg.inv(np.linalg.cholesky(res.sigma_u)))
    steps, drift = (
        whitener @ steps[lags * k :],
        whitener @ np.tile(res.intercept, n - lags),
    )
    values = endog.to_numpy().ravel()
    gaps = np.isnan(values)
    inverse = np.linalg.pinv(steps[:, gaps])
    return inverse @ (drift - steps[:, ~gaps] @ values[~gaps]), inverse @ inverse.T


def test_a_long_gap_gives_the_conditional_law(levels):
    endog = levels[:420].copy()
    endog[150:418] = np.nan
    endog.iloc[-1, 1] = np.nan
    res = RobustVARX(endog).fit(4, "ols")
    mean, cov = conditional_law(res, endog)
    assert_allclose(res.cleaned_endog.to_numpy()[endog.isna()], mean, atol=1e-5)
    unknown = np.flatnonzero(endog[-4:].isna().to_numpy())
    slopes = np.hstack(res.coefs[::-1])[:, unknown]
    expected = res.sigma_u + slopes @ cov[-len(unknown) :, -len(unknown) :] @ slopes.T
    found = res.get_forecast(1, param_uncertainty=False).var_pred_mean[0]
    assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "ols"])
def test_predictions_recover_after_a_long_gap(levels, method):
    levels[300:860] = np.nan
    errors = RobustVARX(levels).fit(6, method).get_prediction().se_mean
    assert (errors[300:860].diff()[1:] > -1e-6).all(axis=None)
    assert_allclose(errors[-30:].mean(), errors[100:300].mean(), rtol=0.3)


@pytest.mark.parametrize("method", ["auto", "ra", "ols"])
def test_empty_last_rows_are_exactly_a_longer_horizon(levels, method):
    growth = levels.diff()[1:300] * np.linspace(1, 4, 299)[:, None]
    short = RobustVARX(growth).fit(2, method)
    padded = RobustVARX(growth.reindex(range(1, 325))).fit(2, method)
    for ours, theirs in zip(
        padded.forecast_interval(3), short.forecast_interval(28), strict=True
    ):
        assert_allclose(ours, theirs[25:], rtol=1e-3, atol=1e-3)
        assert ours.index.equals(theirs.index[25:])
    paths = padded.bootstrap_forecast(3, reps=999, rng=0)
    assert_allclose(paths.se_mean, padded.get_forecast(3).se_mean, rtol=0.2)


@pytest.mark.parametrize("method", ["auto", "ols"])
def test_a_series_that_ended_long_ago_is_named(levels, method):
    levels.loc[800:, "b"] = levels.loc[898:, "c"] = np.nan
    res = RobustVARX(levels).fit(2, method)
    with pytest.warns(OutlierWarning, match="'b' ends at row 799") as caught:
        res.forecast(2)
    assert "'c'" not in str(caught[0].message)
