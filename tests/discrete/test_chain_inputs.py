"""What the chain models read, refuse, print and save."""

import json
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from robust_tsa.discrete import DiscreteAR, MarkovChain, PartialMarkovChain
from tests.discrete import chains

BITS = [1, 1, 0, 1, 1, 1, None, 0, 0, 1, 0, 0, 0, 1, 1]
FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"


@pytest.mark.parametrize(
    ("states", "dtype"),
    [
        (["mild", "none"], None),
        (["a", "b"], "string"),
        ([-3, 7], None),
        ([-3, 7], "Int64"),
        ([False, True], None),
        ([False, True], "boolean"),
        (["low", "high"], pd.CategoricalDtype(["low", "high"])),
    ],
)
def test_states_of_any_kind(states, dtype):
    values = [None if bit is None else states[bit] for bit in BITS]
    res = MarkovChain(pd.Series(values, dtype=dtype)).fit()
    matrix = res.transition_matrix
    assert list(matrix.index) == list(matrix.columns) == states
    assert_allclose(matrix, MarkovChain(BITS).fit().transition_matrix)
    assert res.forecast().iloc[0] == states[1]
    assert res.params.index[1] == f"{states[0]} -> {states[1]}"
    copy = pickle.loads(pickle.dumps(res))
    pd.testing.assert_frame_equal(copy.forecast_set(2), res.forecast_set(2))


def test_skipped_dates_are_gaps():
    dates = pd.date_range("2020-01", periods=len(BITS), freq="MS").strftime("%Y-%m-%d")
    frame = pd.DataFrame({"date": dates, "up": BITS}).dropna()[::-1]
    res = MarkovChain(frame).fit()
    assert_allclose(res.params, MarkovChain(BITS).fit().params)
    assert res.forecast().index[0] == pd.Timestamp("2021-04")
    with pytest.raises(ValueError, match="no value at 2020-07"):
        MarkovChain(frame, missing="raise")


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (MarkovChain, [["a"] * 9], "single state, 'a'"),
        (DiscreteAR, [pd.Categorical(["a"] * 9, ["a", "b"])], "single state"),
        (MarkovChain, [np.linspace(0, 1, 50)], "continuous"),
        (MarkovChain, [np.arange(200)], "continuous"),
        (MarkovChain, [np.arange(9000) % 3000], "too large"),
        (MarkovChain, [np.arange(900) % 10, 9], "too large"),
        (PartialMarkovChain, [np.arange(900) % 2, 60, 10], "search is too large"),
        (PartialMarkovChain, [BITS, 2, 3], "at most order"),
        (MarkovChain, [[0, None, 1, None, 0]], "in a row"),
        (MarkovChain, [[0, 1], 5], "in a row"),
        (MarkovChain, [[]], "empty"),
        (MarkovChain, [np.eye(3)], "one series"),
        (MarkovChain, [BITS, 0], "at least 1"),
    ],
)
def test_refusals(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        model(*arguments)


def test_summary_keeps_states_as_text():
    res = MarkovChain(["<b>" if bit else "x" for bit in BITS]).fit()
    assert "&lt;b&gt; -&gt; x" in res.summary().as_html()
    assert f"{res.conf_int(0.1)[0, 0]:.4f}" in res.summary(0.1).as_text()


def test_pickles_name_one_function():
    for res in chains.fit_all(chains.phases()):
        saved = pickle.dumps(res, protocol=2)
        names = {arg for op, arg, _ in pickletools.genops(saved) if op.name == "GLOBAL"}
        ours = {name for name in names if name.startswith(("robust_tsa", "pandas"))}
        assert ours == {"robust_tsa._saved restore"}
        assert str(pickle.loads(saved).summary()) == str(res.summary())
        assert pickle.loads(pickle.dumps(res.model)).fit().llf == res.llf


def test_format_1_still_loads():
    loaded = pickle.loads((FIXTURES / "chains.pickle").read_bytes())
    expected = json.loads((FIXTURES / "chains.json").read_text())
    for res, numbers in zip(loaded, expected, strict=True):
        assert_allclose(res.forecast_proba(2), numbers["proba"])
        assert_allclose(res.bse.sum(), numbers["bse"], rtol=1e-6)
        assert res.forecast().index[0] == pd.Period("2009Q4")
