"""method="ols" against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.vector_ar.var_model import VAR

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, ROWS, SERIES, TRENDS


def assert_same(ours, theirs):
    """To 1e-9 of each entry, or to rounding in the largest."""
    assert np.shape(ours) == np.shape(theirs)
    floor = 1e-12 * np.abs(np.asarray(theirs)).max(initial=0)
    assert_allclose(ours, theirs, rtol=1e-9, atol=floor)


@pytest.mark.parametrize("frames", [True, False])
@pytest.mark.parametrize("with_exog", [True, False])
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 2])
def test_equals_var(past, future, frames, with_exog, trend, lags):
    if (lags, trend, with_exog) == (0, "n", False):
        lags = 1  # VAR needs a regressor.
    given = [past[SERIES], past[INPUTS]][: 1 + with_exog]
    given = given if frames else [table.to_numpy() for table in given]
    ours = RobustVARX(*given).fit(lags, method="ols", trend=trend)
    theirs = VAR(*given).fit(lags, trend=trend)

    names = ["params", "bse", "stderr", "tvalues", "pvalues", "sigma_u", "resid"]
    pairs = [(getattr(ours, n), getattr(theirs, n)) for n in [*names, "fittedvalues"]]
    for mine, other in [*pairs, (ours.cov_params(), theirs.cov_params())]:
        assert_same(mine, other)
        assert type(mine) is type(other)
        if frames:
            assert mine.index.equals(other.index)
            assert mine.columns.equals(other.columns)
    for name in ["nobs", "df_model", "df_resid", "k_ar", "neqs", "k_exog", "names"]:
        assert getattr(ours, name) == getattr(theirs, name)
    for name in ["coefs", "coefs_exog", "intercept", "endog_lagged"]:
        assert_same(getattr(ours, name), getattr(theirs, name))

    y = past[SERIES].to_numpy()
    exog = future[INPUTS].to_numpy() if with_exog else None
    intervals = ours.forecast_interval(y, 4, 0.1, exog, param_uncertainty=False)
    if lags:
        assert_same(np.sort_complex(ours.roots), np.sort_complex(theirs.roots))
        assert ours.is_stable() == theirs.is_stable()
        assert_same(ours.forecast(y, 4, exog), theirs.forecast(y, 4, exog))
        assert_same(intervals, theirs.forecast_interval(y, 4, 0.1, exog))
        assert_same(ours.mse(4), theirs.mse(4))
    else:
        time = np.arange(ROWS + 1.0, ROWS + 5)[:, None]
        rows = [time ** np.arange(TRENDS.index(trend)), exog][: 1 + with_exog]
        assert_same(intervals[0], np.hstack(rows) @ np.asarray(theirs.params))
        assert_same(ours.mse(4), [theirs.sigma_u] * 4)
        assert ours.is_stable()
        assert not len(ours.roots)


@pytest.mark.parametrize("trend", TRENDS)
def test_one_series_equals_autoreg(past, future, trend):
    ours = RobustVARX(past.a, past[INPUTS]).fit(2, method="ols", trend=trend)
    if trend == "ctt" and statsmodels.__version__.startswith("0.14"):
        pytest.skip("AutoReg has no quadratic trend before statsmodels 0.15")
    theirs = AutoReg(past.a, 2, trend, exog=past[INPUTS]).fit()
    names = {"a.L1": "L1.a", "a.L2": "L2.a", "trend_squared": "trend**2"}
    assert_same(ours.params.a, theirs.params.rename(names)[ours.params.index])
    # AutoReg divides by nobs, and VAR by df_resid.
    inflation = np.sqrt(ours.nobs / ours.df_resid)
    assert_same(ours.bse.a, theirs.bse.rename(names)[ours.params.index] * inflation)
    assert_same(ours.resid.a, theirs.resid)
    forecast = ours.forecast(4, exog=future)
    expected = theirs.forecast(4, exog=future[INPUTS])
    assert_same(forecast.a, expected)
    assert forecast.index.equals(expected.index)


def regressors_by_hand(data, terms):
    columns = {"const": pd.Series(1.0, data.index)}
    for name, lag in [*terms, *((name, 1) for name in SERIES)]:
        columns[f"L{lag}.{name}" if lag else name] = data[name].shift(lag)
    return pd.DataFrame(columns)


@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
@pytest.mark.parametrize(
    ("exog_lags", "terms"),
    [
        (0, [("x", 0), ("z", 0)]),
        (1, [("x", 0), ("z", 0), ("x", 1), ("z", 1)]),
        ({"z": 2}, [("x", 0), ("z", 0), ("z", 1), ("z", 2)]),
        ({"x": [3, 1], "z": []}, [("x", 1), ("x", 3)]),
    ],
)
def test_exog_lags_and_gaps_equal_ols(data, exog_lags, terms, cov_type):
    data.iloc[30, 1] = data.iloc[60, 3] = np.nan
    past = data[:ROWS]
    ours = RobustVARX(past[SERIES], past[INPUTS]).fit(
        1, method="ols", exog_lags=exog_lags, cov_type=cov_type
    )
    regressors = regressors_by_hand(data, terms)
    rows = regressors[:ROWS].dropna().index.intersection(past[SERIES].dropna().index)
    assert list(ours.params.index) == list(regressors)
    assert ours.resid.dropna().index.equals(rows)
    one_step = ours.get_forecast(1, data)
    for j, name in enumerate(SERIES):
        theirs = OLS(past[name][rows], regressors.loc[rows]).fit(
            cov_type="HC0" if cov_type == "HC0" else "nonrobust"
        )
        assert_same(ours.params[name], theirs.params)
        assert_same(ours.bse[name], theirs.bse)
        assert_same(ours.cov_params().iloc[j::3, j::3], theirs.cov_params())
        assert_same(ours.resid[name].dropna(), theirs.resid)
        expected = theirs.get_prediction(regressors.iloc[[ROWS]])
        assert_same(one_step.predicted_mean[name], expected.predicted_mean)
        assert_same(one_step.se_mean[name], expected.se_obs)
        if cov_type == "sandwich":
            assert_same(one_step.conf_int().iloc[:, j::3], expected.conf_int(obs=True))
