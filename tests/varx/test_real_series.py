"""The default on published series: steady, quiet, and with real shocks kept."""

import numpy as np
import pandas as pd
import pytest

from robust_tsa import OutlierWarning, RobustVARX, backtest

RATES = ("UNRATE", "FEDFUNDS", "GS10")


@pytest.fixture(scope="module")
def us(read_data):
    table = read_data("us_monthly_covid.csv")["1962":]
    logs = 100 * np.log(table.drop(columns=list(RATES)))
    return logs.join(table[list(RATES)]).set_axis(pd.PeriodIndex(table.index, freq="M"))


@pytest.mark.parametrize(
    ("method", "prior"),
    [
        ("auto", None),
        ("mm", None),
        ("wle", None),
        ("auto", "minnesota"),
        ("mm", "minnesota"),
    ],
)
@pytest.mark.parametrize("lags", [6, 12])
def test_another_calm_month_hardly_moves_the_coefficients(us, method, prior, lags):
    system = us[["PAYEMS", "CPIAUCSL", "GS10", "FEDFUNDS"]]
    ends = pd.period_range("2012-01", "2013-01", freq="M")
    fits = [RobustVARX(system[:end]).fit(lags, method, prior=prior) for end in ends]
    yardstick = RobustVARX(system[:"2012"]).fit(lags, "ols").bse.to_numpy()
    assert all(res.converged for res in fits)
    assert (np.abs(np.diff([res.params for res in fits], axis=0)) < yardstick).all()


@pytest.mark.parametrize("lags", [2, 12])
def test_april_2020s_unemployment_may_be_real_or_a_typo(us, lags):
    res = RobustVARX(us.loc[:"2020-04", ["UNRATE", "GS10"]]).fit(lags)
    with pytest.warns(OutlierWarning, match="2020-04.*mixes both readings"):
        _, lower, upper = res.forecast_interval(1)
    assert lower.iloc[0, 0] < us.loc["2020-03", "UNRATE"]
    assert upper.iloc[0, 0] > us.loc["2020-05", "UNRATE"]


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
def test_intervals_open_in_2020_and_close_again(us):
    growth = us[["PAYEMS", "INDPRO"]].diff()["1990":]

    def width(end):
        _, lower, upper = RobustVARX(growth[:end]).fit(3).forecast_interval(1)
        return (upper - lower).iloc[0, 0]

    assert width("2020-05") > 10 * width("2019-06")
    assert width("2024-06") < 2 * width("2019-06")


def test_the_funds_rates_volatility_peaks_under_volcker(us):
    res = RobustVARX(us.loc[:"2019", ["INDPRO", "CPIAUCSL", "FEDFUNDS"]]).fit(6)
    volatility = res.volatility["FEDFUNDS"]
    assert 1980 <= volatility.idxmax().year <= 1982
    assert volatility["1981"].mean() > 10 * volatility["2014"].mean()
    assert len(res.outliers()) < 0.02 * res.nobs
    plain = res.model.fit(6, "ols").sigma_u
    assert (np.diag(res.sigma_u) > 0.7 * np.diag(plain)).all()


def test_resex_is_cleaned_once_the_series_has_come_back(read_data):
    res = RobustVARX(read_data("resex.csv").diff(12).dropna()).fit(2)
    errors = res.outliers().query("kind == 'additive'")
    assert list(map(str, errors.index)) == ["1972-11", "1972-12"]
    assert res.cleaned_endog.abs().max(axis=None) < 8


def test_intervals_follow_the_furnace_into_its_noisy_end(read_data):
    furnace = read_data("gas_furnace_seriesJ.csv")
    model, lags = RobustVARX(furnace["Y"], furnace["X"]), {"maxlags": 3, "exog_lags": 5}
    adaptive, constant = (
        backtest(model, 210, volatility=volatility, **lags).scores["coverage"].item()
        for volatility in ("adaptive", "constant")
    )
    assert adaptive > 0.85 > constant


def test_the_prior_forecasts_better_than_the_default(us):
    model = RobustVARX(us.loc["1985":"2012", ["INDPRO", "CPIAUCSL", "UNRATE", "GS10"]])
    scores = backtest(model, "2005-01", 3, maxlags=12, prior="minnesota", benchmark={})
    assert scores.relative["quantile_loss"].mean() < 0.98
    assert 0.88 < scores.calibration["coverage_95"].mean() < 0.98
