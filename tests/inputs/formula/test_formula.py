import pickle

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.formula.reading import read_formula
from robust_tsa._inputs.specify import specify


def read(formula, data, **options):
    return read_formula(formula, data, patsy.EvalEnvironment.capture(1), **options)


def future(dataset, steps, exog_future):
    return future_regressors(dataset, specify(dataset, 1, None, 0), steps, exog_future)


@pytest.mark.parametrize(
    "right",
    [
        "center(x) + C(quarter)",
        "cr(x, df=3) + regime:np.log(z) - 1",
        "x.shift(1) + z.diff() + I(x > 1.5)",
        "standardize(Q('x')) * regime",
    ],
)
def test_sample_and_future_agree_with_patsy(data, right):
    dataset = read(f"a + np.log(b) ~ {right}", data[:36])
    expected = patsy.dmatrix(right, data[:36], return_type="dataframe")
    later = patsy.build_design_matrices([expected.design_info], data)[0][-4:]
    expected = expected.drop(columns="Intercept", errors="ignore")
    assert dataset.series_names == ("a", "np.log(b)")
    assert dataset.exog_names == tuple(expected.columns)
    assert_allclose(dataset.exog[-len(expected) :], expected)
    assert_allclose(future(pickle.loads(pickle.dumps(dataset)), 4, data), later)


@pytest.mark.parametrize(("right", "trend"), [("1", "c"), ("0", "n")])
def test_no_exog(data, right, trend):
    dataset = read(f"b + a ~ {right}", data, subset=data.index.year > 2000)
    assert (dataset.exog.shape, dataset.default_trend) == ((36, 0), trend)
    assert_array_equal(dataset.endog, data[["b", "a"]][4:])


def test_a_gap_stays_in_its_cell(data):
    data = data.astype({"regime": "string", "x": "Float64"})
    data.loc[data.index[3], "x"] = data.loc[data.index[7], "regime"] = pd.NA
    dataset = read("a ~ regime + center(x) + z + np.where(x > 1.5, 1, 0)", data)
    assert np.argwhere(np.isnan(dataset.exog)).tolist() == [[3, 1], [3, 3], [7, 0]]
    x = data.x.astype(float)
    assert_allclose(dataset.exog[:, 1], x - x.mean())


def test_only_what_is_used_is_kept(data):
    power, wave = 2, np.sin(np.arange(40))
    dataset = read("a ~ I(x ** power) + wave", data)
    assert list(dataset.formula.history) == ["x", "wave"]
    assert dataset.formula.outside == {"power": power}
    assert_array_equal(dataset.exog[:, 1], wave)
    assert_allclose(future(dataset, 1, {"x": [3], "wave": [5]}), [[1, 9, 5]])


def test_a_term_name_covers_its_columns(data):
    dataset = read("a ~ x + C(quarter)", data)
    terms = specify(dataset, 1, None, {"C(quarter)": [2]}).exog_terms
    assert terms == ((3, 0), (0, 2), (1, 2), (2, 2))


def test_a_shifted_variable_is_known_one_step_ahead(data):
    assert_allclose(
        future(read("a ~ x.shift(1)", data), 1, None), [[1, data.x.iloc[-1]]]
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("x + z", "left side"),
        ("regime ~ x", "'regime' on the left"),
        ("a ~ oil", "'oil'"),
        ("a ~ np.log(oil)", "'oil'"),
        ("a ~ x +", "formula"),
        ("a ~ np.log(x - 1.5)", "invalid value"),
        ("a ~ x.astype(str)", "to_numeric"),
    ],
)
def test_bad_formula(data, formula, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read(formula, data)


@pytest.mark.parametrize(
    ("right", "given", "message"),
    [
        ("regime", {"regime": ["new"]}, "exog_future.*'new'"),
        ("x.rank()", {"x": [0.5]}, "changes past values"),
        ("x.between(1, 1.5) + z", {"z": [1.0]}, "exog_future has no column 'x'"),
        ("np.log(x)", {"x": [0.0]}, "infinite.*exog_future"),
        ("x", {"x": ["one"]}, "exog_future must hold numbers"),
    ],
)
def test_bad_future(data, right, given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        future(read(f"a ~ {right}", data), 1, given)
