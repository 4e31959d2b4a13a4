import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from robust_tsa.simulation import contaminate, simulate_varx

COEFS = np.array([[[0.5, 0.1], [-0.2, 0.3]], [[0.1, 0.0], [0.2, -0.1]]])
SIGMA = np.array([[1.0, 0.6], [0.6, 2.0]])
NAN = np.nan


@pytest.fixture
def frame():
    index = pd.date_range("2020-01-01", periods=6, freq="MS")
    return pd.DataFrame({"a": np.arange(6), "b": np.ones(6)}, index)


def test_path_without_shocks_is_the_statsmodels_forecast():
    start, intercept = np.array([[1.0, 2.0], [3.0, -4.0]]), np.array([0.5, -1.0])
    path = simulate_varx(COEFS, 0 * SIGMA, 9, intercept=intercept, initial_values=start)
    assert_allclose(path, forecast(start, COEFS, intercept[None], 9, np.ones((9, 1))))


def test_one_series_with_exog_lags_is_a_linear_filter():
    x, u = np.random.default_rng(0).normal(size=(2, 31))
    path = simulate_varx(
        [[[0.5]], [[0.2]]],
        None,
        30,
        exog=x,
        coefs_exog=[[[2]], [[-1]]],
        innovations=u[1:],
    )
    expected = lfilter([1], [1, -0.5, -0.2], 2 * x[1:] - x[:-1] + u[1:])
    assert_allclose(path, expected[:, None])


def test_covariance_is_that_of_the_process():
    path = simulate_varx(COEFS, SIGMA, 200_000, rng=0)
    assert_allclose(np.cov(path.T), VARProcess(COEFS, None, SIGMA).acf(2)[0], atol=0.05)


def test_no_lags_and_very_different_units():
    units = np.array([1e-9, 1e9])
    sigma = SIGMA * np.outer(units, units)
    path = simulate_varx(np.empty((0, 2, 2)), sigma, 100_000, rng=0)
    assert_allclose(np.cov((path / units).T), SIGMA, atol=0.05)


def test_only_a_stable_process_is_burnt_in():
    assert_allclose(simulate_varx([[[0.5]]], 0, 2, intercept=1), [[2], [2]])
    assert_allclose(simulate_varx([[[1.0]]], 0, 2, intercept=1), [[1], [2]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coefs": COEFS[0]}, "coefs must have shape"),
        ({"coefs": COEFS * NAN}, "coefs must not hold NaN"),
        ({"coefs": COEFS * 9, "nobs": 2000}, "overflows"),
        ({"sigma_u": [[1, 2], [2, 1]]}, "semidefinite"),
        ({"sigma_u": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"sigma_u": None}, "sigma_u is needed"),
        ({"nobs": 0}, "nobs"),
        ({"intercept": [1, 2, 3]}, "intercept"),
        ({"exog": np.ones(5)}, "together"),
        ({"exog": np.ones(5), "coefs_exog": np.ones((2, 2, 1))}, "presample"),
        ({"exog": np.ones(5), "coefs_exog": np.ones((1, 2))}, "coefs_exog"),
        ({"innovations": np.ones((2, 5))}, "innovations"),
        ({"initial_values": np.ones(2)}, "initial_values"),
    ],
)
def test_simulate_refuses(change, message):
    with pytest.raises(ValueError, match=message):
        simulate_varx(**{"coefs": COEFS, "sigma_u": SIGMA, "nobs": 5, **change})


@pytest.mark.parametrize(
    ("kind", "options", "expected", "marked"),
    [
        ("additive", {}, [1, 11, 1, 1, 11], [1, 4]),
        ("replacement", {"size": -3}, [1, -3, 1, 1, -3], [1, 4]),
        ("innovation", {"coefs": [[[0.5]]]}, [1, 11, 6, 3.5, 12.25], [1, 4]),
        ("patch", {"length": 2}, [1, 11, 11, 1, 11], [1, 2, 4]),
        ("patch", {}, [1, 11, 11, 11, 11], [1, 2, 3, 4]),
        ("level_shift", {}, [1, 11, 11, 11, 21], [1, 4]),
        ("gaps", {}, [1, NAN, 1, 1, NAN], [1, 4]),
    ],
)
def test_kinds(kind, options, expected, marked):
    clean = np.ones(5)
    data, mask = contaminate(clean, kind, positions=[1, -1], **options)
    assert_array_equal(data, expected)
    assert_array_equal(np.flatnonzero(mask), marked)
    assert_array_equal(clean, 1)


def test_innovation_outlier_follows_the_impulse_response():
    options = {"positions": 2, "series": 1, "size": 1, "coefs": COEFS}
    data, _ = contaminate(np.zeros((8, 2)), "innovation", **options)
    assert_allclose(data[2:], VARProcess(COEFS, None, SIGMA).ma_rep(5)[:, :, 1])


@pytest.mark.parametrize(("independent", "both"), [(False, 0.2), (True, 0.04)])
def test_rate_and_signs(independent, both):
    options = {"rate": 0.2, "signs": "random", "independent": independent}
    data, mask = contaminate(np.zeros((50_000, 2)), rng=0, **options)
    assert_allclose(mask.mean(axis=0), 0.2, atol=0.01)
    assert_allclose(mask.all(axis=1).mean(), both, atol=0.01)
    assert_allclose((data[mask] > 0).mean(), 0.5, atol=0.02)
    assert_array_equal(np.abs(data), 10 * mask)


def test_a_patch_keeps_one_sign():
    starts = range(0, 200, 5)
    data, _ = contaminate(
        np.zeros(200), "patch", positions=starts, signs="random", rng=0
    )
    assert set(data.reshape(-1, 5).sum(axis=1)) == {-50, 50}


def test_pandas_keeps_its_labels(frame):
    data, mask = contaminate(
        frame, positions="2020-03", series=["b", "a"], size=[5, -7]
    )
    expected = frame.astype(float)
    expected.loc["2020-03-01"] = [-5, 6]
    pd.testing.assert_frame_equal(data, expected)
    pd.testing.assert_frame_equal(mask, expected != frame)
    pd.testing.assert_series_equal(contaminate(frame["b"], rate=0).data, frame["b"])


def test_missing_values_stay_missing():
    data = pd.Series([1, None], dtype="Int64")
    assert_array_equal(contaminate(data, "replacement", rate=1).data, [10, NAN])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"rate": 0.1, "positions": 1}, "exactly one"),
        ({"rate": 5}, "rate"),
        ({"rate": 0.1, "kind": "spike"}, "kind"),
        ({"rate": 0.1, "kind": "innovation"}, "needs coefs"),
        ({"rate": 0.1, "kind": "innovation", "coefs": [[[0.5]]]}, "data has 2"),
        ({"rate": 0.1, "length": 3}, "length does not apply"),
        ({"rate": 0.1, "size": [1, 2, 3]}, "size"),
        ({"rate": 0.1, "series": "c"}, "'c' in series"),
        ({"positions": 6}, "below 6"),
        ({"positions": "2020"}, "matches 6"),
        ({"positions": 1, "independent": True}, "independent"),
    ],
)
def test_contaminate_refuses(frame, options, message):
    with pytest.raises(ValueError, match=message):
        contaminate(frame, **options)


def test_contaminate_refuses_text_and_boolean_positions(frame):
    with pytest.raises(TypeError, match="'note'"):
        contaminate(frame.assign(note="x"), rate=0.1)
    with pytest.raises(TypeError, match="positions"):
        contaminate(frame, positions=frame["a"] > 2)
