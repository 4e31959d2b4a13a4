"""``forecast_risk`` and ``test_drift`` of a fit."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from robust_tsa import RobustVARX
from robust_tsa._diagnostics import drift
from robust_tsa.risk import (
    AdditiveOutliers,
    CoefficientDrift,
    MissingValues,
    forecast_risk,
)
from tests.studies.drift import BREAK, NOBS, diagonal, rejections, samples

OUTLIERS = AdditiveOutliers(0.05, 25)
Y = samples(1)[0]


@pytest.fixture(scope="module")
def res():
    index = pd.period_range("1970Q1", periods=NOBS, freq="Q")
    exog = pd.DataFrame({"x": np.cos(np.arange(NOBS))}, index)
    return RobustVARX(pd.DataFrame(Y, index, ["<a>", "b"]), exog).fit(2)


def test_risk_is_dated_and_that_of_the_estimates(res):
    risk = res.forecast_risk(3, OUTLIERS, series="b")
    given = forecast_risk(res.coefs, res.sigma_u, 3, OUTLIERS, series=1)
    assert_allclose(risk.risk, given.risk)
    assert_allclose(risk.admissible_level(), given.admissible_level())
    assert list(risk.risk.index.astype(str)) == ["2020Q1", "2020Q2", "2020Q3"]
    with pytest.raises(ValueError, match=r"date of the sample \(200\)"):
        res.forecast_risk(3, CoefficientDrift(0.1, shape=BREAK))


def test_arrays_give_arrays_even_without_lags_or_data():
    res = RobustVARX(Y).fit(0)
    res.remove_data()
    instability = res.forecast_risk(2, OUTLIERS).instability
    assert isinstance(instability, np.ndarray)
    assert_allclose(instability, 0)


def test_summary_and_plot(res):
    risk = res.forecast_risk(3, OUTLIERS)
    html = risk.summary().as_html()
    assert "&lt;a&gt;" in html
    assert "<th>Variance ratio:</th><td>25</td>" in html
    assert "It is 0" not in html
    assert f"{risk.admissible_level().iloc[0]:#.4g}" in html
    figure = risk.plot()
    assert_allclose(figure.axes[1].lines[0].get_ydata(), 100 * risk.instability)
    plt.close(figure)


def test_the_title_counts_the_missing_values(res):
    assert "mask=<1 of 2 missing>" in repr(
        res.forecast_risk(1, MissingValues([True, False]))
    )


@pytest.mark.parametrize("columns", [[0, 1], [1]])
def test_last_gaps_are_priced_or_announced(columns):
    y = pd.DataFrame(Y, columns=["a", "b"], copy=True)
    y.iloc[-2:, columns] = np.nan
    res = RobustVARX(y).fit(2)
    forecast = res.get_forecast(3, origin="observed", param_uncertainty=False)
    mse = forecast.se_mean["b"] ** 2
    assert_allclose(res.forecast_risk(3, MissingValues(y.isna()), series="b").risk, mse)
    res.remove_data()
    for distortion in (OUTLIERS, MissingValues([True])):
        with pytest.warns(UserWarning, match=f"to {mse.iloc[0]:.4g}"):
            risk = res.forecast_risk(3, distortion, series="b")
        assert "missing values" in str(risk.summary())


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_drift_of_least_squares_is_the_lm_test(trend):
    y, t = Y[:, 0], np.arange(1.0, NOBS)
    small = np.column_stack([t**0, y[:-1], t][: 1 + len(trend)])
    added = np.column_stack([t * y[:-1], t ** len(trend)])
    restricted = sm.OLS(y[1:], small).fit()
    full = sm.OLS(y[1:], np.hstack([small, added])).fit()
    test = RobustVARX(y).fit(1, method="ols", trend=trend).test_drift()
    assert test.df == 2
    assert_allclose(test.test_statistic, (restricted.ssr - full.ssr) / restricted.scale)
    assert "constant" in str(test.summary())


@pytest.mark.parametrize("process", [{"outliers": 0.05}, {"coefs": diagonal(2, 0.98)}])
def test_drift_holds_its_level(process, monkeypatch):
    monkeypatch.setattr(drift, "_REPS", 60)
    rate = rejections(samples(150, **process))[0]
    assert 0 < rate < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 150)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_drift_has_the_chi_square_limit(trend):
    test = RobustVARX(samples(1, nobs=2000)[0]).fit(1, trend=trend).test_drift()
    # The simulated quantile has a standard error of about 4%.
    assert_allclose(test.crit_value, stats.chi2.isf(0.05, test.df), rtol=0.12)


def test_drift_ignores_units_and_order():
    first, second = (
        RobustVARX(y).fit(2, method="ols").test_drift().pvalue
        for y in (Y, Y[:, ::-1] * [1e6, 1e-6] + [1e9, 0])
    )
    assert_allclose(first, second, rtol=1e-6)


def test_a_date_is_a_break(res):
    expected = res.test_drift(BREAK)
    for shape in ("1995Q1", 100, pd.Series(BREAK, res.dates)[::-1]):
        test = res.test_drift(shape)
        assert test.test_statistic == expected.test_statistic
        assert test.pvalue == expected.pvalue


@pytest.mark.parametrize("method", ["ra", "mm", "lts", "wle", "ols", "pairwise"])
def test_every_method_finds_a_break_across_a_gap(method):
    y = samples(1)[0] + 3 * BREAK[:, None]
    y[50] = np.nan
    assert rejections([y], BREAK, method=method)[0] == 1


@pytest.mark.parametrize("size", [20, 1e13])
@pytest.mark.parametrize("method", ["mm", "lts", "wle"])
def test_patches_of_outliers_do_not_hide_a_drift(method, size):
    y = np.random.default_rng(0).standard_normal((400, 2))
    for t, slope in enumerate(np.linspace(-0.5, 0.9, len(y) - 1), 1):
        y[t] += [slope, 0.4] * y[t - 1]
    clean = RobustVARX(y).fit(1, method=method).test_drift()
    y[[80, 81, 300, 301], 0] += size
    test = RobustVARX(y).fit(1, method=method).test_drift()
    assert test.df == clean.df == 6
    assert test.pvalue < 0.001
    assert_allclose(test.test_statistic, clean.test_statistic, rtol=0.25)


def test_bad_shapes(res):
    for shape, message in [
        (BREAK[1:], "each of the 200"),
        (np.ones(NOBS), "must vary"),
        (pd.Series(BREAK, res.dates + 1), "no row for 1970Q1"),
        ("soon", "neither a position nor a date"),
    ]:
        with pytest.raises(ValueError, match=message):
            res.test_drift(shape)
