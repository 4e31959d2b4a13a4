"""Residual autocorrelations and their tests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX
from robust_tsa._diagnostics.autocorrelation import residual_correlations
from tests.processes import PAPER

METHODS = ["auto", "mm", "lts", "ols", "pairwise"]


def arx(seed, n, nu=0.5, error_ar=0.0):
    x, shocks = np.random.default_rng(seed).standard_normal((2, n))
    errors = signal.lfilter([1], [1, -error_ar], shocks)
    return signal.lfilter([1], [1, -0.5], nu * x + errors), x


def correlations_of(res, nlags):
    return residual_correlations(res._fit.design, res._fit.estimate, nlags)


@pytest.mark.parametrize(("lags", "trend"), [(0, "c"), (1, "n"), (2, "ct")])
@pytest.mark.parametrize("with_exog", [False, True])
def test_least_squares_equals_var(lags, trend, with_exog):
    sample = PAPER.sample(0, 4)
    data = sample.endog, sample.exog if with_exog else None
    ours = RobustVARX(*data).fit(lags, "ols", trend=trend)
    theirs = VAR(*data).fit(lags, trend=trend)
    for name in ("resid_acov", "resid_acorr", "sample_acov", "sample_acorr"):
        assert_allclose(getattr(ours, name)(4), getattr(theirs, name)(4), atol=1e-10)
    assert_allclose(ours.resid_corr, theirs.resid_corr)
    for adjusted in (False, True):
        found, wanted = (res.test_whiteness(8, 0.1, adjusted) for res in (ours, theirs))
        for name in ("test_statistic", "crit_value", "pvalue", "df"):
            assert_allclose(getattr(found, name), getattr(wanted, name))


def test_least_squares_lag_tests_are_those_of_breusch_and_godfrey():
    sample = PAPER.sample(1)
    res = RobustVARX(sample.endog, sample.exog).fit(2, "ols")
    resid, table = res.resid, res.test_lags(3)
    for lag in (1, 2, 3):
        past = np.vstack([np.zeros((lag, 2)), resid[:-lag]])
        regressors = np.hstack([res.endog_lagged, past])
        fitted = np.array([OLS(u, regressors).fit().fittedvalues for u in resid.T])
        wanted = np.trace(np.linalg.solve(res.sigma_u, fitted @ fitted.T))
        assert_allclose(table.loc[lag, ["statistic", "df"]], [wanted, 4])
    plain = res.test_lags(3, adjusted=False)["statistic"]
    assert_allclose(plain, table["statistic"] * (1 - table.index / res.nobs))


def test_standard_errors_are_those_of_theorem_3_1():
    n, c = 50_000, 1.345
    res = RobustVARX(*arx(2, n, nu=1.0)).fit(trend="n", tuning=c, scale=1.0)
    u = np.random.default_rng(0).standard_normal(10**6)
    a_star, b_star = np.mean(np.clip(u, -c, c) ** 2), np.mean(np.abs(u) < c)
    a, b = a_star**2, b_star**2
    meat, bread = (a_star + a) / 0.75, -(b_star + b) / 0.75
    weights = 0.5 ** np.arange(4)
    omega = a * (1 + b * weights**2 * (2 / bread + b / a * meat / bread**2))
    errors = correlations_of(res, 4)[1][1:, 0, 0]
    assert_allclose(errors, np.sqrt(omega / n) / a_star, rtol=0.015)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [1, 2])
def test_every_method_finds_a_missing_lag_despite_gaps(method, k):
    rng = np.random.default_rng(3)
    endog = signal.lfilter([1], [1, 0, -0.6], rng.standard_normal((400, k)), axis=0)
    endog[rng.random(400) < 0.05] = np.nan
    model = RobustVARX(endog)
    for lags in (0, 1):
        res = model.fit(lags, method)
        assert res.test_lags(3).loc[2, "pvalue"] < 1e-6
        assert res.test_whiteness().pvalue < 1e-6
        assert_allclose(res.resid_acorr(2)[2], 0.6 * np.eye(k), atol=0.15)
    res = model.fit(2, method)
    assert res.test_lags()["pvalue"].min() > 1e-3
    assert res.test_whiteness().pvalue > 1e-3
    correlations, errors = correlations_of(res, 5)
    assert (np.abs(correlations[1:]) < 4 * errors[1:]).all()


@pytest.mark.parametrize("method", ["ra", "mm", "lts"])
def test_gross_outliers_change_little(method):
    sample = PAPER.sample(4, n=500)
    spoiled = sample.endog.copy()
    spoiled[[100, 300, -1]] = 1e9
    clean, res = (
        RobustVARX(endog, sample.exog).fit(1, method)
        for endog in (sample.endog, spoiled)
    )
    assert_allclose(res.resid_acov(3), clean.resid_acov(3), atol=0.1)
    assert_allclose(res.resid_acov(0)[0], res.sigma_u, atol=0.05)
    assert_allclose(res.sample_acorr(3), clean.sample_acorr(3), atol=0.03)
    assert_allclose(correlations_of(res, 3)[1], correlations_of(clean, 3)[1], atol=0.01)


def test_outliers_do_not_hide_autocorrelation():
    y, x = arx(5, 200, nu=1.0, error_ar=0.6)
    y[10::20] = 15 * (-1.0) ** np.arange(10)
    res = RobustVARX(y, x).fit(psi="bisquare")
    assert res.test_lags().loc[1, "pvalue"] < 1e-3


def test_the_portmanteau_keeps_its_mean_when_exog_identify_the_lags():
    results = []
    for seed in range(150):
        rng = np.random.default_rng([6, seed])
        x, shocks = rng.standard_normal((2, 200, 2))
        y = signal.lfilter([1], [1, -0.5], 10 * x + shocks, axis=0)
        test = RobustVARX(y, x).fit(1, "ra").test_whiteness(3, adjusted=True)
        results.append([test.test_statistic, test.df])
    # VAR's count is 8.
    assert_allclose(np.mean(results, axis=0), [12, 12], atol=1.2)


def test_units_do_not_matter():
    endog = PAPER.sample(7, 4).endog
    first, second = (
        RobustVARX(values).fit(2, "ra") for values in (endog, endog * [1e9, 1e-9])
    )
    assert_allclose(second.test_lags(), first.test_lags(), rtol=1e-5)
    assert_allclose(second.test_whiteness().pvalue, first.test_whiteness().pvalue, 1e-5)


def test_a_lag_without_pairs_is_not_tested():
    y = np.random.default_rng(8).standard_normal(200)
    y[1::2] = np.nan
    with pytest.warns(UserWarning, match="Only 100 of the 200 rows"):
        res = RobustVARX(y).fit(0, trend="n")
    table = res.test_lags(4)
    assert table["df"].tolist() == [0, 1, 0, 1]
    assert table["pvalue"].isna().tolist() == [True, False, True, False]
    assert res.test_whiteness(4).df == 2
    with pytest.raises(ValueError, match="Gaps leave pairs"):
        res.test_whiteness(1)


@pytest.mark.parametrize(
    ("name", "arguments", "error", "message"),
    [
        ("test_lags", [0], ValueError, "at least 1"),
        ("test_lags", [2.5], TypeError, "nlags must be an integer"),
        ("test_lags", [3, "yes"], TypeError, "adjusted"),
        ("test_whiteness", [2], ValueError, "larger than the model's 2 lags"),
        ("test_whiteness", [10, 5], ValueError, "signif"),
        ("resid_acov", [10**9], ValueError, "below the 98 observations"),
        ("sample_acorr", [-1], ValueError, "at least 0"),
    ],
)
def test_bad_arguments_are_named(name, arguments, error, message):
    res = RobustVARX(PAPER.sample(9).endog).fit(2)
    with pytest.raises(error, match=message):
        getattr(res, name)(*arguments)
