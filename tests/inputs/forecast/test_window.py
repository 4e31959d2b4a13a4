import numpy as np
import patsy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robust_tsa._inputs.dataset import read_dataset
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.window import head, sequel
from robust_tsa._inputs.formula.reading import read_formula
from robust_tsa._inputs.specify import specify


def read(formula, data):
    return read_formula(formula, data, patsy.EvalEnvironment.capture(0))


def future(window, exog_future):
    return future_regressors(window, specify(window, 1, "n", 0), 4, exog_future)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("start", [0, 5])
def test_window_of_a_frame(data, dated, start):
    data = data if dated else data.reset_index(drop=True)
    data.iloc[35, 0] = np.nan
    dataset = read_dataset(data[["a", "b"]], data[["x", "z"]])
    window = head(dataset, start, 30)
    assert window.complete
    assert window.index.equals(data.index[start:30])
    assert_array_equal(window.endog, data[["a", "b"]][start:30])
    exog_future, actual = sequel(dataset, window, 30, 4)
    assert_array_equal(actual, data[["a", "b"]][30:34])
    assert_array_equal(future(window, exog_future), data[["x", "z"]][30:34])
    assert len(sequel(dataset, window, 30, 99)[1]) == 10


@pytest.mark.parametrize(
    ("code", "by_hand"),
    [
        ("center({})", lambda v, seen: v - seen.mean()),
        ("standardize({})", lambda v, seen: (v - seen.mean()) / seen.std(ddof=0)),
        ("I({0} - {0}.mean())", lambda v, seen: v - seen.mean()),
        ("I({0} / np.std({0}))", lambda v, seen: v / seen.std(ddof=0)),
        ("{}.shift(1)", lambda v, seen: v.shift()),
        ("center({}.diff())", lambda v, seen: v.diff() - seen.diff().mean()),
    ],
)
def test_transforms_see_only_the_window(data, code, by_hand):
    dataset = read(f"{code.format('a')} ~ {code.format('x')}", data)
    window = head(dataset, 5, 30)
    exog_future, actual = sequel(dataset, window, 30, 4)
    a, x = (by_hand(data[name][5:34], data[name][5:30]) for name in "ax")
    assert_allclose(np.vstack([window.endog, actual])[:, 0], a)
    assert_allclose(np.vstack([window.exog, future(window, exog_future)])[:, 0], x)


def test_spline_knots_are_learnt_again(data):
    window = head(read("a ~ cr(x, df=3) - 1", data), 5, 30)
    assert_allclose(window.exog, patsy.dmatrix("cr(x, df=3) - 1", data[5:30]))


def test_a_left_side_that_looks_ahead_is_refused(data):
    dataset = read("a.rank() ~ 1", data)
    with pytest.raises(ValueError, match=r"past values of 'a.rank\(\)'"):
        sequel(dataset, head(dataset, 0, 30), 30, 4)
