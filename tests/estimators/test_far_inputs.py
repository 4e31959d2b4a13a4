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


@pytest.mark.parametrize("trend", ["ct", "ctt"])
@pytest.mark.parametrize("root", [0.5, 1])
def test_a_prior_tells_a_steep_trend_from_a_unit_root(root, trend):
    shocks = np.random.default_rng(0).normal(size=(300, 2))
    y = signal.lfilter([1], [1, -root], shocks, 0) + np.outer(np.arange(300), [1, -2])
    res = RobustVARX(y).fit(1, trend=trend, prior="minnesota")
    assert_allclose(res.coefs[0].diagonal(), root, atol=0.1 if root < 1 else 0.02)
