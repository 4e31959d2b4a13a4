"""Dates and numbers as files spell them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from robust_tsa._inputs.dataset import read_dataset

MONTHS = pd.date_range("1965-01-01", periods=480, freq="MS")
QUARTERS = MONTHS[::3]


def check_axis(labels, last, skipped=(3, 4, 17), freq=None):
    """Values that count the rows come back in order, with NaN where skipped."""
    series = pd.Series(np.arange(len(labels), dtype=float), labels)
    expected = series.to_numpy().copy()
    assert_array_equal(read_dataset(series, freq=freq).endog[:, 0], expected)
    expected[list(skipped)] = np.nan
    dataset = read_dataset(series[~np.isnan(expected)].iloc[::-1], freq=freq)
    assert_array_equal(dataset.endog[:, 0], expected)
    assert dataset.describe(len(labels) - 1) == last


@pytest.mark.parametrize(
    "layout",
    [
        *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d.%m.%y"),
        *("%Y/%m/%d", "%Y-%m", "%YM%m", "%Y:%m", "%m/%Y", "%b %Y", "%b-%y", "%B %Y"),
        *("%d-%b-%y", "%B %d, %Y", "%d%b%Y", "%Y%m", "%Y%m%d", " %Y-%m-%d 00:00:00 "),
        *("%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM", "%A, %d %B %Y", "%Y.%m"),
    ],
)
def test_months_as_text(layout):
    check_axis(MONTHS.strftime(layout), "2004-12")


@pytest.mark.parametrize(
    "layout", ["{y}Q{q}", "{y}-Q{q}", "{y} q{q}", "{y}:{q}", "Q{q} {y}", "{y}:0{q}"]
)
def test_quarters_as_text(layout):
    check_axis([layout.format(y=d.year, q=d.quarter) for d in QUARTERS], "2004Q4")


def drifting(dates, low, high):
    days = np.random.default_rng(0).integers(low, high, len(dates))
    return dates + pd.to_timedelta(days, unit="D")


def stepping(freq, **options):
    return pd.date_range("2021-03-01", periods=60, freq=freq, **options)


@pytest.mark.parametrize(
    ("labels", "last"),
    [
        (MONTHS.year * 100 + MONTHS.month, "2004-12"),
        (QUARTERS.year * 10_000 + QUARTERS.month * 100 + 1, "2004Q4"),
        (QUARTERS.year + (QUARTERS.quarter - 1) / 4, "2004Q4"),
        (pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]), "2004Q4"),
        (np.arange(1950, 2000), "1999"),
        (MONTHS[::12].strftime("%m/%d/%Y"), "2004"),
        (MONTHS + pd.offsets.MonthEnd(), "2004-12"),
        (MONTHS + pd.offsets.BMonthEnd(), "2004-12"),
        (MONTHS + pd.Timedelta(days=14), "2004-12"),
        (drifting(MONTHS, 0, 27), "2004-12"),
        (drifting(MONTHS, -1, 4), "2004-12"),
        (drifting(QUARTERS, 5, 80), "2004Q4"),
        (QUARTERS.to_period("Q"), "2004Q4"),
        (QUARTERS.date, "2004Q4"),
        (stepping("W-FRI"), "2022-04-22"),
        (stepping("B"), "2021-05-21"),
        (stepping("B").to_period("D"), "2021-05-21"),
        (stepping("D", tz="Europe/Paris"), "2021-04-29"),
        (stepping("D", tz="Europe/London").tz_convert("UTC"), "2021-04-29"),
        (stepping("D", tz="Europe/Paris").astype(str), "2021-04-29"),
        (stepping("h").astype(str), "2021-03-03 11:00:00"),
        (stepping("12h", tz="Europe/Paris"), "2021-03-30 13:00:00+02:00"),
        (stepping("12h", tz="Europe/Paris").astype(str), "2021-03-30 11:00:00+00:00"),
    ],
)
def test_kinds_of_axis(labels, last):
    check_axis(labels, last)


@pytest.mark.parametrize("freq", ["QS", "Q", "QE"])
def test_a_stated_frequency(freq):
    check_axis(QUARTERS.strftime("%m/%d/%Y"), "2004Q4", freq=freq)


def test_a_holiday_moves_a_weekly_date():
    weeks = stepping("W-FRI")
    check_axis(
        weeks.where(weeks != weeks[9], weeks[9] - pd.Timedelta(days=1)), "2022-04-22"
    )


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (MONTHS[:12].strftime("%m/%d/%Y"), "ambiguous.*format="),
        (["2020-01-01", "2020-02-30", "2020-03-01"], "'2020-02-30'"),
        (["2020-01-01", None, "2020-03-01"], "no date in row 1"),
        (["2020Q1", "2020Q2", "Total"], "'Total'"),
        (["ann", "bob", "cy"], "'ann'.*reset_index"),
        ([2, 0, 1, 3], "back from 2 to 0.*sort_index"),
        ([0, 1, 2, 10**15], "most rows would be missing"),
        (stepping("s").append(pd.DatetimeIndex(["2200-01-01"])), "to 2200-01-01"),
        (QUARTERS.insert(1, MONTHS[1]), "1965-01-01 to 1965-02-01"),
        (stepping("B").insert(0, pd.Timestamp("2021-03-06")), "03-06 is a Saturday"),
        (pd.to_datetime(MONTHS.strftime("%m/%y"), format="%m/%y"), "wrong century"),
    ],
)
def test_dates_that_are_refused(labels, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_dataset(pd.Series(np.arange(len(labels)), labels))


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        ([" 1.5\xa0", "\u22122e3", "+.5", 7], [1.5, -2000, 0.5, 7]),
        ([".", "#N/A", "NA", "", "-", "n/a", None, "1"], [np.nan] * 7 + [1]),
        (["1,5", "1,234", "1.234,5", "1\u202f234,5"], [1.5, 1.234, 1234.5, 1234.5]),
        (["1,234", "1,234.5", "12"], [1234, 1234.5, 12]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["3.5%", "-1 %", "0"], [3.5, -1, 0]),
        (["$1,200.50", "($3.00)", "-$2"], [1200.5, -3, -2]),
    ],
)
def test_numbers_as_text(texts, numbers):
    assert_array_equal(read_dataset(pd.DataFrame({"a": texts})).endog[:, 0], numbers)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1,234", "987"], "ambiguous.*'1,234'.*thousands="),
        (["1,5", "2.5"], "mixes decimal marks"),
        (["5%", "0.05"], "mixes units"),
        (["1", "2", "3.1p"], "'3.1p' in row 2"),
        (["1", "2", "3\xb2"], "in row 2"),
        (["1;2", "3;4"], "sep="),
    ],
)
def test_numbers_that_are_refused(texts, message):
    with pytest.raises((TypeError, ValueError), match=f"'a' of endog.*{message}"):
        read_dataset(pd.DataFrame({"a": texts}))
