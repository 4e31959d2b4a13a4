"""save, load, pickle and remove_data."""

import copy
import gzip
import io
import json
import pickle
import pickletools
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal
from patsy import EvalEnvironment, center

from robust_tsa import OutlierWarning, RobustVARX, RobustVARXResults
from robust_tsa._estimators.fit import METHODS
from robust_tsa._saved import FORMAT, restore
from tests.fixtures.make_saved import READINGS
from tests.varx.samples import INPUTS, ROWS, SERIES

FIXTURES = Path(__file__).parents[1] / "fixtures"


def again(subject):
    content = pickle.dumps(subject, 2)
    opcodes = pickletools.genops(content)
    named = {name for opcode, name, _ in opcodes if opcode.name == "GLOBAL"}
    allowed = ("numpy", "_codecs encode", "__builtin__ bytes")
    assert {n for n in named if not n.startswith(allowed)} == {
        "robust_tsa._saved restore"
    }
    # Nor may a pickle inside the pickle name one.
    assert content.count(b"robust_tsa") == 1
    assert b"pandas" not in content
    return pickle.loads(content)


def assert_same_forecasts(ours, theirs, exog=None, **options):
    ours, theirs = (r.get_forecast(4, exog, **options) for r in (ours, theirs))
    assert_frame_equal(ours.conf_int(), theirs.conf_int(), check_exact=True)


def long_sample(rows):
    values = np.random.default_rng(0).uniform(1, 2, (rows, 3))
    return pd.DataFrame(values, pd.date_range("2000", periods=rows), ["a", "b", "x"])


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in METHODS),
        {"cov_type": "HC0"},
        {"eta": "hampel", "scale": "mad"},
    ],
    ids=str,
)
def test_every_method_survives_without_a_refit(past, options, monkeypatch):
    past.iloc[30, 0] = np.nan
    res = RobustVARX(past[["a"] if "eta" in options else SERIES]).fit(2, **options)
    summary = str(res.summary())
    monkeypatch.delattr("robust_tsa._varx.fit.record.fit_design")
    for loaded in (again(res), copy.deepcopy(res)):
        assert_same_forecasts(loaded, res)
        assert_frame_equal(loaded.cov_params(), res.cov_params(), check_exact=True)
        assert_array_equal(loaded.weights, res.weights)
        assert str(loaded.summary()) == summary
        assert loaded._fit.options == res._fit.options


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1900, 1900 + ROWS, name="year"),
        pd.period_range("1980Q1", periods=ROWS, freq="Q-MAR"),
        pd.period_range("1980-01", periods=ROWS, freq="2M"),
        pd.date_range("2020-03-05", periods=ROWS, freq="h", tz="America/New_York"),
        pd.date_range("2020-03-01 09:00+02:00", periods=ROWS, freq="W-SUN", unit="s"),
        pd.date_range("2020-03-02", periods=ROWS, freq="B", tz="UTC"),
        pd.date_range("2000-01-15", periods=ROWS, freq=pd.DateOffset(months=1)),
        pd.bdate_range("2020-01-01", periods=ROWS, freq="C", holidays=["2020-06-19"]),
    ],
    ids=lambda index: str(getattr(index, "freqstr", "years")),
)
def test_dates_survive(past, index):
    res = RobustVARX(past[SERIES].set_axis(index)).fit(1, "ols")
    assert_index_equal(again(res).resid.index, res.resid.index)
    assert_same_forecasts(again(res), res)


@pytest.mark.parametrize(
    "columns",
    [
        pd.RangeIndex(3),
        pd.Index([7, "b", 2.5], name="mixed"),
        pd.MultiIndex.from_tuples([("u", 1), ("u", 2), ("v", 1)], names=["p", "q"]),
        pd.CategoricalIndex(["z", "y", "x"]),
    ],
)
def test_column_labels_survive(past, columns):
    res = RobustVARX(past[SERIES].set_axis(columns, axis=1)).fit(1, "ols")
    assert_frame_equal(again(res).params, res.params)


def test_formula_variables_survive(data):
    data["season"] = pd.Categorical.from_codes(data["quarter"] // 3, ["w", "s"])
    data["band"] = pd.cut(data["z"], [0, 2, 4])
    data["text"] = np.where(data["z"] > 1.5, "high", "low")
    data["flag"] = (data["x"] > 2).astype("boolean")
    data["day"] = data.index
    scope = {"cutoff": pd.Timestamp("1995"), "weights": {"high": 2, "low": 1}}
    formula = (
        "a + b ~ middle(np.log(x)) + season + band + flag + I(day > cutoff)"
        " + x:text.map(weights)"
    )
    names = EvalEnvironment([scope | {"np": np, "middle": center}])
    model = RobustVARX.from_formula(
        formula, data[:100].drop(data.index[9]), eval_env=names
    )
    res = model.fit(1, "ols").reorder([1, 0]).append(data[100:ROWS])
    assert_same_forecasts(again(res), res, data)
    assert_frame_equal(again(model).fit(1, "ols").params, model.fit(1, "ols").params)
    loaded = again(res)
    assert_frame_equal(loaded.append(data[ROWS:]).resid, res.append(data[ROWS:]).resid)
    loaded.remove_data()
    assert_same_forecasts(again(loaded), res, data)


def test_another_process_forecasts_identically(res, past, future, tmp_path):
    shift = 3

    def bend(values):
        return np.log(values + shift)

    formula = RobustVARX.from_formula("a + b ~ bend(x) + C(quarter)", past).fit(1)
    results = {"plain": res, "formula": formula, "removed": formula}
    for name, each in results.items():
        each.save(tmp_path / name, remove_data=name == "removed")
    future.to_pickle(tmp_path / "future")
    script = """
import sys, pandas
from robust_tsa import RobustVARXResults
future = pandas.read_pickle(sys.argv[1])
for path in sys.argv[2:]:
    forecast = RobustVARXResults.load(path).get_forecast(4, future)
    forecast.conf_int().to_pickle(path + ".out")
"""
    paths = [tmp_path / name for name in ("future", *results)]
    subprocess.run([sys.executable, "-c", script, *paths], check=True)
    for name, each in results.items():
        found = pd.read_pickle(tmp_path / f"{name}.out")
        expected = each.get_forecast(4, future).conf_int()
        assert_frame_equal(found, expected, check_exact=True)

    saved = formula.__reduce__()[1][0]
    dataset = saved["fit"]["fields"]["dataset"]["fields"]
    dataset["formula"]["outside"]["bend"]["python"] = "3.0"
    with pytest.raises(ValueError, match=r"'bend' .* bytecode of Python 3\.0"):
        restore(saved)


@pytest.mark.parametrize(
    ("number", "name"),
    [
        (number, name)
        for number in range(1, FORMAT + 1)
        for name in ["plain", "formula", "hc0", "removed"]
        + ["adaptive", "adaptive_removed", "specified", "specified_prior"]
        * (number > 1)
    ],
)
def test_files_of_each_format_load(number, name):
    folder = FIXTURES / f"format{number}"
    expected = json.loads((folder / "forecasts.json").read_text())
    res = RobustVARXResults.load(folder / f"{name}.pickle")
    found = res.forecast_interval(steps=4, exog_future=expected["future"])
    # Student's quantile in SciPy 1.11 is good to about 1e-9.
    assert_allclose(found, expected[name], rtol=1e-9, atol=1e-8)
    assert found[0].index[0] == pd.Timestamp("2010-01-01")
    assert "2009Q4" in str(res.summary())


@pytest.mark.parametrize("number", range(2, FORMAT + 1))
def test_other_objects_of_each_format_load(number):
    path = FIXTURES / f"format{number}" / "objects.pickle.gz"
    content = gzip.decompress(path.read_bytes())
    assert b"pandas." not in content
    assert content.count(b"robust_tsa.") == content.count(b"robust_tsa._saved")
    for subject, name, expected in pickle.loads(content):
        found = READINGS[name](subject)
        assert_allclose(found, expected, rtol=1e-6, atol=1e-8, err_msg=name)


def test_files_of_other_versions(res):
    saved = res.__reduce__()[1][0]
    options = saved["fit"]["fields"]["options"]["fields"]
    del options["tol"]
    assert restore(saved)._fit.options == res._fit.options
    options["novelty"] = 1
    with pytest.raises(ValueError, match=r"newer version.*Upgrade"):
        restore(saved)
    with pytest.raises(ValueError, match=f"format {FORMAT + 1}.*Upgrade"):
        restore({"format": FORMAT + 1})


def test_bad_saves_and_loads(past, model, tmp_path):
    lock = threading.Lock()

    def guarded(values):
        with lock:
            return values

    path = tmp_path / "results"
    path.write_bytes(pickle.dumps(model))
    with pytest.raises(TypeError, match="'guarded' of the formula cannot be pickled"):
        RobustVARX.from_formula("a ~ guarded(x)", past).fit(1).save(path)
    with pytest.raises(TypeError, match="holds a RobustVARX,"):
        RobustVARXResults.load(path)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (None, {"exog_lags": 2}),
        (None, {"cov_type": "HC0", "trend": "ct"}),
        ("a + b ~ np.log(x) + I(x**2)", {"exog_lags": 1}),
        ("a + b ~ 1", {"method": "pairwise"}),
    ],
)
def test_a_file_without_data_does_not_grow_with_them(formula, options):
    sizes = []
    for rows in (400, 2000):
        data = long_sample(rows + 4)
        past, future = data[:rows], data[rows:]
        model = RobustVARX(past[["a", "b"]], past["x"])
        model = RobustVARX.from_formula(formula, past) if formula else model
        res, file = model.fit(1, **options), io.BytesIO()
        res.save(file, remove_data=True)
        sizes.append(file.tell())
    assert sizes[1] < 8000
    assert sizes[1] - sizes[0] < (500 if "method" in options else 30)
    loaded = again(RobustVARXResults.load(io.BytesIO(file.getvalue())))
    future = future if model.exog_names else None
    ours, theirs = (r.get_forecast(4, future).conf_int() for r in (loaded, res))
    assert_frame_equal(ours, theirs, rtol=1e-12)
    assert_allclose(loaded.cov_params(), res.cov_params(), rtol=1e-8, atol=1e-16)
    assert_allclose(loaded.bse, res.bse, rtol=1e-10)
    assert_allclose(loaded.sandwich.A, res.sandwich.A)


def test_what_works_without_data(data, past, future):
    past.iloc[-1, 0] += 20
    past.iloc[-2, 1] = np.nan
    model = RobustVARX(past[SERIES], past[INPUTS])
    res, small = (model.fit(2, "ra", exog_lags=1) for _ in range(2))
    assert small.resid.shape == (ROWS - 2, 3)
    small.remove_data()
    small.remove_data()
    assert model.endog.shape == (ROWS, 3)
    for each in (small, again(small)):
        for origin in ("observed", "filtered"):
            assert_same_forecasts(each, res, future, origin=origin)
        with pytest.warns(OutlierWarning, match="2009Q4") as caught:
            assert_same_forecasts(each, res, future)
        assert str(caught[0].message) == str(caught[1].message)
        options = {"start": ROWS, "exog": future, "origin": "observed"}
        assert_frame_equal(each.predict(**options), res.predict(**options))
        assert str(each.summary()) == str(res.summary())
        assert each.wald_test("a:x = 0").pvalue == res.wald_test("a:x = 0").pvalue
        assert_array_equal(each.irf(4).stderr(True), res.irf(4).stderr(True))
        assert each.model.endog_names == SERIES
        assert_frame_equal(each.apply(data, data).resid, res.apply(data, data).resid)


def test_what_needs_the_data_says_so(model, data):
    res = model.fit(1, exog_lags=1)
    names = ["resid", "fittedvalues", "weights", "distances", "cleaned_endog"]
    names += ["endog", "exog", "endog_lagged"]
    assert all(len(getattr(res, name)) for name in names)
    res.remove_data()
    for call in (
        *(lambda name=name: getattr(res, name) for name in names),
        res.outliers,
        res.predict,
        res.test_whiteness,
        res.model.fit,
        lambda: res.append(data[ROWS:], data),
        lambda: res.reorder([2, 1, 0]),
        lambda: res.forecast(data[:50], 2, data),
    ):
        with pytest.raises(ValueError, match="remove_data"):
            call()


def test_a_summed_sandwich_can_be_reordered():
    data = long_sample(400)
    res = RobustVARX(data).fit(1, cov_type="HC0")
    small = copy.copy(res)
    small.remove_data()
    ours, theirs = (r.reorder([2, 0, 1]) for r in (small.apply(data), res))
    assert_allclose(ours.cov_params(), theirs.cov_params(), atol=1e-14)
    assert_allclose(ours.sandwich.A, theirs.sandwich.A)
