import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from robust_tsa._inputs.dataset import read_dataset

AXES = [
    (pd.date_range("2020-01-01", periods=12, freq="QS"), "2022Q2"),
    (pd.date_range("2020-01-01", periods=12, freq="QE"), "2022Q2"),
    (pd.date_range("2020-01-01", periods=12, freq="ME"), "2020-10"),
    (pd.date_range("2020-01-01", periods=12, freq="YE"), "2029"),
    (pd.date_range("2020-01-01", periods=12, freq="B"), "2020-01-14"),
    (pd.date_range("2020-03-21", periods=12, tz="Europe/Paris"), "2020-03-30"),
    (pd.period_range("2020Q1", periods=12, freq="Q"), "2022Q2"),
    (pd.Index(np.arange(1990, 2002)), "1999"),
]


@pytest.mark.parametrize(("index", "tenth"), AXES)
def test_axis_continues_past_the_sample(index, tenth):
    dataset = read_dataset(pd.Series(np.arange(8.0), list(index[:8])))
    assert list(dataset.labels(6, 12)) == list(index[6:])
    assert dataset.describe(9) == tenth
    assert dataset.position(tenth, "end") == 9
    assert [dataset.position(label, "end") for label in index] == list(range(12))
    assert dataset.position(-1, "end") == 7


@pytest.mark.parametrize("key", ["1999Q4", "soon", -41, pd.Timestamp("2001-02-03")])
def test_position_off_the_axis(data, key):
    with pytest.raises(ValueError, match="start="):
        read_dataset(data.a).position(key, "start")


def test_arrays_are_copied_and_named():
    endog = np.arange(6.0).reshape(3, 2)
    dataset = read_dataset(endog, [1, 2, 4])
    assert not np.shares_memory(endog, dataset.endog)
    assert endog.flags.writeable
    assert not dataset.endog.flags.writeable
    assert (dataset.series_names, dataset.exog_names) == (("y1", "y2"), ("x1",))
    assert dataset.columns is None
    assert dataset.describe(17) == "row 17"


@pytest.mark.parametrize(
    "endog",
    [
        [1, None, 3],
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        pd.DataFrame({"a": pd.array([1, None, 3], dtype="Int64")}),
        pd.Series([1, pd.NA, 3]),
    ],
)
def test_every_kind_of_gap_becomes_nan(endog):
    assert_array_equal(read_dataset(endog).endog, [[1], [np.nan], [3]])


def test_freq_turns_mid_month_dates_into_periods():
    dates = pd.to_datetime(["2020-01-15", "2020-02-15", "2020-03-15"])
    assert read_dataset([1, 2, 3], dates=dates, freq="1M").describe(3) == "2020-04"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda d: (d[["a"]].replace(d.a.iloc[5], np.inf),), "'a'.*infinite at 2001Q2"),
        (lambda d: (d.a, d.x.shift(), None, None, "raise"), "'x'.*missing at 2000Q1"),
        (lambda d: (d[["a", "regime"]],), "'regime' of endog must hold numbers"),
        (lambda d: (d.a + 1j,), "must hold numbers"),
        (lambda d: (d[["a", "a"]],), "several columns 'a'"),
        (lambda d: (d.a, d.x.to_numpy()[1:]), "exog has 39 rows"),
        (lambda d: (d.a[:20], d.x[20:]), "indexes differ"),
        (lambda d: (d.a.set_axis(d.index.year),), "repeats 2000"),
        (lambda d: (d.a, None, None, "often"), "freq='often'"),
        (lambda d: (d.a[:0],), "empty"),
        (lambda d: (np.ones((3, 2, 2)),), "shape"),
        (lambda d: (None,), "endog must be an array"),
    ],
)
def test_bad_input(data, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_dataset(*arguments(data))
