import numpy as np
import pytest
from numpy.testing import assert_array_equal

from robust_tsa._inputs.dataset import read_dataset
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.history import read_history
from robust_tsa._inputs.specify import specify


@pytest.fixture
def dataset(data):
    return read_dataset(data[["a", "b"]][:30], data[["x", "z"]][:30])


def expected_rows(data, start):
    columns = [np.ones(40), np.arange(1, 41), data.x, data.z, data.x.shift(1)]
    return np.column_stack(columns)[start : start + 4]


@pytest.mark.parametrize(
    "given",
    [
        lambda d: d,
        lambda d: d[::-1],
        lambda d: d.to_period("Q"),
        lambda d: d[["z", "x"]][30:34].reset_index(drop=True),
        lambda d: d[["x", "z"]][30:34].to_numpy(),
        lambda d: {"z": list(d.z[30:34]), "x": list(d.x[30:34]), "other": [1]},
    ],
)
def test_future_continues_the_design(data, dataset, given):
    specification = specify(dataset, 1, "ct", {"x": 1})
    fixed = future_regressors(dataset, specification, 4, given(data))
    assert_array_equal(fixed, expected_rows(data, 30))


@pytest.mark.parametrize("start", [1, 28, 34])
def test_other_starts(data, dataset, start):
    specification = specify(dataset, 1, "ct", {"x": 1})
    fixed = future_regressors(dataset, specification, 4, data, start)
    assert_array_equal(fixed, expected_rows(data, start))


def test_values_that_no_term_reads_are_optional(data, dataset):
    specification = specify(dataset, 1, "n", {"x": [2], "z": [3]})
    expected = np.column_stack([data.x[28:31], data.z[27:30]])
    assert_array_equal(future_regressors(dataset, specification, 2, None), expected[:2])
    fixed = future_regressors(dataset, specification, 3, data.x[:31])
    assert_array_equal(fixed, expected)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda d: None, "exog_future is needed.*2007Q3 to 2008Q2"),
        (lambda d: d[:4], "exog_future has no row for 2007Q3"),
        (lambda d: d[["x"]], "exog_future has no column 'z'"),
        (lambda d: d.assign(x=np.nan), "'x' of exog_future is missing at 2007Q3"),
        (lambda d: d.assign(x=np.inf), "infinite.*exog_future"),
        (lambda d: np.ones((5, 2)), "exog_future has 5 rows"),
        (lambda d: np.ones((4, 3)), "exog_future must have shape"),
    ],
)
def test_bad_future(data, dataset, given, message):
    with pytest.raises(ValueError, match=message):
        future_regressors(dataset, specify(dataset, 1, "c", 0), 4, given(data))


def test_superfluous_future(data):
    dataset = read_dataset(data.a)
    with pytest.raises(ValueError, match="exog_future was given"):
        future_regressors(dataset, specify(dataset, 1, "c", 0), 1, [1.0])


@pytest.mark.parametrize("stop", [10, 30, 35])
def test_history(data, dataset, stop):
    values = data[["a", "b"]].to_numpy()[:stop]
    dated = read_history(dataset, data[["b", "regime", "a"]][:stop], 2)
    plain = read_history(dataset, values, 2)
    assert (dated.start, dated.labelled) == (stop, True)
    assert (plain.start, plain.labelled) == (30, False)
    assert_array_equal(dated.values, values[-2:])
    assert_array_equal(plain.values, values[-2:])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda d: d[:1], "at least 2 rows"),
        (lambda d: d[::2], "consecutive"),
        (lambda d: d[["a"]], "y has no column 'b'"),
        (lambda d: d.assign(b=np.nan), "'b' of y is nan"),
    ],
)
def test_bad_history(data, dataset, given, message):
    with pytest.raises(ValueError, match=message):
        read_history(dataset, given(data), 2)
