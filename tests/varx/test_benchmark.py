"""A backtest against a benchmark: its forecasts, ratios, summary and plot."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from robust_tsa import RobustVARX, backtest
from tests.processes import paper_sample

DATES = pd.period_range("2000Q1", periods=80, freq="Q")
RATIOS = ["rmse", "mae", "quantile_loss", "crps", "interval_score"]


@pytest.fixture
def data():
    sample = paper_sample(0, 4, n=80, rate=0.0)
    return pd.DataFrame(np.hstack([sample.endog, sample.exog]), DATES, ["a", "b", "x"])


@pytest.fixture
def model(data):
    return RobustVARX(data[["a", "b"]], data["x"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    ("benchmark", "arguments"),
    [
        ({}, {}),
        ("ols", {"method": "ols"}),
        ({"method": "ols", "maxlags": 1}, {"method": "ols", "maxlags": 1}),
    ],
)
@pytest.mark.parametrize("lags", [{"exog_lags": 1}, {"ic": "aic", "max_exog_lags": 1}])
def test_it_inherits_the_specification_alone(model, benchmark, arguments, lags):
    shared = {"maxlags": 2, "trend": "ct", "window": 60, "alpha": 0.2} | lags
    estimator = {"method": "ra", "psi": "bisquare", "volatility": "constant"}
    result = backtest(model, 77, 2, benchmark=benchmark, **shared, **estimator)
    expected = backtest(model, 77, 2, **(shared | arguments))
    assert_frame_equal(result.benchmark.scores, expected.scores)
    assert_frame_equal(
        result.scores, backtest(model, 77, 2, **shared, **estimator).scores
    )


@pytest.mark.parametrize(
    ("benchmark", "error", "message"),
    [
        ("naive", ValueError, "benchmark must be one of 'random_walk', 'auto'"),
        (True, TypeError, "such as {'method': 'ols'}; got bool"),
        ({"lags": 2}, TypeError, "benchmark has 'lags'.*maxlags"),
        ({"method": "ols", "psi": "huber"}, ValueError, "The benchmark.*not apply"),
        ({"maxlags": "2"}, TypeError, "The benchmark.*must be an integer"),
        ({"maxlags": 30}, ValueError, "The benchmark.*2014Q4.*Too few.*its arguments"),
    ],
)
def test_mistakes_are_blamed_on_the_benchmark(model, benchmark, error, message):
    with pytest.raises(error, match=message):
        backtest(model, 60, benchmark=benchmark)


def test_without_a_benchmark_there_is_nothing_relative(model):
    result = backtest(model, 78, method="ols")
    assert result.benchmark is None
    with pytest.raises(AttributeError, match="needs a benchmark"):
        _ = result.relative


def test_the_random_walk_starts_from_each_last_value_in_the_window(data):
    data.iloc[[50, 51, 68, 69], 0] = np.nan
    data.iloc[:30] *= 100
    model = RobustVARX(data[["a", "b"]])
    walk = backtest(model, 70, 3, window=40, method="ols", benchmark="random_walk")
    keys = [(DATES[70 + h], h + 1) for h in range(3)]
    a, b = data["a"].to_numpy(), data["b"].to_numpy()
    changes = [*np.diff(a[30:50]), (a[52] - a[49]) / 3**0.5, *np.diff(a[52:68])]
    variances = [np.mean(np.square(changes)), np.mean(np.diff(b[30:70]) ** 2)]
    margins = stats.norm.ppf(0.975) * np.sqrt(
        np.array([[3, 1], [4, 2], [5, 3]]) * variances
    )
    assert_allclose(walk.benchmark.forecasts.loc[keys], [[a[67], b[69]]] * 3)
    assert_allclose(walk.benchmark.upper.loc[keys], np.add([a[67], b[69]], margins))


def test_ratios_and_tests_use_the_forecasts_that_both_made(data):
    data.iloc[70, 2] = np.nan
    model = RobustVARX(data[["a", "b"]], data["x"])
    with pytest.warns(UserWarning, match="1 gave no forecast"):
        result = backtest(model, 60, 2, method="ols", benchmark="random_walk")
    ours = result.errors["b"].xs(1, level="horizon").dropna()
    theirs = data["b"].diff()[ours.index]
    row = result.relative.loc["b", 1]
    assert (row["count"], result.benchmark.scores.loc["b", 1]["count"]) == (19, 20)
    assert row["rmse"] == pytest.approx(np.linalg.norm(ours) / np.linalg.norm(theirs))
    assert row["mae"] == pytest.approx(ours.abs().sum() / theirs.abs().sum())
    assert_allclose(
        row[["rmse_dm", "rmse_pvalue"]], stats.ttest_rel(ours**2, theirs**2)[:2]
    )
    assert "conditional" not in str(result.benchmark.summary())


def test_without_gaps_ratios_are_those_of_the_scores(model):
    result = backtest(model, 74, 4, method="ols", benchmark="random_walk")
    expected = result.scores / result.benchmark.scores
    assert_frame_equal(result.relative[RATIOS], expected[RATIOS])
    assert result.relative["crps_dm"].isna().tolist() == [False, False, True, True] * 2


def test_a_model_is_level_with_itself(model):
    relative = backtest(model, 70, 2, method="ols", benchmark="ols").relative
    assert (relative[RATIOS] == 1).all(axis=None)
    assert (relative.filter(like="pvalue") == 1).all(axis=None)


def test_the_benchmarks_trouble_is_announced(model):
    result = backtest(
        model, 76, method="ols", benchmark={"method": "ra", "efficiency": 0.3}
    )
    assert result.benchmark.fits["messages"].str.contains("inefficient").all()
    benchmark, message = {"method": "ra", "maxiter": 1}, "4 did not converge"
    with pytest.warns(UserWarning, match=f"The benchmark.*{message}.*benchmark.fits"):
        result = backtest(model, 76, method="ols", benchmark=benchmark)
    assert message in result.summary().extra_txt


def test_the_summary_names_the_benchmark_and_the_prior(model):
    result = backtest(model, 60, 2, maxlags=2, prior="minnesota", benchmark="ols")
    text = str(result.summary())
    assert "The benchmark is fit(maxlags=2, method='ols')" in text
    assert "prior='minnesota'" in text
    assert (
        "{crps:.2f} ({crps_pvalue:.2f})".format(**result.relative.loc["b", 2]) in text
    )
    assert max(map(len, text.splitlines())) == 78


def test_names_stay_text(data):
    model = RobustVARX(data[["a", "b"]].set_axis(["<b>$\\oops{$", "=1+1"], axis=1))
    result = backtest(model, 76, method="ols", benchmark="random_walk")
    summary = result.summary()
    assert "<b>" not in summary.as_html()
    assert "\\oops" not in summary.as_latex()
    assert "\n=1+1" not in summary.as_csv()
    result.plot().canvas.draw()


def test_it_is_saved_whole_as_plain_values(model):
    result = backtest(model, 70, 2, method="ols", benchmark="random_walk")
    text, content = str(result.summary()), pickle.dumps(result)
    loaded = pickle.loads(content)
    assert b"pandas." not in content
    assert str(loaded.summary()) == text
    assert_frame_equal(loaded.relative, result.relative)
    assert_frame_equal(loaded.benchmark.calibration, result.benchmark.calibration)


def drawn(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_the_plot_shows_the_chosen_series_horizon_and_loss(model, data):
    result = backtest(model, 60, 3, method="ols", benchmark="random_walk")
    left, right = result.plot("b", 2, loss="mae").axes
    forecasts, line = (
        result.forecasts["b"].xs(2, level="horizon"),
        drawn(left, "Forecast"),
    )
    assert_allclose(line.get_ydata(), forecasts)
    assert pd.DatetimeIndex(line.get_xdata()).to_period("Q").equals(DATES[61:])
    excess = (data["b"] - forecasts).abs() - data["b"].diff(2).abs()
    assert_allclose(right.lines[-1].get_ydata(), excess.dropna().cumsum())
    assert right.get_yscale() == "linear"


def test_a_huge_outcome_neither_flattens_the_plot_nor_poses_as_small(data):
    data.iloc[70, 0] = 12345
    model = RobustVARX(data[["a", "b"]])
    left, right = backtest(model, 40, benchmark="random_walk").plot("a").axes
    ordinary = data["a"].iloc[40:].drop(DATES[70])
    assert np.ptp(left.get_ylim()) < 3 * np.ptp(ordinary)
    dots = [line.get_ydata() for line in left.lines if "Outcome" in line.get_label()]
    assert_allclose(
        np.sort(pd.Series(np.concatenate(dots)).dropna()), np.sort(ordinary)
    )
    assert [text.get_text() for text in left.texts] == ["12,345"]
    assert right.get_yscale() == "symlog"


@pytest.mark.parametrize("last", [1.0, np.nan])
def test_one_origin_on_arrays_is_enough(data, last):
    values = data[["a", "b"]].to_numpy(copy=True)
    values[-1, 0] = last
    result = backtest(RobustVARX(values), 79, method="ols", benchmark="random_walk")
    assert result.relative["crps_pvalue"].isna().all()
    assert "a random walk" in str(result.summary())
    result.plot().canvas.draw()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"series": "c"}, "one of 'a', 'b'"),
        ({"horizon": 3}, "at most the backtest's 2 steps"),
        ({"loss": "mse"}, "loss must be one of"),
    ],
)
def test_bad_plot_arguments_raise(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        backtest(model, 77, 2, method="ols").plot(**arguments)


def test_a_prior_as_benchmark_takes_the_longest_lags_instead_of_a_criterion(model):
    chosen = backtest(
        model, 76, maxlags=3, ic="aic", method="ols", benchmark="minnesota"
    )
    alone = backtest(model, 76, maxlags=3, prior="minnesota")
    assert chosen.benchmark.forecasts.equals(alone.forecasts)
