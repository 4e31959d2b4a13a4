import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.vector_ar.var_model import VAR

from robust_tsa._inputs.dataset import read_dataset
from robust_tsa._inputs.estimable import build_design
from robust_tsa._inputs.specify import specify


def design_of(data, lags=1, trend=None, exog_lags=0):
    dataset = read_dataset(data[["a", "b"]], data[["x", "z"]])
    return build_design(dataset, specify(dataset, lags, trend, exog_lags))


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_regressors_are_those_of_statsmodels(data, trend):
    expected = VAR(data[["a", "b"]], data[["x", "z"]]).fit(2, trend=trend)
    design = design_of(data, 2, trend)
    assert_allclose(design.regressors(), expected.endog_lagged)
    assert design.regressor_names == tuple(expected.params.index)


def test_gaps_remove_only_the_rows_that_need_them(data):
    data.iloc[10, 0] = data.iloc[20, 2] = np.nan
    design = design_of(data, exog_lags={"x": [3, 1]})
    columns = [data.z, data.x.shift(1), data.x.shift(3), data[["a", "b"]].shift(1)]
    expected = pd.concat([*columns, data.a], axis=1).dropna()
    assert design.regressor_names == ("const", "z", "L1.x", "L3.x", "L1.a", "L1.b")
    assert_array_equal(data.index[design.usable], expected.index)
    assert_array_equal(design.regressors()[:, 1:], expected.iloc[:, :-1])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"lags": 12}, "28 of the 40 rows.*at least 29"),
        ({}, {"lags": 40}, "Too few rows"),
        ({}, {"lags": 10**12}, "maxlags.*limit of 1,000"),
        ({}, {"lags": 1.5}, "maxlags"),
        ({}, {"trend": "t"}, "trend"),
        ({}, {"exog_lags": {"oil": 1}}, "'oil'"),
        ({}, {"exog_lags": {"x": [-1]}}, r"exog_lags\['x'\]"),
        ({"b": 3.0}, {}, "'b' is constant"),
        ({"z": 3.0}, {}, "'z' of exog is constant"),
        ({"z": np.nan}, {}, "'z' has the most missing"),
    ],
)
def test_bad_specification(data, columns, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        design_of(data.assign(**columns), **options)


@pytest.mark.parametrize(
    ("k", "q", "lags", "exog_lags", "message"),
    [
        (1, 1, 1, 1001, "exog_lags.*limit of 1,000"),
        (1, 1, 1, {"x1": range(10**12)}, "exog_lags.*limit of 1,000"),
        (1, 6, 1, 1000, "6,006 regressors"),
        (6, 1, 1000, 0, "6,002 regressors"),
        (500, 1, 4, 0, "1,001,000 parameters"),
    ],
)
def test_limits(k, q, lags, exog_lags, message):
    dataset = read_dataset(np.ones((1100, k)), np.ones((1100, q)))
    with pytest.raises(ValueError, match=message):
        specify(dataset, lags, "c", exog_lags)


def test_clashing_names(data):
    with pytest.raises(ValueError, match="named 'const'"):
        specify(read_dataset(data.a, data.x.rename("const")), 1, "c", 0)
