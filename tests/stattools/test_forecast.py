from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from statsmodels.tsa.arima_process import arma_acovf

from robust_tsa import OutlierWarning
from robust_tsa.stattools import ao_forecast

NOISE = {"contamination": 0.1, "outlier_variance": 25, "mean": 0}


def test_matches_dense_enumeration_with_gaps():
    x = np.array([0.5, -1, np.nan, 7, 0.3, 4, np.nan])
    seen = np.flatnonzero(~np.isnan(x))
    cov = toeplitz(arma_acovf([1, -0.3, -0.4], [1], 10, sigma2=2))
    cross, weights, means, squares = cov[7:, seen], [], [], []
    for pattern in map(np.array, product([0, 1], repeat=5)):
        total = cov[np.ix_(seen, seen)] + np.diag(25 * pattern)
        prior = np.where(pattern, 0.1, 0.9).prod()
        weights.append(prior * multivariate_normal(cov=total).pdf(x[seen]))
        gain = cross @ np.linalg.inv(total)
        means.append(gain @ x[seen])
        squares.append(cov[0, 0] - np.diag(gain @ cross.T) + means[-1] ** 2)
    forecast, variance = ao_forecast(x, [0.3, 0.4], 2, 3, **NOISE)
    assert_allclose(forecast, np.average(means, 0, weights))
    assert_allclose(variance + forecast**2, np.average(squares, 0, weights))


def test_variance_is_the_mean_squared_error():
    rng = np.random.default_rng(0)
    clean = lfilter([1], [1, -0.9], rng.normal(size=(500, 60)))
    x = clean + (rng.random(clean.shape) < 0.1) * rng.normal(0, 5, clean.shape)
    found = np.array([ao_forecast(row[:-1], 0.9, 1, **NOISE) for row in x])[..., 0]
    squares = (found[:, 0] - clean[:, -1]) ** 2
    assert abs(squares.mean() - found[:, 1].mean()) < 3 * squares.std() / np.sqrt(500)
    assert squares.mean() < np.mean((0.9 * x[:, -2] - clean[:, -1]) ** 2)


def test_without_outliers_it_is_the_plain_forecast_and_dated():
    x = pd.Series([9.0, 10, 12], pd.period_range("2020Q1", periods=3, freq="Q"))
    forecast, variance = ao_forecast(x, 0.5, 4, 2, contamination=0, outlier_variance=1)
    assert_allclose(forecast, [11, 10.5])
    assert_allclose(variance, [4, 5])
    assert str(forecast.index[0]) == "2020Q4"


def test_warns_of_a_value_that_the_model_cannot_explain():
    with pytest.warns(OutlierWarning, match="row 2"):
        ao_forecast([0, 1, 9999], 0.5, 1, **NOISE)


@pytest.mark.parametrize(
    ("ar", "window", "message"),
    [
        ([1.0], None, "stationary"),
        ([np.nan], None, "finite"),
        ([0.5], 40, "too many"),
        ([0.01] * 24, None, "too many"),
    ],
)
def test_bad_input(ar, window, message):
    with pytest.raises(ValueError, match=message):
        ao_forecast([1, 2, 3], ar, 1, window=window, **NOISE)
