"""Gaps and typos in exog must neither hide an outlier nor invent one."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from robust_tsa import OutlierWarning, RobustVARX

FUTURE = {"x": [5.0, 5.0]}


def sample(x=None, seed=0, lagged=0.0):
    rng = np.random.default_rng(seed)
    x = 5 + rng.standard_normal(200) if x is None else x
    effect = x + lagged * np.roll(x, 1)
    shocks = np.outer(effect, [1, 0.3]) + rng.standard_normal((len(x), 2))
    frame = pd.DataFrame(lfilter([1], [1, -0.6], shocks, axis=0), columns=["a", "b"])
    return frame.assign(x=x)[20:].reset_index(drop=True)


def fit(frame, **options):
    return RobustVARX(frame[["a", "b"]], frame["x"]).fit(1, **options)


def gross(res):
    report = res.outliers().query("distance > 6")
    return list(zip(report.index, report["kind"], report["series"], strict=True))


def test_an_outlier_is_found_where_exog_is_missing():
    frame = sample()
    spoiled = frame.copy()
    spoiled.loc[90, ["a", "x"]] = [400, np.nan]
    res = fit(spoiled)
    assert gross(res) == [(90, "additive", "a")]
    assert res.cleaned_endog.loc[90, "a"] == pytest.approx(frame.loc[90, "a"], abs=4)


def test_the_last_row_is_filtered_though_its_exog_is_missing():
    typo, gap = sample(), sample()
    typo.loc[179, ["a", "x"]] = [400, np.nan]
    gap.loc[179, ["a", "x"]] = np.nan
    with pytest.warns(OutlierWarning, match="179"):
        forecast = fit(typo).forecast(2, exog_future=FUTURE)
    assert_allclose(forecast, fit(gap).forecast(2, exog_future=FUTURE))


@pytest.mark.parametrize("slope", [0, 1])
@pytest.mark.parametrize("gap", [slice(0, 120), slice(70, 110), slice(150, 179)])
def test_a_long_gap_in_a_wandering_exog_raises_no_alarm(slope, gap):
    for seed in range(10):
        x = np.random.default_rng([seed, 1]).normal(slope, 1, 200).cumsum()
        frame = sample(x, seed)
        frame.loc[gap, "x"] = np.nan
        assert gross(fit(frame)) == []


@pytest.mark.parametrize("row", [1, 90, 179])
@pytest.mark.parametrize("method", ["auto", "mm", "lts"])
def test_a_typo_in_exog_is_not_blamed_on_the_series(row, method):
    frame = sample()
    spoiled = frame.copy()
    spoiled.loc[row, "x"] *= 100
    res, clean = fit(spoiled, method=method), fit(frame, method=method)
    assert gross(res) == [(row, "exog", "x")]
    assert_array_equal(res.cleaned_endog.loc[row], frame.loc[row, ["a", "b"]])
    assert_allclose(
        res.forecast(2, exog_future=FUTURE),
        clean.forecast(2, exog_future=FUTURE),
        atol=0.2,
    )
    assert_allclose(res.mean(), clean.mean(), atol=0.2)
    assert res.aic == pytest.approx(clean.aic, abs=0.1)


def test_a_forecast_warns_of_the_typo_among_its_exog_lags():
    frame = sample(lagged=0.5)
    frame.loc[179, "x"] *= 100
    res = fit(frame, exog_lags=1)
    with pytest.warns(OutlierWarning, match="uses 'x' at .*179"):
        res.forecast(2, exog_future=FUTURE)


def test_a_real_spike_in_exog_is_not_blamed_for_a_typo_beside_it():
    x = 5 + np.random.default_rng(1).standard_normal(200)
    x[110] = 60
    frame = sample(x)
    res = fit(frame, method="mm")
    assert gross(res) == []
    assert res.weights[90] < 0.05  # so that the slope does not rest on it
    frame.loc[90, "b"] += 300
    # Without that row the slope is extrapolated, so "a" may look wrong there too.
    ((row, kind, blamed),) = gross(fit(frame, method="mm"))
    assert (row, kind, blamed[-1]) == (90, "additive", "b")


@pytest.mark.parametrize("effect", [0.0, 0.1, 0.3])
def test_a_code_in_exog_never_shrinks_a_standard_error_in_silence(effect):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal(150)
        y = lfilter([1], [1, -0.5], effect * x + rng.standard_normal(150))
        clean = RobustVARX(y, x).fit(1)
        x[70] = -999
        with warnings.catch_warnings(record=True, action="always") as caught:
            res = RobustVARX(y, x).fit(1)
        doubted = any("rest on the extreme value -999" in str(w) for w in caught)
        assert doubted or res.bse[1, 0] == pytest.approx(clean.bse[1, 0], rel=0.25)


def test_ra_warns_of_an_input_that_outweighs_the_rest():
    frame = sample()
    frame.loc[90, "x"] = -999
    with pytest.warns(OutlierWarning, match="extreme value -999 in the regressor 'x'"):
        fit(frame, method="ra")


@pytest.mark.parametrize("length", [2, 3, 6])
def test_a_run_of_codes_in_exog(length):
    frame = sample(lagged=0.5)
    res = fit(frame[:170], exog_lags=1)
    frame.loc[180 - length :, "x"] = -999
    later = res.append(frame.loc[170:, ["a", "b"]], frame.loc[170:, "x"])
    assert {kind for _, kind, _ in gross(later)} == {"exog"}
    assert_allclose(later.mean(), res.mean(), rtol=0.02)
    with pytest.warns(OutlierWarning, match="uses 'x' at .*179"):
        later.forecast(2, exog_future=FUTURE)
