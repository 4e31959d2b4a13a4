"""Frames as people have them give the answer of the tidy frame."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools import add_constant
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX

DATES = pd.date_range("1990-01-01", periods=64, freq="QS", name="date")
VALUES = np.random.default_rng(0).integers(-4000, 4000, (64, 3)) / 8
TIDY = pd.DataFrame(VALUES, DATES, ["a", "b", "x"])
PAST, FUTURE = TIDY[:60], TIDY[60:]


def fit(*data, **options):
    return RobustVARX(*data).fit(2, method="ols", **options)


def fit_formula(formula, data, **options):
    return RobustVARX.from_formula(formula, data, **options).fit(2, method="ols")


def saved(frame, tail="", **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options) + tail))


def as_text(frame, write):
    return frame.map(lambda value: write(f"{value:,.4f}"))


UNTIDY = {
    "date column": lambda d: d.reset_index(),
    "saved": saved,
    "unnamed dates": lambda d: saved(d.rename_axis(None)),
    "row numbers": lambda d: saved(d.reset_index()),
    "spreadsheet": lambda d: saved(
        d.assign(**{"": np.nan}), ",,\n,,\nSource: a survey\n", date_format="%m/%d/%Y"
    ),
    "day first": lambda d: saved(d[::-1], date_format="%d/%m/%y"),
    "newest first": lambda d: d[::-1],
    "shuffled": lambda d: saved(d).sample(frac=1, random_state=0),
    "repeated": lambda d: pd.concat([d, d[1:3]]),
    "periods": lambda d: saved(d.to_period("Q")),
    "quarter ends": lambda d: d.set_axis(d.index + pd.offsets.QuarterEnd()),
    "mid quarter": lambda d: d.set_axis(d.index + pd.Timedelta(days=44)),
    "time zone": lambda d: d.tz_localize("Asia/Tokyo"),
    "YYYYMM": lambda d: saved(d[::-1], date_format="%Y%m"),
    "year and quarter": lambda d: (
        d.assign(year=d.index.year, quarter=d.index.quarter)[::-1]
    ).reset_index(drop=True),
    "padded text": lambda d: as_text(d, lambda t: f" {t}\xa0".replace("-", "\u2212")),
    "decimal commas": lambda d: as_text(d, lambda t: t.replace(".", ",") + " %"),
    "dtypes": lambda d: d.astype({c: t for c, t in DTYPES.items() if c in d}),
    "padded labels": lambda d: d.rename(columns=lambda name: f"\ufeff{name} "),
}
DTYPES = {"a": "Float64", "b": object, "x": "float32"}


@pytest.mark.parametrize("spoil", UNTIDY.values(), ids=UNTIDY)
def test_every_argument_may_be_untidy(spoil):
    series, exog = PAST[["a", "b"]], PAST[["x"]]
    expected = VAR(series, exog).fit(2)
    forecast = expected.forecast(series.to_numpy(), 4, FUTURE[["x"]])
    tidy = fit(series, exog)
    for res in (
        fit(spoil(series), spoil(exog)),
        fit(series, spoil(TIDY[["x"]])),
        fit(spoil(series), exog),
        fit_formula("a + b ~ x", spoil(PAST)),
    ):
        assert list(res.params.index) == list(expected.params.index)
        assert_allclose(res.params, expected.params)
        assert_allclose(res.forecast(4, exog=spoil(FUTURE)), forecast)
    earlier = tidy.forecast(spoil(PAST[:50]), 4, spoil(TIDY))
    assert earlier.index.equals(DATES[50:54])
    assert_allclose(earlier, expected.forecast(VALUES[:50, :2], 4, VALUES[50:54, 2:]))


@pytest.mark.parametrize(
    "skip",
    [
        lambda d: d.dropna(),
        lambda d: saved(d.dropna()),
        lambda d: saved(d, na_rep="."),
        lambda d: d.reset_index(drop=True).dropna(),
        lambda d: saved(d.reset_index(drop=True).dropna()),
    ],
)
def test_a_gap_is_never_joined(skip):
    gappy = PAST.copy()
    gappy.iloc[[10, 30, 31]] = np.nan
    lagged = [gappy.x.shift(), *(gappy[["a", "b"]].shift(lag) for lag in (1, 2))]
    rows = pd.concat([gappy[["a", "b"]], *lagged], axis=1).dropna().to_numpy()
    expected = np.linalg.lstsq(add_constant(rows[:, 2:]), rows[:, :2], rcond=None)[0]
    data = skip(gappy)
    assert_allclose(fit_formula("a + b ~ x.shift(1)", data).params, expected)
    res = fit(data.drop(columns="x"), data[["x"]], exog_lags={"x": [1]})
    assert_allclose(res.params, expected)
    with pytest.raises(ValueError, match=r"'a'.*missing at (1992Q3|row 10)"):
        RobustVARX(data, missing="raise")


def test_a_shorter_exog_shortens_the_sample():
    expected = VAR(PAST[["a", "b"]][8:50], PAST.x[8:50]).fit(2)
    assert_allclose(fit(PAST[["a", "b"]], PAST.x[10:50]).params, expected.params)


def test_categories_keep_their_names_across_a_gap():
    data = PAST.assign(q=DATES[:60].quarter, g=["1", "2", "3"] * 20).drop(DATES[9])
    res = fit_formula("a ~ C(q) + C(g)", data)
    assert {"C(q)[T.2]", "C(g)[T.2]"} < set(res.params.index)
    assert np.isfinite(res.forecast(exog={"q": [1], "g": ["1"]})).all(axis=None)


def test_subset_by_text_dates():
    res = fit_formula("a + b ~ 1", saved(PAST[::-1]), subset=slice("1992", "2001"))
    assert_allclose(res.params, VAR(PAST.loc["1992":"2001", ["a", "b"]]).fit(2).params)


@pytest.mark.parametrize("labels", [[0, 1, 2], [("u", "a"), ("u", "b"), ("v", "")]])
def test_odd_labels(labels):
    data = PAST.set_axis(pd.Index(labels), axis=1)
    res = fit(data.reset_index())
    assert_allclose(res.forecast(data[::-1], 2), fit(PAST).forecast(2))
    assert list(res.params.columns) == labels


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((pd.concat([PAST, PAST[3:4] + 1]),), "repeats 1990Q4.*'a'.*one row per date"),
        ((PAST.reset_index().assign(end=DATES[4:]),), "'date', 'end'.*set_index"),
        ((PAST.reset_index(drop=True)[::-1],), "sort_index"),
        ((PAST.a, PAST.x.reset_index(drop=True)), "indexes differ.*array"),
        ((PAST.a, PAST.x.resample("MS").interpolate()), "repeats 1990Q1.*frequency"),
        ((PAST.a, PAST.x.resample("YS").mean()), "frequency of endog"),
        ((PAST.a, PAST.x[::4].to_period("Y")), "kind or frequency"),
        ((saved(PAST, header=False),), "header=None"),
    ],
)
def test_what_is_ambiguous_is_refused(data, message):
    with pytest.raises(ValueError, match=message):
        RobustVARX(*data)


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray])
def test_add_constant_beside_the_trend(form):
    expected = fit(PAST[["a", "b"]], PAST.x)
    with pytest.warns(UserWarning, match="all ones.*left out"):
        res = fit(PAST[["a", "b"]], form(add_constant(PAST[["x"]])))
    assert_allclose(res.params, expected.params)
    for future in (FUTURE[["x"]], add_constant(FUTURE[["x"]])):
        assert_allclose(res.forecast(exog=form(future)), expected.forecast(exog=FUTURE))
    with pytest.raises(ValueError, match="'step' of exog is constant"):
        fit(PAST.a, PAST[["x"]].assign(step=1))


@pytest.mark.parametrize("formula", [False, True])
@pytest.mark.parametrize("row", [None, 1, 21])
def test_a_dummy_that_is_zero_on_the_rows_used(row, formula):
    data = PAST.assign(d=[int(t == row) for t in range(60)])
    data.iloc[20, 0] = np.nan
    expected = fit(data[["a", "b"]], data.x)
    with pytest.warns(UserWarning, match="Left out.*'d'"):
        res = (
            fit_formula("a + b ~ d + x", data)
            if formula
            else fit(data[["a", "b"]], data[["d", "x"]])
        )
    assert_allclose(res.params, expected.params)
    for future in (FUTURE, FUTURE.assign(d=0)):
        assert_allclose(res.forecast(exog=future), expected.forecast(exog=FUTURE))
    with pytest.warns(UserWarning, match="'d' is not zero at 2005Q3.*unknown"):
        res.forecast(exog=FUTURE.assign(d=[0, 0, 1, 0]))


def test_the_lag_of_a_dummy_for_the_last_row():
    exog = pd.Series(DATES[:60] == DATES[59], DATES[:60], name="d")
    with pytest.warns(UserWarning, match="Left out.*'L1.d'"):
        res = fit(PAST.a, exog, exog_lags=1)
    with pytest.warns(UserWarning, match="'L1.d' is not zero at 2005Q1"):
        res.forecast(exog={"d": [0]})


@pytest.mark.parametrize(
    ("name", "freq"),
    [
        ("DEXBZUS_daily.csv", "B"),
        ("fredgraph_dots.csv", "QS"),
        ("fredgraph_excel_bom_na.csv", "QS"),
    ],
)
def test_files_as_saved(read_data, name, freq):
    path = f"as_saved/{name}"
    tidy = read_data(path, index_col=0, parse_dates=True, na_values=".").asfreq(freq)
    for options in ({"index_col": None}, {"index_col": 0}):
        res = fit(read_data(path, **options))
        assert_allclose(res.params, fit(tidy).params)
        assert res.resid.index.tolist() == tidy.index[2:].tolist()


CALENDAR = TIDY.assign(year=DATES.year, quarter=DATES.quarter).reset_index(drop=True)


@pytest.mark.parametrize("parts", [["year"], ["year", "quarter"]])
def test_a_stacked_panel_is_refused_until_one_unit_is_chosen(parts):
    one = CALENDAR[["a", "b", *parts]].drop_duplicates(parts, ignore_index=True)
    panel = pd.concat([one, one.assign(a=one["a"] + 1)], ignore_index=True)
    with pytest.raises(ValueError, match=r"repeats 1990.*one row per date"):
        fit(panel)
    with pytest.raises(ValueError, match=r"repeats 1990.*one row per date"):
        fit_formula("a + b ~ 1", panel)
    first = fit_formula("a + b ~ 1", panel, subset=panel.index < len(one))
    assert_allclose(first.params, fit(one).params)


@pytest.mark.parametrize(
    ("name", "dates", "typo"),
    [
        ("year", np.arange(1950, 2014), 197),
        ("year", DATES.year, 19970),
        ("date", 100 * DATES.year + DATES.month, 199713),
    ],
)
def test_a_mistyped_date_does_not_turn_the_dates_into_a_series(name, dates, typo):
    frame = CALENDAR[["a", "b"]].assign(**{name: np.array(dates)})
    frame.loc[29, name] = typo
    with pytest.raises(ValueError, match=f"'{name}'.*{typo} is not one"):
        fit(frame)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("a + inf ~ 1", r"Q\('inf'\)"),
        ("a, b ~ x", "not commas"),
        ("a ~ quarter^2", "not a power"),
        ("a ~ L1.x", "exog_lags"),
        ("a ~ .", "List the columns"),
        ("a - b ~ x", r"I\(a - b\)"),
        ("a / b ~ x", r"I\(a / b\)"),
        ("a + C ~ C(quarter)", "Rename the column"),
    ],
)
def test_slips_in_a_formula_are_explained(formula, advice):
    with pytest.raises(ValueError, match=advice):
        fit_formula(formula, CALENDAR.assign(inf=VALUES[::-1, 0], C=VALUES[::-1, 1]))


def test_unused_columns_do_not_hide_the_functions_of_a_formula():
    formula = "a + b ~ I(x**2) + C(quarter)"
    beside = fit_formula(formula, CALENDAR.assign(C=1.0, I=2.0))
    assert_allclose(beside.params, fit_formula(formula, CALENDAR).params)


def test_a_single_future_value_is_held():
    res = fit_formula("a + b ~ x", PAST)
    held, listed = (res.forecast(3, exog_future={"x": x}) for x in (2, [2, 2, 2]))
    assert_allclose(held, listed)


def test_a_panel_with_its_units_in_the_index_is_named():
    with pytest.raises(ValueError, match="stacked panel"):
        fit(pd.concat([TIDY, TIDY + 1], keys=["north", "south"]))
