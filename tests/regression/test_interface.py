import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from robust_tsa._saved import FORMAT, restore
from robust_tsa.regression import HuberForecast, LocalMedianRegression
from tests.regression.samples import make_frame

PAST, FUTURE = make_frame()
MODELS = [HuberForecast, LocalMedianRegression]


@pytest.fixture(scope="module", params=MODELS)
def res(request):
    options = {} if request.param is HuberForecast else {"n_subsets": 200}
    return request.param.from_formula("a + b ~ np.log(x) + half", PAST).fit(**options)


def test_forecasts_are_labelled(res):
    forecast = res.forecast(exog_future=FUTURE[::-1])
    assert forecast.index.equals(FUTURE.index)
    assert_allclose(forecast["a"], 2 * np.log(FUTURE["x"]), atol=0.2)
    assert_allclose(forecast["b"], FUTURE["half"] == "s", atol=0.2)
    assert res.forecast("2006Q4", exog=FUTURE).equals(forecast)


def test_gaps_are_left_out(res):
    assert (res.nobs, res.df_resid) == (23, 20)
    assert list(res.resid.index[res.resid["a"].isna()]) == [pd.Period("2002Q1")]
    assert res.scale.between(0.05, 0.2).all()


def test_get_forecast(res):
    forecast = res.get_forecast(4, FUTURE)
    point, lower, upper = res.forecast_interval(4, 0.1, FUTURE)
    assert_allclose(forecast.conf_int(0.1), np.hstack([lower, upper]))
    assert_allclose(forecast.combine({"b": 2}).se_mean, 2 * forecast.se_mean[["b"]])
    ellipsoid = forecast.region(kind="ellipsoid")
    assert ellipsoid.contains(point).all()
    assert not ellipsoid.contains(point + 5).any()


def test_mistaken_requests(res):
    with pytest.raises(ValueError, match="exog_future is needed"):
        res.forecast(2)
    with pytest.raises(TypeError, match="exog_future="):
        res.forecast(FUTURE)
    with pytest.raises(ValueError, match="lies before"):
        res.forecast("2001Q1", FUTURE)


@pytest.mark.parametrize("model", MODELS)
def test_collinear_regressors_are_named(model):
    with pytest.raises(ValueError, match="'twice' is a linear combination"):
        model(PAST["a"], PAST[["x"]].assign(twice=2 * PAST["x"] + 1)).fit()


@pytest.mark.parametrize("model", MODELS)
def test_names_stay_text_in_summaries(model):
    summary = model(PAST["a"].rename("<b>_%")).fit().summary()
    assert "2000Q1 - 2005Q4" in str(summary)
    assert "&lt;b&gt;_%" in summary.as_html()
    assert r"\_\%" in summary.as_latex()


@pytest.mark.parametrize("model", MODELS)
def test_autocorrelated_residuals_are_announced(model):
    noise = np.random.default_rng(0).normal(size=(400, 2))
    data = pd.DataFrame({"a": noise[:, 0], "b": lfilter([1], [1, -0.8], noise[:, 1])})
    data.iloc[::50] = 1e6
    assert "independent over time" in str(model(data["a"]).fit().summary())
    res = model(data).fit()
    assert "RobustVARX" in str(res.summary())
    with pytest.warns(UserWarning, match=r"'b' have an autocorrelation of 0\.[678]"):
        res.forecast_interval()


@pytest.mark.parametrize("model", MODELS)
def test_plot_shows_the_history(model):
    plt = pytest.importorskip("matplotlib.pyplot")
    data = np.random.default_rng(0).normal(size=(60, 2))
    forecast = model(data).fit().get_forecast(3)
    data_with_outlier = np.where(np.arange(60)[:, None] == 55, 50, data)
    figures = [
        forecast.plot(history=10),
        forecast.combine([1, -2]).plot(history=10),
        model(data_with_outlier).fit().get_forecast(3).plot(),
    ]
    plain, combined, spoilt = (
        {line.get_label(): line for line in figure.axes[0].lines} for figure in figures
    )
    assert_allclose(plain["Observed"].get_ydata(), data[-10:, 0])
    assert_allclose(combined["Observed"].get_ydata(), data[-10:] @ [1, -2])
    assert list(spoilt["Additive outlier"].get_xdata()) == [55]
    for figure in figures:
        plt.close(figure)


def test_pickling(res):
    content = pickle.dumps(res)
    assert set(re.findall(rb"robust_tsa[a-z_.]*", content)) == {b"robust_tsa._saved"}
    loaded = pickle.loads(content)
    assert str(loaded.summary()) == str(res.summary())
    assert_allclose(
        loaded.forecast_interval(exog=FUTURE), res.forecast_interval(exog=FUTURE)
    )
    assert pickle.loads(pickle.dumps(res.model)).exog_names == res.model.exog_names
    with pytest.raises(ValueError, match="Upgrade"):
        restore({**res.__reduce__()[1][0], "type": "regression.later"})


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_files_of_each_format_load(number):
    folder = Path(__file__).parents[1] / "fixtures" / f"format{number}"
    expected = json.loads((folder / "regression.json").read_text())
    results = pickle.loads((folder / "regression.pickle").read_bytes())
    for res, limits in zip(results, expected["limits"], strict=True):
        assert_allclose(res.forecast_interval(exog=expected["future"]), limits, 1e-7)
