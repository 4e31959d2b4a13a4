"""Dates held as numbers, split over columns, or kept to opening hours."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX
from robust_tsa._inputs.dataset import read_dataset
from robust_tsa._inputs.time import timeline
from robust_tsa._saving.labels import decode_index, encode_index

N = 120
VALUES = np.random.default_rng(0).standard_normal((N, 2))
MONTHS = pd.date_range("2005-01-01", periods=N, freq="MS")
QUARTERS = pd.date_range("1985-01-01", periods=N, freq="QS")
WEEKS = pd.date_range("2019-01-07", periods=N, freq="W-MON")
DAYS = pd.date_range("2021-01-01", periods=N)
WORKDAYS = pd.bdate_range("2021-01-04", periods=N)
HOURS = pd.date_range("2021-01-01", periods=N, freq="h")


def table(**columns):
    columns = {name: np.asarray(column) for name, column in columns.items()}
    return pd.DataFrame(columns | {"a": VALUES[:, 0], "b": VALUES[:, 1]})


def dated(index):
    values = np.random.default_rng(1).standard_normal((len(index), 2))
    return pd.DataFrame(values, index, ["a", "b"])


def written(dates, layout):
    return dates.strftime(layout).astype(np.int64)


def serial(dates):
    return (dates - pd.Timestamp("1899-12-30")).days


def fit(*data):
    return RobustVARX(*data).fit(1, method="ols")


def check_read(frame, last):
    """Newest first and with a row skipped, the values come back in place."""
    dataset = read_dataset(frame.drop(index=50)[::-1].reset_index(drop=True))
    assert dataset.series_names == ("a", "b")
    assert_array_equal(dataset.endog, np.where(np.c_[:N] == 50, np.nan, VALUES))
    assert dataset.describe(N - 1) == last


@pytest.mark.parametrize("dtype", [np.int64, np.float64, "Int64", str])
@pytest.mark.parametrize(
    ("numbers", "last"),
    [
        (written(MONTHS, "%Y%m"), "2014-12"),
        (QUARTERS.year * 10 + QUARTERS.quarter, "2014Q4"),
        (written(WEEKS, "%G%V"), "2021-04-19"),
        (written(WORKDAYS, "%Y%m%d"), "2021-06-18"),
        (written(HOURS, "%Y%m%d%H"), "2021-01-05 23:00:00"),
        (serial(MONTHS), "2014-12"),
        (serial(QUARTERS + pd.offsets.QuarterEnd()), "2014Q4"),
        (serial(WORKDAYS), "2021-06-18"),
        (MONTHS.as_unit("s").asi8, "2014-12"),
        (MONTHS.shift(-552).as_unit("s").asi8, "1968-12"),
        (MONTHS.tz_localize("Europe/Paris").as_unit("s").asi8, "2014-12"),
        (WORKDAYS.as_unit("ms").asi8, "2021-06-18"),
    ],
)
def test_numbers_that_skip_as_a_calendar_does(numbers, last, dtype):
    frame = table(期間=numbers).astype({"期間": dtype})
    check_read(frame, last)
    assert read_dataset(frame.set_index("期間")).describe(N - 1) == last


@pytest.mark.parametrize(
    ("numbers", "last"),
    [
        (np.arange(1900, 2020), "2019"),
        (QUARTERS.year + (QUARTERS.quarter - 1) / 4, "2014Q4"),
        (np.round(MONTHS.year + (MONTHS.month - 1) / 12, 3), "2014-12"),
        (MONTHS.year + (MONTHS.month - 0.5) / 12, "2014-12"),
        (serial(DAYS), "2021-04-30"),
        (serial(WEEKS), "2021-04-19"),
        (HOURS.as_unit("s").asi8, "2021-01-05 23:00:00"),
        (serial(HOURS) + HOURS.hour / 24, "2021-01-05 23:00:00"),
    ],
)
def test_numbers_that_may_be_a_trend(numbers, last):
    frame = table(t=numbers)
    with pytest.warns(UserWarning, match="'t'.*taken for the dates.*'date'.*subtract"):
        check_read(frame, last)
    check_read(frame.rename(columns={"t": "date"}), last)
    assert "t" in read_dataset(frame.assign(t=frame.t - frame.t[0])).series_names
    assert read_dataset(frame[["a"]], frame[["t", "b"]]).exog_names == ("t", "b")
    model = RobustVARX.from_formula("a ~ t + b", frame)
    assert model.exog_names == ["t", "b"]


@pytest.mark.parametrize("start", [1600, 20_011, 38_353, 200_501, 20_050_101, 1.1e9])
@pytest.mark.parametrize("growth", [0, 1, 7, 30.4, 91, 365, 86_400])
def test_series_of_the_size_of_dates_stay_series(start, growth):
    noise = np.random.default_rng(2).normal(growth, 1 + growth / 20, N)
    series = np.round(start + noise.cumsum())
    assert_array_equal(read_dataset(table(s=series)).endog[:, 0], series)


@pytest.mark.parametrize(
    "data",
    [
        table(t=written(MONTHS, "%Y%m")).set_axis(MONTHS),
        table(t=written(MONTHS, "%Y%m")).to_numpy(),
        table(t=MONTHS.year),
        table(t=WEEKS.year),
        table(t=2021 + np.arange(N) / 365),
        table(t=(MONTHS - pd.Timestamp("1970-01-01")).days),
    ],
)
def test_dates_that_stay_among_the_series_are_pointed_out(data):
    with pytest.warns(UserWarning, match="'(t|y1)' of endog looks like dates"):
        read_dataset(data)


def test_exog_is_matched_by_its_numbers():
    frame = table(periodo=written(MONTHS, "%Y%m"))
    exog = frame[["periodo", "b"]][::-1].reset_index(drop=True)
    assert_array_equal(read_dataset(frame[["periodo", "a"]], exog).exog, VALUES[:, 1:])


def test_a_mistyped_number_under_any_name():
    frame = table(periodo=written(MONTHS, "%Y%m"))
    frame.loc[29, "periodo"] = 200713
    with pytest.raises(ValueError, match=r"'periodo'.*200713 is not one"):
        read_dataset(frame)
    assert len(read_dataset(frame.drop(index=29)).endog) == N


FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


@pytest.mark.parametrize(
    ("columns", "last"),
    [
        ({"Year": QUARTERS.year, "Quarter": ["Q1", "Q2", "Q3", "Q4"] * 30}, "2014Q4"),
        ({"Trim": ["I", "II", "III", "IV"] * 30, "Año": QUARTERS.year}, "2014Q4"),
        ({"Year": MONTHS.year, "Month": MONTHS.month_name()}, "2014-12"),
        ({"Year": MONTHS.year, "Period": MONTHS.strftime("M%m")}, "2014-12"),
        ({"an": MONTHS.year, "mois": FRENCH.split() * 10}, "2014-12"),
        ({"rok": MONTHS.year, "miesiąc": MONTHS.month}, "2014-12"),
        ({"Jahr": written(WEEKS, "%G"), "KW": written(WEEKS, "%V")}, "2021-04-19"),
        (
            {"FY": QUARTERS.strftime("FY%Y"), "Q": ["Q1", "Q2", "Q3", "Q4"] * 30},
            "2014Q4",
        ),
        ({"d": HOURS.date, "t": HOURS.strftime("%H:%M")}, "2021-01-05 23:00:00"),
        ({"Y": DAYS.year, "M": DAYS.strftime("%b"), "D": DAYS.day}, "2021-04-30"),
    ],
)
def test_a_year_beside_its_parts(columns, last):
    check_read(table(**columns), last)


def test_categories_beside_a_year_are_not_its_quarters():
    frame = table(year=np.arange(1900, 2020), phase=["I", "II", "III"] * 40)
    res = RobustVARX.from_formula("a ~ phase", frame).fit(1, method="ols")
    assert res.nobs == N - 1


def test_a_year_that_is_printed_once():
    years = np.where(QUARTERS.quarter == 1, QUARTERS.year, np.nan)
    frame = table(Year=years, Quarter=["Q1", "Q2", "Q3", "Q4"] * 30)
    assert read_dataset(frame).index.equals(QUARTERS.to_period("Q"))


def test_months_of_a_fiscal_year_are_not_sorted_into_the_calendar_year():
    months = MONTHS.shift(6)
    with pytest.raises(ValueError, match=r"fiscal.*calendar year"):
        read_dataset(table(Year=MONTHS.year, Month=months.month_name()))
    check_read(table(Year=months.year, Month=months.month_name()), "2015-06")


@pytest.mark.parametrize("layout", ["{0}-{2:02}", "{0}/{1}", "FY{0}", "FY {0}/{2:02}"])
def test_fiscal_years(layout):
    labels = [layout.format(y, y + 1, (y + 1) % 100) for y in range(1900, 2020)]
    check_read(table(fy=labels), "2019")
    assert list(read_dataset(dated(labels[101:111])).index) == list(range(2001, 2011))


def opening(freq, start, end, days=5, tz=None, weeks=6):
    times = pd.date_range("2024-02-19", "2024-06-30", freq=freq, tz=tz)
    times = times[times.indexer_between_time(start, end)]
    times = times[times.day_of_week < days]
    return times[times.isocalendar().week.to_numpy(int) < 8 + weeks]


SHOP = opening("h", "9:00", "18:00", days=6)


@pytest.mark.parametrize(
    "times",
    [
        opening("h", "9:00", "18:00", days=7),
        opening("h", "10:00", "17:00"),
        opening("h", "9:00", "16:00"),
        opening("h", "0:00", "23:00"),
        opening("30min", "9:30", "15:30", tz="America/New_York"),
        opening("5min", "9:30", "15:55", weeks=2),
        SHOP[SHOP.hour != 13],
        SHOP[(SHOP.day_of_week < 5) | (SHOP.hour < 13)],
    ],
)
def test_opening_hours_continue(times):
    size = 2 * len(times) // 3
    for skipped in ([], [3, 40, 41]):
        axis = read_dataset(dated(times[:size].delete(skipped))).index
        for kept in (axis, decode_index(encode_index(axis))):
            assert list(timeline.labels(kept, 0, len(times))) == list(times)
    assert timeline.position(axis, times[-2], "end") == len(times) - 2
    assert timeline.last_position(axis, str(times[-1].date()), "end") == len(times) - 1


def test_opening_hours_under_a_stated_frequency():
    assert list(read_dataset(dated(SHOP), freq="h").index) == list(SHOP)


def test_a_holiday_is_a_gap_and_a_stray_hour_is_named():
    frame = dated(SHOP[SHOP.normalize() != "2024-03-06"])
    assert np.isnan(read_dataset(frame).endog[:, 0]).sum() == 10
    frame.loc[pd.Timestamp("2024-03-07 03:00")] = 1.0
    with pytest.raises(ValueError, match="03:00:00 is outside the hours"):
        read_dataset(frame)


def test_opening_hours_in_another_zone():
    frame = dated(opening("h", "10:00", "15:00", tz="America/New_York"))
    with pytest.raises(ValueError, match="local time zone"):
        read_dataset(frame.tz_convert("UTC"))
    assert read_dataset(frame).complete


def test_a_quarterly_column_in_a_monthly_frame():
    frame = dated(MONTHS)
    frame.loc[MONTHS.month % 3 != 0, "b"] = np.nan
    advice = r"'b'.*\(quarterly\) from 2005-03 to 2014-12.*Drop.*aggregate"
    with pytest.raises(ValueError, match=advice):
        fit(frame)
    with pytest.warns(UserWarning, match=f"Only 40 of the 120 rows.*{advice}"):
        fit(frame.a, frame.b)
    with pytest.raises(ValueError, match=r"'b'.*1 row in 3"):
        fit(frame.reset_index(drop=True))
    assert fit(frame.drop(columns="b")).nobs == N - 1
    quarterly = frame.resample("QS").mean()
    assert_allclose(fit(quarterly).params, VAR(quarterly).fit(1).params)


@pytest.mark.parametrize("index_col", [None, 0])
@pytest.mark.parametrize("heading", ["", "\nAnnual averages\n,a,b\n"])
@pytest.mark.parametrize("layout", ["%Y%m", "%Y-%m", "%Y-%m-%d"])
def test_annual_rows_under_monthly_ones(layout, heading, index_col):
    monthly = dated(MONTHS).to_csv(date_format=layout)
    annual = dated(range(2005, 2015)).to_csv(header=False)
    frame = pd.read_csv(io.StringIO(monthly + heading + annual), index_col=index_col)
    if heading:
        frame = frame[frame.a != "a"]
    with pytest.raises(ValueError, match="10 annual rows, 2005 to 2014"):
        fit(frame)
    assert_allclose(fit(frame[:N]).params, VAR(dated(MONTHS)).fit(1).params)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (QUARTERS[:80].append(MONTHS[:30]), "quarterly from 1985-01-01.*monthly from"),
        (MONTHS.append(DAYS), "monthly from.*daily from 2021-01-01"),
        (MONTHS.append(MONTHS[::12]), "monthly from.*annual from"),
        ([*QUARTERS[:80].to_period("Q"), *MONTHS.to_period("M")], "'1985Q1' and '2005"),
    ],
)
def test_dates_of_mixed_frequency(labels, message):
    with pytest.raises(ValueError, match=f"mix frequencies.*{message}"):
        fit(dated(labels))
    assert fit(dated(labels)[:80]).nobs == 79


def test_a_coarser_start_is_not_left_out_silently():
    with pytest.warns(UserWarning, match=r"mix frequencies.*\(quarterly\) from 2000Q?"):
        fit(dated(QUARTERS[60:80].append(MONTHS)))


@pytest.mark.parametrize("layout", [None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize(
    ("dates", "rows"),
    [
        (MONTHS, [14, 40, 77]),
        (MONTHS, [13]),
        (DAYS, [33, 60]),
        (WORKDAYS, [22, 48]),
        (WEEKS, [4, 30]),
        (pd.date_range("2021-01-01", "2022-12-31"), range(730)),
    ],
)
def test_swapped_days_and_months(dates, rows, layout):
    labels = pd.DatetimeIndex(
        d.replace(month=d.day, day=d.month) if row in rows and d.day < 13 else d
        for row, d in enumerate(dates)
    )
    with pytest.raises(ValueError, match="day and month swapped"):
        read_dataset(dated(labels.strftime(layout) if layout else labels))


def test_text_with_both_orders_of_day_and_month():
    labels = [*DAYS[:60].strftime("%d/%m/%Y"), *DAYS[60:].strftime("%m/%d/%Y")]
    with pytest.raises(ValueError, match=r"swapped.*'13/01/2021'.*'03/13/2021'"):
        read_dataset(dated(labels))


@pytest.mark.parametrize("as_index", [False, True])
def test_the_advice_for_irregular_dates_works(as_index):
    steps = np.random.default_rng(3).integers(1, 60, N).cumsum()
    frame = table(when=DAYS[0] + pd.to_timedelta(steps, unit="D"))
    frame = frame.set_index("when") if as_index else frame
    with pytest.raises(ValueError, match=r"reset_index\(drop=True\) and drop any col"):
        fit(frame)
    plain = frame.reset_index(drop=True).drop(columns="when", errors="ignore")
    assert_allclose(fit(plain).params, VAR(VALUES).fit(1).params)
    resampled = (frame if as_index else frame.set_index("when")).resample("QS").mean()
    assert fit(resampled).nobs == len(resampled) - 1


def test_forecasts_keep_to_opening_hours(tmp_path):
    times = opening("30min", "9:30", "15:30", tz="America/New_York")
    frame = dated(times)
    res = fit(frame.a[:320], frame.b)
    res.save(tmp_path / "res")
    expected = VAR(frame[:320].to_numpy()).fit(1).params
    assert_allclose(fit(frame[:320]).params, expected)
    for kept in (res, type(res).load(tmp_path / "res")):
        forecast = kept.forecast(20, exog_future=frame[["b"]][::-1])
        assert list(forecast.index) == list(times[320:340])
        assert_allclose(forecast, res.forecast(20, exog_future=frame.b[320:340].array))


@pytest.mark.parametrize(
    "numbers",
    [
        written(MONTHS, "%Y%m"),
        written(WEEKS, "%G%V"),
        QUARTERS.year * 10 + QUARTERS.quarter,
        serial(MONTHS),
        MONTHS.as_unit("s").asi8,
    ],
)
def test_a_few_new_rows_are_dated_as_the_sample_was(numbers):
    frame = table(periodo=numbers)
    past, new = frame[:108], frame[108:110][::-1].reset_index(drop=True)
    res = fit(past)
    expected = res.append(VALUES[108:110]).forecast(1)
    assert res.append(new).forecast(1).equals(expected)
    assert_allclose(res.forecast(new, 1), expected)
    with pytest.raises(ValueError, match="must continue"):
        res.append(frame[109:111].reset_index(drop=True))
    res = fit(past[["periodo", "a"]], past[["periodo", "b"]])
    by_position = res.forecast(2, exog_future=VALUES[108:110, 1])
    assert res.forecast(2, exog_future=new).equals(by_position)


@pytest.mark.parametrize("layout", ["%y%m", "%m%Y", "%m%y"])
def test_other_layouts_of_year_and_month_are_not_fitted_silently(layout):
    months = pd.period_range("1995-03", periods=120, freq="M").strftime(layout)
    series = np.random.default_rng(0).standard_normal(120)
    with pytest.warns(UserWarning, match="'when' of endog looks like dates"):
        RobustVARX(pd.DataFrame({"when": months.astype(int), "y": series}))


def test_day_numbers_from_another_origin_are_not_silent():
    rng, months = (
        np.random.default_rng(0),
        pd.date_range("2001", periods=120, freq="MS"),
    )
    frame = pd.DataFrame({"y": rng.standard_normal(120)})
    with pytest.warns(UserWarning, match="end in 1950. SAS and Stata count from 1960"):
        RobustVARX(frame.assign(d=(months - pd.Timestamp("1960")).days))
