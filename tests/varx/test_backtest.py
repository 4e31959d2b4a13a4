import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX, backtest
from tests.processes import paper_sample

DATES = pd.period_range("2000Q1", periods=80, freq="Q")


@pytest.fixture
def data():
    sample = paper_sample(0, 4, n=80, rate=0.02)
    return pd.DataFrame(np.hstack([sample.endog, sample.exog]), DATES, ["a", "b", "x"])


@pytest.mark.parametrize("window", [None, 50])
def test_least_squares_equals_a_loop_over_var(data, window):
    y, x = data[["a", "b"]], data[["x"]]
    result = backtest(
        RobustVARX(y, x), "2017Q1", 3, window=window, maxlags=2, method="ols"
    )
    for stop in range(68, 78):
        rows = slice(stop - window if window else 0, stop)
        fitted = VAR(y[rows], x[rows]).fit(2)
        expected = fitted.forecast(y.to_numpy()[rows], 3, x.to_numpy()[stop : stop + 3])
        keys = [(DATES[stop + h], h + 1) for h in range(3)]
        assert_allclose(result.forecasts.loc[keys], expected)
        assert_allclose(result.errors.loc[keys], y[stop : stop + 3] - expected)
    assert result.scores["count"].tolist() == [12, 11, 10] * 2


def test_scores_follow_their_definitions(data):
    result = backtest(RobustVARX(data[["a", "b"]]), 50, 2, alpha=0.3)
    actual, point, lower, upper = (
        frame.xs(2, level="horizon")["b"].to_numpy()
        for frame in (result.actual, result.forecasts, result.lower, result.upper)
    )
    penalty = (lower - actual) * (actual < lower) + (actual - upper) * (actual > upper)
    expected = [
        np.sqrt(np.mean((actual - point) ** 2)),
        np.mean(np.abs(actual - point)),
        np.mean((lower <= actual) & (actual <= upper)),
        np.mean(upper - lower),
        np.mean(upper - lower + 2 / 0.3 * penalty),
        29,
    ]
    assert_allclose(result.scores.loc["b", 2].iloc[:6], expected)
    assert "Scores for b" in str(result.summary())


def test_no_look_ahead_in_fit_filter_order_or_transforms(data):
    def first_forecasts(frame):
        model = RobustVARX.from_formula("a + center(b) ~ standardize(x)", frame)
        return backtest(model, 74, maxlags=2, ic="bic").forecasts[:3]

    changed = data.copy()
    changed.iloc[76:, :2] += 100
    changed.iloc[77:, 2] *= 50
    assert_frame_equal(first_forecasts(changed), first_forecasts(data))


def test_origins_without_a_forecast_are_counted_and_announced(data):
    data.iloc[75, 2] = data.iloc[77, 0] = np.nan
    with pytest.warns(UserWarning, match="1 gave no forecast.*2018Q3.*'x'"):
        result = backtest(RobustVARX(data[["a", "b"]], data["x"]), 70)
    assert result.scores["count"].tolist() == [8, 9]
    assert result.fits["method"].isna().sum() == 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"start": 80}, ValueError, "no later than 2019Q4"),
        ({"start": 3}, ValueError, "Too few rows"),
        ({"start": 40, "window": 50}, ValueError, "window=50 is longer"),
        ({"start": 40, "lags": 2}, TypeError, "lags"),
    ],
)
def test_bad_arguments_raise_at_once(data, options, error, message):
    with pytest.raises(error, match=message):
        backtest(RobustVARX(data), **options)


# Dask's own deprecations and its sockets' finalisers are not ours to mend.
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_a_dask_cluster_gives_the_serial_results(data):
    distributed = pytest.importorskip("dask.distributed")
    model = RobustVARX.from_formula("a + b ~ np.tanh(x)", data)
    res = model.fit(1, "wle")

    def work(n_jobs):
        forecast = res.bootstrap_forecast(
            3, {"x": [0, 1, 2]}, reps=500, origin="hedged", rng=0, n_jobs=n_jobs
        )
        result = backtest(model, 55, 2, benchmark="random_walk", n_jobs=n_jobs)
        return forecast.paths, result

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        paths, result = work(2)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    serial_paths, serial = work(1)
    assert len(executed) == 2
    assert sum(executed.values()) > 0
    assert_array_equal(paths, serial_paths)
    for name in ("forecasts", "scores", "relative", "calibration"):
        assert_frame_equal(
            getattr(result, name), getattr(serial, name), check_exact=True
        )


@pytest.mark.parametrize("own_lag", ["a.shift(2)", "a.rolling(3).mean().shift(2)"])
def test_a_formula_that_reads_the_future_of_its_series_warns(data, own_lag):
    model = RobustVARX.from_formula(f"a + b ~ x + {own_lag}", data)
    backtest(model, 74, 2, maxlags=1, method="ols")
    with pytest.warns(UserWarning, match="From horizon 3 on.*'a'"):
        result = backtest(model, 74, 4, maxlags=1, method="ols")
    assert "From horizon 3" in str(result.summary())


def test_a_gap_in_exog_costs_only_the_horizons_that_reach_it(data):
    data.loc[DATES[75], "x"] = np.nan
    model = RobustVARX(data[["a", "b"]], data["x"])
    with pytest.warns(UserWarning, match="1 gave no forecast"):
        short, long = (backtest(model, 68, steps, method="ols") for steps in (1, 6))
    assert_frame_equal(
        short.scores.xs(1, level="horizon"), long.scores.xs(1, level="horizon")
    )


def test_distribution_scores_follow_from_vars_own_forecasts(data):
    y, levels = data[["a", "b"]], np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
    result = backtest(RobustVARX(y), 60, 2, method="ols")
    pinball, crps = [], []
    for stop in range(60, 79):
        res, actual = RobustVARX(y[:stop]).fit(method="ols"), y["b"].iloc[stop + 1]
        mean, error = res.get_forecast(2).summary_frame("b").iloc[1, :2]
        law = stats.t(VAR(y[:stop]).fit(1).df_resid, mean, error)
        gaps = actual - law.ppf(levels)
        pinball.append(np.maximum(levels * gaps, (levels - 1) * gaps).mean())
        # The CRPS is twice the pinball loss, averaged over all levels.
        grid = (np.arange(2000) + 0.5) / 2000
        gaps = actual - law.ppf(grid)
        crps.append(2 * np.maximum(grid * gaps, (grid - 1) * gaps).mean())
    assert result.scores.loc[("b", 2), "quantile_loss"] == pytest.approx(
        np.mean(pinball)
    )
    assert result.scores.loc[("b", 2), "crps"] == pytest.approx(np.mean(crps), rel=1e-4)


@pytest.mark.parametrize("percent", [50, 80, 95])
def test_calibration_counts_the_intervals_of_that_level(data, percent):
    data.iloc[66, 0] += 12
    data.iloc[70, 1] = np.nan
    result = backtest(RobustVARX(data[["a", "b"]]), 60, 2, alpha=1 - percent / 100)
    table = result.calibration
    assert_allclose(table[f"coverage_{percent}"], result.scores["coverage"])
    for side, misses in (
        ("below", result.actual < result.lower),
        ("above", result.actual > result.upper),
    ):
        counts = misses.groupby("horizon").sum().unstack()
        assert_allclose(table[f"{side}_{percent}"] * table["count"], counts)
