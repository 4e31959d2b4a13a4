import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR, VARMAX

from robust_tsa import OutlierWarning, RobustVARX
from robust_tsa.simulation import contaminate, simulate_varx

COEFS = np.array([[[0.6, 0.2], [0.1, 0.7]], [[-0.2, 0.0], [0.1, -0.1]]])
SIGMA = np.array([[1.0, 0.5], [0.5, 1.0]])
DATES = pd.period_range("1970Q1", periods=200, freq="Q")


@pytest.fixture
def frame():
    return pd.DataFrame(simulate_varx(COEFS, SIGMA, 200, rng=0), DATES, ["a", "b"])


def with_shocks(frame, rows, size=12):
    return contaminate(
        frame, "innovation", positions=rows, size=size, series="a", coefs=COEFS
    )[0]


def gross(res):
    report = res.outliers()
    return report[report["distance"] > 6]


def exact_filter(res, data):
    """statsmodels' Kalman filter and smoother at our estimates."""
    root = np.linalg.cholesky(res.sigma_u)[np.tril_indices(2)]
    params = np.r_[res.intercept, np.hstack(res.coefs).ravel(), root]
    return VARMAX(data, order=(2, 0), enforce_stationarity=False).smooth(params)


@pytest.mark.parametrize("method", ["auto", "mm", "lts"])
def test_one_additive_outlier_is_one_row(frame, method):
    typo = frame.copy()
    typo.loc["1990Q1", "b"] += 25
    res = RobustVARX(typo).fit(2, method)
    report = gross(res)
    assert report.index.tolist() == [pd.Period("1990Q1")]
    assert report[["kind", "series"]].to_numpy().tolist() == [["additive", "b"]]
    assert report["pvalue"].iloc[0] < 1e-50
    cleaned = res.cleaned_endog.loc["1990Q1"]
    assert cleaned["a"] == frame.loc["1990Q1", "a"]
    assert cleaned["b"] == pytest.approx(frame.loc["1990Q1", "b"], abs=2.5)


def test_an_innovation_outlier_is_named_and_left_alone(frame):
    shocked = with_shocks(frame, [80])
    res = RobustVARX(shocked).fit(2)
    assert gross(res)[["kind", "series"]].to_numpy().tolist() == [["innovation", "a"]]
    assert_array_equal(res.cleaned_endog[78:90], shocked[78:90])


@pytest.mark.parametrize("row", [0, 1])
def test_a_typo_in_the_first_rows_gets_its_own_date(frame, row):
    frame.iloc[row, 0] += 500
    report = gross(RobustVARX(frame).fit(2))
    assert report.index.tolist() == [DATES[row]]
    assert report["series"].tolist() == ["a"]


def test_a_patch_is_replaced_whole(frame):
    frame.iloc[50:55, 0] += 10
    res = RobustVARX(frame).fit(2, "mm")
    assert res.outliers().loc[DATES[50:55], "kind"].eq("additive").all()
    assert res.cleaned_endog["a"][50:55].abs().max() < 5


def test_false_alarms_come_at_the_rate_alpha():
    res = RobustVARX(simulate_varx(COEFS, SIGMA, 20_000, rng=1)).fit(2)
    assert len(res.outliers(alpha=0.01)) == pytest.approx(200, rel=0.2)


@pytest.mark.parametrize("shift", [4, 10, 100])
@pytest.mark.parametrize("walk", [False, True])
def test_the_filter_recovers_after_a_level_shift(frame, shift, walk):
    data = frame.cumsum() if walk else frame
    data.iloc[170:, 0] += shift
    res = RobustVARX(data).fit(2, psi="bisquare")
    kept = (res.cleaned_endog == data).all(axis=1)[175:]
    assert kept.mean() > 0.85
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OutlierWarning)
        assert_allclose(res.forecast(1), res.forecast(1, origin="observed"))


def test_a_typo_in_the_last_row_is_filtered_with_a_warning(frame):
    typo, gap = frame.copy(), frame.copy()
    typo.iloc[-1, 0], gap.iloc[-1, 0] = 1e4, np.nan
    res = RobustVARX(typo).fit(2)
    with pytest.warns(OutlierWarning, match=r"2019Q4 \('a'\) was replaced"):
        auto = res.get_forecast(4)
    assert res.outliers()["kind"].iloc[-1] == "additive"
    assert_allclose(auto.predicted_mean, res.forecast(4, origin="filtered"))
    assert res.forecast(1, origin="observed").iloc[0, 0] > 1e3
    assert res.forecast(typo.to_numpy(), 1)[0, 0] > 1e3

    # The replaced value counts as missing: b still informs it, and errors widen.
    exact = exact_filter(res, gap).get_forecast(4)
    ours = res.get_forecast(4, origin="filtered", param_uncertainty=False)
    assert_allclose(ours.predicted_mean, exact.predicted_mean, atol=1e-6)
    assert_allclose(ours.var_pred_mean, exact.var_pred_mean, atol=1e-6)


def test_a_last_outlier_is_mostly_kept_if_earlier_ones_persisted(frame):
    res = RobustVARX(with_shocks(frame, [40, 90, 140, 199])).fit(2)
    auto, observed, filtered = (
        res.forecast(1, origin=origin).iloc[0, 0]
        for origin in ("auto", "observed", "filtered")
    )
    assert observed > filtered + 4
    assert 0.8 < (auto - filtered) / (observed - filtered) <= 1


def test_least_squares_starts_where_var_does(frame):
    frame.iloc[-1, 0] += 30
    expected = VAR(frame).fit(2).forecast(frame.to_numpy(), 3)
    assert_allclose(RobustVARX(frame).fit(2, "ols").forecast(3), expected)


@pytest.mark.parametrize("method", ["auto", "mm", "lts", "ols", "pairwise"])
def test_forecasts_through_gaps_equal_the_kalman_filter(frame, method):
    frame.iloc[:7, 1] = frame.iloc[60] = frame.iloc[-4] = np.nan
    frame.iloc[-3:, 0] = np.nan
    res = RobustVARX(frame).fit(2, method)
    exact = exact_filter(res, frame)
    ours = res.get_forecast(5, origin="observed", param_uncertainty=False)
    assert ours.predicted_mean.index[0] == DATES[-1] + 1
    assert_allclose(ours.predicted_mean, exact.forecast(5), atol=1e-6)
    assert_allclose(ours.var_pred_mean, exact.get_forecast(5).var_pred_mean, atol=1e-6)
    smoothed = exact.states.smoothed.iloc[60, :2]
    assert_allclose(res.cleaned_endog.iloc[60], smoothed, atol=1e-6)
    assert "Missing values: a 5, b 9." in str(res.summary())


def test_a_fit_never_joins_across_a_gap(frame):
    frame.iloc[100, 0] = np.nan
    res = RobustVARX(frame).fit(2, "ols")
    table = (
        pd.concat([frame, frame.shift(1), frame.shift(2)], axis=1).dropna().to_numpy()
    )
    design = np.column_stack([np.ones(len(table)), table[:, 2:]])
    assert res.nobs == len(table) == 195
    assert_allclose(res.params, np.linalg.lstsq(design, table[:, :2], rcond=None)[0])
    assert res.resid.isna().any(axis=1).sum() == 3


def test_empty_last_rows_are_periods_in_frames_and_arrays(frame):
    frame.iloc[-2:] = np.nan
    plain = frame.reset_index(drop=True)
    forecast = RobustVARX(plain).fit(2).forecast(2)
    assert forecast.index.tolist() == [200, 201]
    assert_allclose(forecast, RobustVARX(plain.to_numpy()).fit(2).forecast(2))


def test_missing_exog_raises_no_alarm(frame):
    exog = pd.Series(np.random.default_rng(0).standard_normal(200), DATES, name="x")
    frame["a"] += 20 * exog
    exog.iloc[[30, 31, 199]] = np.nan
    res = RobustVARX(frame, exog).fit(2, exog_lags=2)
    assert gross(res).empty
    assert_array_equal(res.cleaned_endog[28:36], frame[28:36])


def test_bad_arguments(frame):
    res = RobustVARX(frame).fit(1)
    with pytest.raises(ValueError, match="origin must be one of"):
        res.forecast(2, origin="clean")
    with pytest.raises(ValueError, match="y is used as given"):
        res.forecast(frame, 2, origin="filtered")
    with pytest.raises(ValueError, match="alpha"):
        res.outliers(alpha=5)
    with pytest.raises(ValueError, match="above the limit"):
        res.forecast(10**9)


def test_a_run_of_codes_in_the_first_rows(frame):
    coded = frame.copy()
    coded.iloc[:3, 1] = -999
    res = RobustVARX(coded).fit(2)
    assert gross(res).index.tolist() == DATES[:3].tolist()
    assert_allclose(res.cleaned_endog[:3], frame[:3], atol=5)


def test_a_seasonal_peak_is_not_rejected_in_silence(frame):
    frame.iloc[11::12, 0] += 10
    with pytest.warns(OutlierWarning, match="recur every 12 rows"):
        RobustVARX(frame).fit(2)
    seasons = pd.DataFrame({"peak": np.arange(200) % 12 == 11}, DATES)
    RobustVARX(frame, seasons).fit(2, exog_lags=2)
