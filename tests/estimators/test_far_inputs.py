"""Far values of an input count if they are real, and not if they are errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from robust_tsa import RobustVARX

ROWS = np.arange(160)
FITS = [{}, {"method": "mm"}, {"prior": "minnesota"}]
REAL = {
    "bump": lambda rng: np.exp(-((ROWS % 52 - 26) ** 2) / 8),
    "price": lambda rng: np.where(ROWS < 80, 9.99, 10) - 3 * (ROWS % 11 == 5),
    "rain": lambda rng: rng.gamma(0.1, 1, 160),
    "jitter": lambda rng: (ROWS % 17 == 3) + rng.normal(0, 1e-3, 160),
    "decay": lambda rng: signal.lfilter([1], [1, -0.5], ROWS % 37 == 9),
}


def driven(x, effect, rng):
    shocks = rng.normal(size=(160, 2))
    shocks[:, 0] += effect * x
    return signal.lfilter([1], [1, -0.6], shocks, 0)


def assert_near(res, expected):
    assert_allclose(
        res.params[1, 0], expected.params[1, 0], atol=2 * expected.bse[1, 0]
    )
    assert_allclose(res.bse[1, 0], expected.bse[1, 0], rtol=0.5)


@pytest.mark.parametrize("options", FITS)
@pytest.mark.parametrize(
    ("name", "effect"), [*((name, 15) for name in REAL), ("bump", 0), ("rain", 0)]
)
def test_real_far_values_give_the_fit_of_least_squares(name, effect, options):
    rng = np.random.default_rng(0)
    y = driven(x := REAL[name](rng), effect, rng)
    expected = RobustVARX(y, x).fit(1, "ols")
    y[70, 0] += 100
    assert_near(RobustVARX(y, x).fit(1, **options), expected)


def test_a_promotion_among_a_forecasts_lags_is_no_suspect():
    rng = np.random.default_rng(0)
    x = REAL["price"](rng) + 1e-4 * ROWS
    res = RobustVARX(driven(x, 5, rng), x).fit(1, exog_lags=1)
    assert x[-1] < 8
    expected = res.model.fit(1, "ols", exog_lags=1).forecast(steps=1, exog_future=[10])
    assert_allclose(res.forecast(steps=1, exog_future=[10]), expected, atol=1)


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize("spread", [1, 0.05])
@pytest.mark.parametrize("fault", ["codes", "rows", "slips", "units"])
def test_errors_in_an_input_stay_out(fault, spread):
    rng, hit = np.random.default_rng(0), [12, 37, 61, 90, 118, 141]
    x = 5 + spread * rng.normal(size=160)
    y = 20 + driven(x - 5, 2, rng)
    expected = RobustVARX(y, x).fit(1, "ols")
    if fault == "codes":
        y[hit] = x[hit] = -999
    elif fault == "rows":
        y[hit], x[hit] = 10 * y[hit], 10 * x[hit]
    elif fault == "slips":
        x[hit] *= 10.0 ** rng.integers(1, 4, len(hit))
    else:
        x[100:135] *= 1000
    assert_near(RobustVARX(y, x).fit(1), expected)


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize("options", FITS)
@pytest.mark.parametrize(
    ("name", "rows", "wrong"),
    [
        ("rain", slice(10, 110, 20), -999),
        ("price", [30, 90, 150], 0),
        ("price", [30, 90, 150], 999),
    ],
)
def test_errors_among_real_far_values_stay_out(name, rows, wrong, options):
    rng = np.random.default_rng(0)
    y = driven(x := REAL[name](rng), 5, rng)
    expected = RobustVARX(y, x).fit(1, "ols")
    x[rows] = wrong
    assert_near(RobustVARX(y, x).fit(1, **options), expected)


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
def test_a_stretch_in_other_units_is_no_long_tail():
    rng = np.random.default_rng(0)
    y = driven(x := rng.lognormal(size=160), 0.2, rng)
    expected = RobustVARX(y, x).fit(1, "ols")
    x[100:125] *= 1000
    assert_near(RobustVARX(y, x).fit(1), expected)


@pytest.mark.parametrize("options", FITS)
def test_typos_in_a_wandering_input_stay_out(options):
    rng = np.random.default_rng(0)
    x = (1 + 0.5 * rng.normal(size=160)).cumsum()
    y = np.outer(x, [1, 0]) + 0.3 * rng.normal(size=(160, 2)).cumsum(axis=0)
    expected = RobustVARX(y, x).fit(1, "ols", exog_lags=1)
    assert_near(RobustVARX(y, x).fit(1, exog_lags=1, **options), expected)
    x[[50, 110]] += 20
    assert_near(RobustVARX(y, x).fit(1, exog_lags=1, **options), expected)


@pytest.mark.filterwarnings("ignore")
def test_a_huge_input_in_new_data_leaves_finite_weights():
    x = 1.0 * (ROWS % 3 == 0)
    y = driven(x, 10, np.random.default_rng(0))
    res = RobustVARX(y, x).fit(2, exog_lags=1)
    applied = res.apply(y[:9], [0, 0, 0, 1e300, 0, 1, 0, 0, 1])
    assert np.isfinite(applied.weights).all()


@pytest.mark.parametrize("trend", ["ct", "ctt"])
@pytest.mark.parametrize("root", [0.5, 1])
def test_a_prior_tells_a_steep_trend_from_a_unit_root(root, trend):
    shocks = np.random.default_rng(0).normal(size=(300, 2))
    y = signal.lfilter([1], [1, -root], shocks, 0) + np.outer(np.arange(300), [1, -2])
    res = RobustVARX(y).fit(1, trend=trend, prior="minnesota")
    assert_allclose(res.coefs[0].diagonal(), root, atol=0.1 if root < 1 else 0.02)
