import pickle

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, ROWS, SERIES


def forecast_from_names(params, regressors, columns, steps):
    """The recursion, with each regressor read off its name."""
    columns = {name: list(values) for name, values in columns.items()}
    path = []
    for t in range(ROWS, ROWS + steps):
        trend = {"const": 1, "trend": t + 1, "trend**2": (t + 1) ** 2}
        row = []
        for name in regressors:
            lag, _, column = name.rpartition(".")
            row.append(trend.get(name) or columns[column][t - int(lag[1:] or 0)])
        path.append(row @ params)
        for name, value in zip(SERIES, path[-1], strict=False):
            columns[name][t] = value
    return np.array(path)


@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
@pytest.mark.parametrize(
    "options",
    [{"method": "ols"}, {"method": "ra"}, {"method": "ra", "psi": "bisquare"}],
)
@pytest.mark.parametrize(
    ("k", "lags", "trend", "exog_lags", "steps"),
    [
        (3, 2, "ct", {"x": [0, 2]}, 3),
        (2, 1, "n", 0, 9),
        (2, 0, "c", 1, 7),
        (1, 3, "ctt", 0, 10),
    ],
)
def test_correction_is_the_delta_method(
    data, past, cov_type, options, k, lags, trend, exog_lags, steps
):
    res = RobustVARX(past[SERIES[:k]], past[INPUTS]).fit(
        lags, trend=trend, exog_lags=exog_lags, cov_type=cov_type, **options
    )
    params, columns = res.params.to_numpy(), data.to_dict("list")

    def path(shift):
        shifted = params + shift.reshape(params.shape)
        return forecast_from_names(shifted, res.exog_names, columns, steps)

    sizes = 1e-4 * res.bse.to_numpy().ravel()
    differences = [path(shift) - path(-shift) for shift in np.diag(sizes)]
    jacobian = np.stack(differences, axis=-1) / (2 * sizes)
    expected = jacobian @ res.cov_params().to_numpy() @ jacobian.swapaxes(1, 2)

    forecast = res.get_forecast(steps, data)
    assert_allclose(forecast.predicted_mean, path(0 * sizes), rtol=1e-9)
    assert_allclose(forecast.var_pred_mean - res.mse(steps), expected, atol=1e-8)
    point, lower, upper = res.forecast_interval(steps, alpha=0.1, exog_future=data)
    limits = stats.t.interval(0.9, res.df_resid, point, forecast.se_mean)
    assert_allclose([lower, upper], limits)
    assert_allclose(forecast.conf_int(0.1), np.hstack(limits))


@pytest.mark.parametrize("method", ["ols", "ra"])
def test_a_model_without_regressors_forecasts_zero(past, method):
    res = RobustVARX(past[SERIES]).fit(0, method=method, trend="n")
    forecast = res.get_forecast(2)
    assert_array_equal(forecast.predicted_mean, np.zeros((2, 3)))
    assert_allclose(forecast.var_pred_mean, [res.sigma_u] * 2)
    assert res.cov_params().shape == (0, 0)


def test_calling_forms(res, past, future):
    expected = res.forecast(steps=4, exog_future=future)
    assert expected.index.equals(future.index)
    assert list(expected) == SERIES
    for forecast in [
        res.forecast(4, exog=future),
        res.forecast(np.int64(4), exog=future),
        res.forecast(exog=future),
        res.forecast(None, 4, future),
        res.forecast(past, 4, future),
        res.forecast(past[SERIES[::-1]][-2:], 4, future),
        res.forecast("2010Q4", exog=future),
        res.forecast(steps=future.index[-1], exog=future),
        res.forecast(pd.Period("2010Q4"), exog=future),
        res.forecast_interval(4, exog=future).point_forecast,
        res.forecast_interval(past, 4, 0.1, future)[0],
        res.get_forecast(4, future).predicted_mean,
        res.get_forecast("2010-10-01", exog=future).predicted_mean,
    ]:
        assert_frame_equal(forecast, expected)
    for y in (past[SERIES].to_numpy(), past[SERIES][-2:].to_numpy().tolist()):
        forecast = res.forecast(y, 4, future)
        assert type(forecast) is np.ndarray
        assert_allclose(forecast, expected)
    with pytest.raises(TypeError, match="exog_future="):
        res.forecast(4, future)


def test_arrays_in_arrays_out(res, past, future):
    arrays = RobustVARX(past[SERIES].to_numpy(), past[INPUTS].to_numpy())
    ours = arrays.fit(2, method="ra").get_forecast(4, future[INPUTS].to_numpy())
    dated = res.get_forecast(4, future)
    for read in [
        lambda f: f.predicted_mean,
        lambda f: f.se_mean,
        lambda f: f.conf_int(),
        lambda f: f.region().lower,
        lambda f: f.region().volume,
        lambda f: f.combine([1, 2, 3]).se_mean,
    ]:
        assert type(read(ours)) is np.ndarray
        assert_allclose(read(ours), read(dated))


def test_a_dated_y_sets_the_dates_and_the_trend(plain, past):
    forecast = plain.forecast(past[:50], 1)
    assert_allclose(forecast, plain.fittedvalues.loc[forecast.index])
    assert forecast.index[0] == past.index[50]


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000-01", periods=150, freq="M"),
        pd.period_range("2000-01", periods=150, freq="2M"),
        pd.date_range("2000-01-31", periods=150, freq="ME"),
        pd.date_range("2000-01-03", periods=150, freq="B"),
        pd.date_range("2020-03-24", periods=150, freq="h", tz="Europe/Paris"),
        pd.Index(np.arange(1850, 2000)),
        pd.RangeIndex(150),
    ],
)
def test_dates_continue(data, index):
    data = data.set_axis(pd.Index(list(index)))
    res = RobustVARX(data[SERIES][:ROWS], data.x[:ROWS]).fit(method="ols")
    forecast = res.forecast(exog=data[ROWS:])
    assert list(forecast.index) == list(index[ROWS:])
    assert_allclose(forecast, res.forecast(30, exog=data.x[ROWS:].to_numpy()))
    if not isinstance(index[0], int | np.integer):
        assert_frame_equal(res.forecast(str(index[-1]), exog=data), forecast)


def test_future_exog_is_matched_by_name_and_date(res, data, future):
    expected = res.forecast(4, exog=future[INPUTS].to_numpy())
    for given in [
        future[["z", "a", "x"]],
        future[::-1],
        data,
        future.to_period("Q"),
        future[["z", "x"]].reset_index(drop=True),
        {"z": list(future.z), "x": list(future.x)},
    ]:
        assert_frame_equal(res.forecast(4, exog=given), expected)


def test_summary_frame(res, future):
    forecast = res.get_forecast(4, future)
    limits = forecast.conf_int(0.2)
    assert list(limits) == [f"{s} {n}" for s in ("lower", "upper") for n in SERIES]
    expected = [forecast.predicted_mean.b, forecast.se_mean.b]
    expected += [limits["lower b"], limits["upper b"]]
    for key in (1, "b"):
        assert_allclose(forecast.summary_frame(key, 0.2).T, expected)


@pytest.mark.parametrize(
    "weights",
    [
        [1, 0, -2],
        {"c": -2, "a": 1},
        pd.Series({"c": -2, "a": 1}),
        pd.DataFrame({"c": [-2, 0], "a": [1, 1]}, ["spread", "a"]),
        [[1, 0, -2], [1, 1, 1]],
    ],
)
def test_a_combination_is_the_forecast_of_the_combined_series(plain, past, weights):
    recast = past[SERIES].assign(a=past.a - 2 * past.c)
    expected = RobustVARX(recast).fit(2, method="ra", trend="ct").get_forecast(4)
    combined = plain.get_forecast(4).combine(weights)
    assert_allclose(combined.summary_frame(), expected.summary_frame("a"), atol=1e-5)


def draw_outcomes(forecast, count, df=None):
    """From the forecast's law; with df, its covariance is itself an estimate."""
    rng = np.random.default_rng(0)
    mean, roots = (
        np.asarray(forecast.predicted_mean),
        np.linalg.cholesky(forecast.var_pred_mean),
    )
    errors = rng.standard_normal((count, *mean.shape))
    if df:
        k = mean.shape[1]
        errors *= np.sqrt(df / rng.chisquare(df - k + 1, (count, 1, 1)))
    return mean + np.einsum("hij,nhj->nhi", roots, errors)


def test_regions_cover(plain):
    forecast = plain.get_forecast(3, param_uncertainty=False)
    outcomes = draw_outcomes(forecast, 40_000)  # A standard error of 0.0015.
    ellipsoid, cube = forecast.region(0.1, "ellipsoid"), forecast.region(0.1)
    assert_allclose(ellipsoid.contains(outcomes).mean(axis=0), 0.9, atol=0.006)
    covered = cube.contains(outcomes).mean(axis=0)
    assert ((covered > 0.9) & (covered < 1 - 0.1 / 3)).all()
    assert_allclose(np.hstack([cube.lower, cube.upper]), forecast.conf_int(0.1 / 3))


def test_the_ellipsoid_is_exact_for_a_small_gaussian_sample(past):
    res = RobustVARX(past[SERIES][:12]).fit(0, method="ols")
    forecast = res.get_forecast(1)
    outcomes = draw_outcomes(forecast, 40_000, res.df_resid)
    covered = forecast.region(0.1, "ellipsoid").contains(outcomes).mean()
    assert_allclose(covered, 0.9, atol=0.006)


@pytest.mark.parametrize("kind", ["bonferroni", "ellipsoid"])
def test_volume_by_monte_carlo(plain, kind):
    forecast = plain.get_forecast(2)
    region, half = forecast.region(kind=kind), 3 * forecast.se_mean.to_numpy()
    uniform = np.random.default_rng(0).uniform(-1, 1, (100_000, 2, 3))
    share = region.contains(forecast.predicted_mean.to_numpy() + half * uniform).mean(0)
    assert_allclose(region.volume, share * np.prod(2 * half, axis=1), rtol=0.02)


@pytest.mark.parametrize("kind", ["bonferroni", "ellipsoid"])
@pytest.mark.parametrize("dated", [True, False])
def test_forms_of_y_in_contains(past, data, kind, dated):
    if not dated:
        past, data = past.reset_index(drop=True), data.reset_index(drop=True)
    forecast = RobustVARX(past[SERIES]).fit(2, method="ra").get_forecast(4)
    region, y = forecast.region(kind=kind), forecast.predicted_mean
    y.iloc[1, 2] += 50
    data.loc[y.index, SERIES] = y
    for given in [
        y,
        y.iloc[::-1, ::-1],
        y.reset_index(drop=True),
        data,
        y.to_numpy(),
        y.to_numpy().tolist(),
        y.to_dict("list"),
    ]:
        inside = region.contains(given)
        assert inside.index.equals(y.index)
        assert list(inside) == [True, False, True, True]
    for point in (y.iloc[1], y.iloc[1, ::-1], list(y.iloc[1]), dict(y.iloc[1])):
        assert list(region.contains(point)) == [False] * 4
    assert region.contains(y.iloc[0, ::-1]).iloc[0]
    assert region.contains(np.tile(y, (5, 2, 1, 1))).shape == (5, 2, 4)
    for bad in (y[:3], y[["a"]], y * np.nan, np.ones(2), "high", None):
        with pytest.raises((TypeError, ValueError), match=r"\by\b"):
            region.contains(bad)


def test_the_regions_of_one_series_are_its_interval(past):
    forecast = RobustVARX(past.a).fit(method="ra").get_forecast(3)
    lower, upper = (limit for _, limit in forecast.conf_int().items())
    for kind in ("bonferroni", "ellipsoid"):
        region = forecast.region(kind=kind)
        assert_allclose(region.volume, upper - lower)
        assert region.contains(upper[::-1] - 1e-6).all()
        assert not region.contains(list(upper + 1e-6)).any()
        assert not region.contains(1e3).any()


@pytest.mark.parametrize(
    "right",
    [
        "center(x) + C(quarter)",
        "np.log(x) * standardize(z)",
        "cr(x, df=3) - 1",
        "C(quarter, Sum) + x.shift(1) + z.diff()",
    ],
)
def test_formulas_carry_their_state_into_forecasts(data, past, future, right):
    ours = RobustVARX.from_formula(f"a + b ~ {right}", past).fit(2, method="ra")
    design = patsy.dmatrix(right, past).design_info
    (exog,) = patsy.build_design_matrices([design], data, return_type="dataframe")
    trend = "c" if "Intercept" in exog else "n"
    exog = exog.drop(columns="Intercept", errors="ignore").reindex(data.index)
    theirs = RobustVARX(past[["a", "b"]], exog[:ROWS]).fit(2, "ra", trend=trend)
    assert_frame_equal(ours.params, theirs.params)
    # Two rows hold neither all the quarters nor the sample's mean.
    raw = future[["z", "quarter", "x"]][:2]
    expected = theirs.get_forecast(2, exog).conf_int()
    for res in (ours, pickle.loads(pickle.dumps(ours))):
        assert_frame_equal(res.get_forecast(2, raw).conf_int(), expected)
