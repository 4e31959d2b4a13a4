"""Every kernel on the shapes where an index could slip, for ``./run kernels``."""

import warnings

import numpy as np
import pytest

from robust_tsa import RobustVARX

METHODS = [
    {},
    {"psi": "bisquare"},
    {"method": "mm"},
    {"method": "lts"},
    {"method": "wle"},
    {"method": "ols"},
]
# (series, lags, trend, rows): no regressors, barely enough rows, the edges of a block
# of 256 rows, a width that fills no tile, and a sample that starts from stretches.
SHAPES = [
    (1, 0, "n", 9),
    (1, 0, "c", 4),
    (3, 0, "n", 30),
    (1, 1, "c", 5),
    (2, 2, "c", 10),
    (2, 1, "ct", 257),
    (2, 1, "c", 258),
    (17, 1, "c", 120),
    (1, 13, "n", 90),
    (2, 1, "c", 4100),
]


@pytest.mark.parametrize("options", METHODS, ids=str)
@pytest.mark.parametrize(("k", "lags", "trend", "n"), SHAPES)
def test_edge_shapes(k, lags, trend, n, options):
    wide = np.random.default_rng(0).standard_normal((2 * n, 2 * k))
    endog, short = wide[::2, ::2], n < 12 and lags + (trend == "c") > 0
    if n >= 30:
        endog[[0, n // 2, n - 2], 0] += 30
        endog[[n // 3, n - 1], -1] = np.nan
    endog.setflags(write=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            res = RobustVARX(endog).fit(lags, trend=trend, **options)
            intervals = res.forecast_interval(300 if res.is_stable() else 2)
            paths = res.bootstrap_forecast(
                2, reps=6, rng=0, bias_correction=n < 100
            ).paths
        except ValueError:
            if short:  # a clear refusal is fair here
                return
            raise
    assert np.isfinite(intervals).all()
    assert np.isfinite(paths).all()
    assert np.isfinite(res.cleaned_endog).all()
    assert res.bse.shape == res.params.shape
