"""``forecast_risk`` and ``test_drift`` of a fit."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from robust_tsa import RobustVARX
from robust_tsa.risk import AdditiveOutliers, CoefficientDrift, forecast_risk
from tests.studies.drift import BREAK, NOBS, rejections, samples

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
    assert f"{risk.admissible_level().iloc[0]:#.4g}" in html
    figure = risk.plot()
    assert_allclose(figure.axes[1].lines[0].get_ydata(), 100 * risk.instability)
    plt.close(figure)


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


@pytest.mark.parametrize("outliers", [0, 0.05])
def test_drift_holds_its_level(outliers):
    rates = rejections(samples(150, outliers=outliers))
    assert np.all(rates < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 150))


@pytest.mark.parametrize("method", ["ra", "mm", "lts", "wle", "ols", "pairwise"])
def test_every_method_finds_a_break_across_a_gap(method):
    y = samples(1)[0] + 3 * BREAK[:, None]
    y[50] = np.nan
    assert rejections([y], method=method)[1] == 1


def test_bad_shapes(res):
    backwards = pd.Series(BREAK, res.dates[::-1])
    for shape, message in [
        (BREAK[1:], "each of the 200"),
        (np.ones(NOBS), "must vary"),
        (backwards, "in order"),
    ]:
        with pytest.raises(ValueError, match=message):
            res.test_drift(shape)
