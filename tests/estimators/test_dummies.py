"""A dummy takes the effect that most of its rows show, however large."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from robust_tsa import OutlierWarning, RobustVARX, RobustVECM

DATES = pd.period_range("2000-01", periods=144, freq="M")
EVENTS = [10, 28, 41, 66, 80, 97, 115, 133]
FITS = [{}, {"method": "mm"}, {"method": "wle"}, {"prior": "minnesota"}]


def series(pushes=0.0, root=0.6):
    shocks = np.random.default_rng(0).normal(size=(144, 2))
    shocks[:, 0] += pushes
    return pd.DataFrame(signal.lfilter([1], [1, -root], shocks, 0), DATES, ["a", "b"])


def events(values=1.0):
    x = pd.Series(0.0, DATES, name="x")
    x.iloc[EVENTS] = values
    return x


@pytest.mark.parametrize("options", FITS)
@pytest.mark.parametrize("effect", [8, 15, 1000])
def test_one_event_without_effect_is_the_outlier(effect, options):
    y = series(effect * events([1, 1, 1, 0, 1, 1, 1, 1]))
    res = RobustVARX(y, events()).fit(1, **options)
    assert res.params.loc["x", "a"] == pytest.approx(effect, abs=1)
    assert res.distances.idxmax() == DATES[66]


@pytest.mark.parametrize("options", FITS)
def test_a_code_in_a_dummy_adds_nothing_to_its_precision(options):
    y, coded = series(15 * events()), events()
    expected = RobustVARX(y, coded).fit(1, "ols").bse.loc["x", "a"]
    coded.iloc[50] = 99
    res = RobustVARX(y, coded).fit(1, **options)
    assert res.params.loc["x", "a"] == pytest.approx(15, abs=1)
    assert res.bse.loc["x", "a"] == pytest.approx(expected, rel=0.4)


@pytest.mark.parametrize("options", FITS)
def test_typos_in_half_of_the_events_are_not_their_effect(options):
    y = series(5 * events())
    y.iloc[EVENTS[::2], 0] += 50
    res = RobustVARX(y, events()).fit(1, **options)
    assert res.params.loc["x", "a"] == pytest.approx(5, abs=1.5)


def test_a_vecm_too_takes_the_usual_effect():
    y = series(15 * events([1, 1, 1, 0, 1, 1, 1, 1]), root=1)
    res = RobustVECM(y, events(), coint_rank=0).fit()
    assert np.asarray(res.det_coef)[0, 0] == pytest.approx(15, abs=1)


@pytest.mark.parametrize("options", FITS)
def test_the_smallest_value_of_a_sparse_input_does_not_settle_its_effect(options):
    x = events([12, 0.2, 7, 15, 22, 9, 30, 11])
    res = RobustVARX(series(2 * x), x).fit(1, **options)
    assert res.params.loc["x", "a"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("options", FITS)
@pytest.mark.parametrize("diff", [0, 1])
@pytest.mark.parametrize("month", [1, 2, 12])
def test_one_missing_peak_does_not_erase_a_season(month, diff, options):
    y, peaks = series(root=1 if diff else 0.6), np.flatnonzero(DATES.month == month)
    y.iloc[peaks, 0] += 20
    expected = RobustVARX(y).fit(1, "ols", seasonal=True, diff=diff).forecast(steps=12)
    y.iloc[peaks[5], 0] -= 20
    res = RobustVARX(y).fit(1, seasonal=True, diff=diff, **options)
    assert_allclose(res.forecast(steps=12), expected, atol=2)


@pytest.mark.parametrize("options", FITS)
def test_an_effect_that_ends_with_its_event_asks_for_lags(options):
    y = series()
    y["a"] += 20 * events()
    model = RobustVARX(y, events())
    with pytest.warns(OutlierWarning, match="follow an event in 'x'.*exog_lags=1"):
        model.fit(1, **options)
    res = model.fit(1, exog_lags=1, **options)
    assert res.params.loc["L1.x", "a"] == pytest.approx(-20 * 0.6, abs=4)


@pytest.mark.parametrize("lags", [[1, 12], [1, 12, 13]])
def test_seasonal_lags_learn_a_peak(lags):
    y = series()
    y["a"] += 20.0 * (DATES.month == 12)
    found, expected = (
        RobustVARX(y).fit(lags, m).forecast(steps=12) for m in ("auto", "ols")
    )
    assert_allclose(found, expected, atol=1.5)
