import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter
from statsmodels.datasets import elnino, nile, sunspots
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acf, acovf, pacf

from robust_tsa import OutlierWarning
from robust_tsa.stattools import robust_acf, robust_pacf, robust_yule_walker
from robust_tsa.stattools._completion import fill

SUNSPOTS = sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()
ELNINO = elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel()


def classical(x, order):
    acov = acovf(x, nlag=order)
    rho = solve_toeplitz(acov[:-1], acov[1:])
    return rho, np.sqrt(acov[0] - rho @ acov[1:])


def seasonal_with_gaps(period, nobs):
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, *[0] * (period - 1), -0.6], rng.normal(size=2 * nobs))[nobs:]
    return x, np.where(rng.random(nobs) < 0.2, np.nan, x)


def test_filling_is_gaussian_conditioning():
    polynomial = np.array([1, -1.2, 0.7, -0.2])
    x = np.random.default_rng(0).normal(size=20)
    known = ~np.isin(np.arange(20), [0, 2, 3, 8, 9, 10, 11, 15, 18, 19])
    cov = toeplitz(arma_acovf(polynomial, [1], 20))
    gain = cov[:, known] @ np.linalg.inv(cov[np.ix_(known, known)])
    mean = fill(x, known, polynomial, np.zeros((1, 20)))[0]
    assert_allclose(mean, gain @ x[known])
    root = fill(x, known, polynomial, np.eye(20)) - mean
    assert_allclose(root.T @ root, cov - gain @ cov[known], atol=1e-9)


def test_without_outliers_it_is_statsmodels():
    x = nile.load_pandas().data["volume"]
    assert_allclose(robust_acf(x, 10), acf(x, nlags=10))
    assert_allclose(robust_pacf(x, 10), pacf(x, 10, "ywm"))
    assert_allclose(np.hstack(robust_yule_walker(x, 5)), np.hstack(classical(x, 5)))


def test_high_order_on_sunspots():
    assert_allclose(robust_yule_walker(SUNSPOTS, 16)[1], 15.2, rtol=0.1)
    with (
        pytest.warns(UserWarning, match="contradict"),
        pytest.warns(UserWarning, match="times as large as sigma"),
    ):
        robust_yule_walker(SUNSPOTS, 16, "qn")


def test_a_lag_does_not_depend_on_the_number_of_lags():
    few, many = robust_pacf(ELNINO, 3), robust_pacf(ELNINO, 28)
    assert_allclose(few, many[:4], atol=1e-10)
    assert_allclose(few, pacf(ELNINO, 3, "ywm"), atol=0.05)
    with pytest.warns(UserWarning, match="depends on the number of lags"):
        robust_pacf(ELNINO, 12, "qn")


@pytest.mark.parametrize("share", [0, 0.1])
def test_high_order_fits_forecast_well(share):
    rng, ar = np.random.default_rng(0), [1, -1.4, 0.7]
    cov, variances, risks = toeplitz(arma_acovf(ar, [1], 9)), [], []
    for _ in range(10):
        x = lfilter([1], ar, rng.normal(size=400))[100:]
        x += 12 * (rng.random(300) < share)
        x[rng.random(300) < share] = np.nan
        rho, sigma = robust_yule_walker(x, 8)
        variances.append(sigma**2)
        risks.append(np.r_[1, -rho] @ cov @ np.r_[1, -rho])
    # Least squares on clean data has a risk of about 1 + 8 / 300.
    assert np.mean(risks) < 1.08
    assert_allclose(np.mean(variances), 1, atol=0.12)


def test_interval_widths_are_bartletts():
    x = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=10_000))
    x[::100] = 50
    limits = robust_acf(x, 1, alpha=0.05)[1][1], *robust_pacf(x, 3, alpha=0.05)[1][1:]
    errors = np.diff(limits).ravel() / (2 * 1.96) * np.sqrt(x.size)
    # With 185 degrees of freedom, a standard error is itself off by 5%.
    assert_allclose(errors, [0.8, 0.8, 1, 1], rtol=3 * 0.05)


def test_gaps_do_not_weaken_a_long_season():
    x, holed = seasonal_with_gaps(52, 800)
    assert_allclose(robust_acf(holed, 52)[52], acf(x, nlags=52)[52], atol=0.06)


def test_a_season_too_long_to_model_is_announced():
    with pytest.warns(UserWarning, match="weakens any correlation"):
        robust_acf(seasonal_with_gaps(450, 2000)[1], 450)


def test_much_filling_is_announced():
    x = np.random.default_rng(0).normal(size=200)
    assert_array_equal(robust_acf(np.r_[x, [np.nan] * 500], 2), robust_acf(x, 2))
    with pytest.warns(UserWarning, match="was filled in"):
        robust_acf(np.insert(x, 100, [np.nan] * 200), 2)
    with pytest.warns(OutlierWarning, match="40 values of x in a row"):
        robust_acf(x + 50 * (np.arange(200) >= 160), 2)


def test_exact_recursions():
    wave = np.sin(np.arange(300) / 3)
    spoilt = np.where(np.arange(300) % 37 == 5, 99, wave)
    assert_allclose(robust_acf(spoilt, 5), acf(wave, nlags=5), atol=1e-3)
    line = np.arange(120.0)
    holed = np.where((line >= 50) & (line < 70), np.nan, line)
    assert_allclose(robust_acf(holed, 5), acf(line, nlags=5), atol=1e-3)
