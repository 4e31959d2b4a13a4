"""Other libraries' frames give the answers of the same data in pandas."""

import subprocess
import sys
from decimal import Decimal
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from robust_tsa import (
    RobustVARX,
    backtest,
    discrete,
    regression,
    risk,
    simulation,
    stattools,
)

pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")
xr = pytest.importorskip("xarray")
dd = pytest.importorskip("dask.dataframe")

DATES = pd.date_range("2001-01-01", periods=84, freq="MS", name="when")
ALL = pd.DataFrame(
    np.random.default_rng(0).standard_normal((84, 4)), DATES, list("abxz")
)
PAST, NEXT = ALL[:80], ALL[80:]
Y, X = ["a", "b"], ["x", "z"]


def polars(frame):
    return pl.from_pandas(frame.reset_index()).with_columns(pl.col("when").dt.date())


LIBRARIES = {
    "polars": polars,
    "lazy": lambda frame: polars(frame).lazy(),
    "arrow": lambda frame: polars(frame).to_arrow(),
    "arrow with index": pa.Table.from_pandas,
    "dask": lambda frame: dd.from_pandas(frame, 2, sort=False),
    "dataset": lambda frame: frame.to_xarray(),
    "dataarray": xr.DataArray,
    "time last": lambda frame: frame.to_xarray().to_dataarray("series"),
    "records": lambda frame: frame.to_records(),
}


@pytest.fixture(params=LIBRARIES.values(), ids=LIBRARIES)
def make(request):
    """Both axes are reversed, so that nothing can be read by position."""
    return lambda frame: request.param(frame.iloc[::-1, ::-1])


@pytest.fixture(scope="module")
def res():
    return RobustVARX(PAST[Y], PAST[X]).fit(2, "ols")


def assert_same(ours, theirs):
    assert ours.index.equals(theirs.index)
    assert_allclose(ours[theirs.columns], theirs, atol=1e-9)


def test_fit(make, res):
    ours = RobustVARX(make(PAST[Y]), make(ALL[X])).fit(2, "ols")
    assert_same(ours.forecast(4, exog_future=NEXT), res.forecast(4, exog_future=NEXT))


def test_future_exog_and_history(make, res):
    expected = res.get_forecast(4, NEXT).predicted_mean
    assert_same(res.get_forecast(exog_future=make(NEXT[X])).predicted_mean, expected)
    assert_same(res.forecast(make(PAST[Y]), 4, make(ALL)), expected)


def test_append_and_apply(make, res):
    expected = res.append(NEXT[Y], NEXT[X]).resid
    assert_same(res.append(make(NEXT[Y]), make(NEXT[X])).resid, expected)
    assert_same(res.apply(make(ALL[Y]), make(ALL[X])).resid, expected)
    with pytest.raises(ValueError, match="must continue"):
        res.append(make(NEXT[Y][1:]), make(NEXT[X][1:]))


def test_formula(make):
    text = "a + b ~ center(x) + I(z.shift(1) > 0)"
    ours = RobustVARX.from_formula(text, make(PAST)).fit(1, "ols")
    theirs = RobustVARX.from_formula(text, PAST).fit(1, "ols")
    assert_same(
        ours.forecast(4, exog_future=make(NEXT)), theirs.forecast(4, exog_future=NEXT)
    )
    assert_same(ours.append(make(NEXT)).resid, theirs.append(NEXT).resid)
    assert_same(ours.apply(make(ALL)).resid, theirs.apply(ALL).resid)


def test_backtest(make):
    ours, theirs = RobustVARX(make(ALL[Y]), make(ALL[X])), RobustVARX(ALL[Y], ALL[X])
    assert_allclose(
        backtest(ours, "2007-09", method="ols").forecasts[Y],
        backtest(theirs, "2007-09", method="ols").forecasts[Y],
    )


def test_regions(make, res):
    forecast = res.get_forecast(4, NEXT)
    outcomes = forecast.predicted_mean.copy()
    outcomes.iloc[0, 0] += 100
    inside = forecast.region().contains(make(outcomes))
    assert inside.tolist() == [False, True, True, True]


def test_other_families(make):
    huber = regression.HuberForecast
    ours, theirs = huber(make(PAST[["a"]]), make(PAST[X])), huber(PAST[["a"]], PAST[X])
    assert_allclose(
        ours.fit().forecast(4, make(NEXT)), theirs.fit().forecast(4, NEXT), atol=1e-7
    )
    states = (PAST[["a"]] > 0).astype(int) + (PAST[["a"]] > 1)
    assert_allclose(
        discrete.MarkovChain(make(states)).fit().transition_matrix,
        discrete.MarkovChain(states).fit().transition_matrix,
    )
    assert_allclose(
        stattools.spatial_median(make(PAST))[PAST.columns],
        stattools.spatial_median(PAST),
    )
    spoilt = simulation.contaminate(make(PAST), positions=[DATES[3]], series="b").data
    assert (spoilt - PAST).stack().loc[lambda x: x != 0].to_dict() == {
        (DATES[3], "b"): pytest.approx(10)
    }


def test_risk(make, res):
    path = risk.MeanDistortion(1, shape=NEXT[Y])
    other = risk.MeanDistortion(1, shape=make(NEXT[Y]))
    assert_allclose(res.forecast_risk(4, other).risk, res.forecast_risk(4, path).risk)
    ols, bound = sm.OLS(PAST["a"], PAST[X]).fit(), risk.MeanDistortion(1)
    assert_allclose(
        risk.ols_forecast_risk(ols, make(NEXT), bound).risk.sort_index(),
        risk.ols_forecast_risk(ols, NEXT, bound).risk,
    )


def test_a_covariance_without_row_labels():
    coefs, sigma = pd.DataFrame([[0.5, 0.3], [0, 0.1]], Y, Y), np.diag([1.0, 4.0])
    ours = pl.DataFrame({"b": [4.0, 0], "a": [0.0, 1]})
    shocks = risk.InnovationOutliers(0.1, 9)
    assert_allclose(
        risk.forecast_risk(coefs, ours, 3, shocks).risk,
        risk.forecast_risk(coefs, sigma, 3, shocks).risk,
    )


@pytest.mark.parametrize(
    "weights",
    [
        pl.DataFrame({"b": [-1], "a": [2]}),
        pl.DataFrame({"name": ["gap"], "b": [-1], "a": [2]}),
        pl.Series([2, -1]),
        pa.array([2, -1]),
        xr.DataArray([-1, 2], {"series": ["b", "a"]}),
    ],
)
def test_weights(res, weights):
    forecast = res.get_forecast(4, NEXT)
    combined = forecast.combine(weights).predicted_mean
    assert_allclose(combined.iloc[:, 0], forecast.predicted_mean @ [2, -1])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("column", [pl.Series, pa.array, xr.DataArray])
def test_dates_keep_their_zone(column, zone):
    dates = DATES.tz_localize(zone)
    fit = RobustVARX(ALL.to_numpy(), dates=column(dates)).fit(1, "ols")
    assert fit.dates.equals(dates)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.DataFrame.to_arrow])
def test_nulls_decimals_and_booleans(convert):
    frame = pl.DataFrame(
        {
            "decimal": [Decimal("1.25"), None, Decimal("-3")],
            "small": pl.Series([None, 2, 3], dtype=pl.Int8),
            "flag": [True, False, None],
        }
    )
    expected = [[1.25, np.nan, 1], [np.nan, 2, 0], [-3, 3, np.nan]]
    assert_array_equal(RobustVARX(convert(frame)).endog, expected)


@pytest.mark.parametrize(
    ("dtype", "levels"),
    [(pl.String, "mn"), (pl.Categorical, "mn"), (pl.Enum(["n", "m", "l"]), "ml")],
)
def test_categories(dtype, levels):
    groups = ["n", "l", "m", "l"] * 21
    groups[9] = None
    ours = polars(ALL).with_columns(g=pl.Series(groups, dtype=dtype))
    theirs = ALL.assign(g=groups)
    fit = RobustVARX.from_formula("a ~ g", ours[:82]).fit(1, "ols")
    expected = RobustVARX.from_formula("a ~ g", theirs[:82]).fit(1, "ols")
    assert fit.model.exog_names == [f"g[T.{level}]" for level in levels]
    assert_same(
        fit.forecast(2, exog_future=ours[82:]),
        expected.forecast(2, exog_future=theirs[82:]),
    )


def test_series_beside_a_formula_and_in_a_mapping(res):
    data = polars(PAST)
    outside = data["x"]  # noqa: F841
    model = RobustVARX.from_formula(
        "a ~ outside", data, subset=pl.Series(DATES[:80] > "2002")
    )
    assert_array_equal(model.exog[:, 0], PAST["x"][13:])
    future = {"z": pl.Series(NEXT["z"]), "x": NEXT["x"]}
    assert_same(res.forecast(4, exog_future=future), res.forecast(4, exog_future=NEXT))


def test_rows_without_labels_follow_the_sample():
    y = ALL[Y].reset_index(drop=True)
    fit = RobustVARX(y[:80]).fit(1, "ols")
    assert_same(
        fit.append(pl.from_pandas(y[80:][Y[::-1]])).resid, fit.append(y[80:]).resid
    )


def test_dask_partitions_that_restart_their_row_numbers():
    parts = [ALL[:50].reset_index(drop=True), ALL[50:].reset_index(drop=True)]
    frame = dd.concat([dd.from_pandas(part, 1) for part in parts])
    assert_array_equal(RobustVARX(frame).endog, ALL)


def test_rows_without_dates_are_paired_by_position(res):
    y, x = pl.from_pandas(PAST[Y]), pl.from_pandas(PAST[X])
    for endog, exog in [(PAST[Y], x), (y, PAST[X])]:
        assert_same(RobustVARX(endog, exog).fit(2, "ols").resid, res.resid)


def test_dasks_nullable_text_in_a_comparison():
    data = dd.from_pandas(ALL.assign(g=["p", None, "q"] * 28), 2)
    exog = RobustVARX.from_formula("a ~ I(g == 'p')", data).exog
    assert_array_equal(exog[:3, 0], [1, np.nan, 0])


def test_a_formula_names_coordinates():
    data = ALL.to_xarray().assign_coords(quarter=("when", DATES.quarter))
    past, future = data.isel(when=slice(80)), data.isel(when=slice(80, None))
    ours, theirs = (
        RobustVARX.from_formula(text, past).fit(1).forecast(4, exog_future=future)
        for text in ("a ~ C(quarter)", "a ~ C(when.dt.quarter)")
    )
    assert_same(ours, theirs)


@pytest.mark.skipif(not hasattr(pl, "Extension"), reason="Polars drops the type")
def test_periods_that_pandas_wrote_and_polars_read(tmp_path):
    ALL.to_period().to_parquet(tmp_path / "data.parquet")
    fit = RobustVARX(pl.read_parquet(tmp_path / "data.parquet")).fit(1, "ols")
    assert fit.dates.equals(DATES.to_period())


def test_records():
    numbered = RobustVARX(ALL.reset_index(drop=True).to_records())
    assert numbered.endog_names == list(ALL)
    text = StringIO("a,b\n1,2\n,3\n4,5")
    masked = np.genfromtxt(text, int, delimiter=",", names=True, usemask=True)
    assert_array_equal(RobustVARX(masked).endog, [[1, 2], [np.nan, 3], [4, 5]])
    with pytest.raises(ValueError, match="one value per field"):
        RobustVARX(np.zeros(9, [("a", float, 2)]))


def test_xarray_selections(res):
    cube = ALL.to_xarray().to_dataarray("series")
    assert RobustVARX(cube.sel(series="b")).endog_names == ["b"]
    assert_array_equal(RobustVARX(cube.expand_dims(site=[7])).endog, ALL)
    bare = xr.DataArray(ALL.to_numpy().T, dims=["series", "time"])
    assert_array_equal(RobustVARX(bare).endog, ALL)
    assert (
        RobustVARX(bare.assign_coords(day=("time", DATES))).fit(1).dates.equals(DATES)
    )
    expected = res.append(NEXT[Y][:1], NEXT[X][:1]).resid
    for row in (cube.isel(when=80), ALL.to_xarray().isel(when=80)):
        assert_same(res.append(row, row).resid, expected)


def test_more_dimensions_are_refused():
    panel = ALL.to_xarray().expand_dims(site=["p", "q"])
    for data in (panel, panel.to_dataarray()):
        with pytest.raises(ValueError, match=r"dimensions.*'site': 2"):
            RobustVARX(data)


def test_nothing_is_imported_for_pandas_and_polars_needs_no_pyarrow():
    script = """
import sys; sys.modules["pyarrow"] = None
import numpy as np, pandas as pd, statsmodels.tsa.base.tsa_model
already = set(sys.modules)
from robust_tsa import RobustVARX
y = np.random.default_rng(0).random((40, 2))
RobustVARX(pd.DataFrame(y))
assert not {"polars", "xarray", "dask", "narwhals"} & (set(sys.modules) - already)
import polars as pl
hours = pl.datetime_range(
    pl.datetime(2020, 1, 1), pl.datetime(2020, 1, 2, 15), "1h", time_zone="UTC"
)
data = pl.DataFrame(y, ["a", "b"]).with_columns(t=hours, g=pl.col("b") > 0.5)
data = data.with_columns(pl.col("g").cast(pl.String).cast(pl.Categorical))
assert RobustVARX.from_formula("a ~ g", data.lazy()).fit(1).dates.tz is not None
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    ("sep", "decimal"), [(";", "."), (";", ","), ("\t", "."), ("|", ".")]
)
def test_a_file_read_with_the_wrong_separator(res, sep, decimal, index):
    text = ALL.to_csv(sep=sep, decimal=decimal, index=index)
    frame = pd.read_csv(StringIO(text))
    advice = f"sep={sep!r}" + (", decimal=','" if decimal == "," else "") + ")"
    for door in (
        RobustVARX,
        discrete.MarkovChain,
        lambda data: RobustVARX.from_formula("a ~ x", data),
        lambda data: res.forecast(4, exog_future=data),
    ):
        with pytest.raises(TypeError) as error:
            door(frame)
        assert advice in str(error.value)


def test_the_start_of_a_simulation_and_the_level_of_exog_are_matched_by_name():
    polars = pytest.importorskip("polars")
    table = pd.DataFrame(
        np.random.default_rng(0).standard_normal((60, 4)), columns=list("abxz")
    )
    res = RobustVARX(table[["a", "b"]], table[["x", "z"]]).fit(1, "ols")
    for start in (
        polars.DataFrame({"b": [2.0], "a": [1.0]}),
        pd.Series({"b": 2, "a": 1}),
    ):
        assert res.simulate_var(3, initial_values=start, rng=0)[0].tolist() == [1, 2]
    levels = polars.DataFrame({"z": [5.0], "x": [1.0]})
    assert res.mean(levels).tolist() == res.mean([1, 5]).tolist()
