"""Pickles of risks: they work, and hold nothing that a release might rename."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from robust_tsa import RobustVARX, risk
from tests.risk.test_labels import DATA, PATH


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert module == "robust_tsa._saved" or module.startswith("numpy"), module
        return super().find_class(module, name)


def assert_survives(result):
    loaded = result
    for _ in range(2):
        loaded = PublicOnly(io.BytesIO(pickle.dumps(loaded))).load()
    pd.testing.assert_series_equal(loaded.risk, result.risk)
    assert str(loaded.summary(0.3)) == str(result.summary(0.3))


@pytest.mark.parametrize(
    "distortion",
    [
        risk.AdditiveOutliers(0.1, 9, mean=1),
        risk.InnovationOutliers(0.1, 9),
        risk.MeanDistortion(1, shape=PATH[["a"]][:62]),
        risk.VarianceDistortion(0.1),
        risk.CoefficientError(0.1),
        risk.CoefficientDrift(0.1, shape=PATH["a"][61:59:-1]),
        risk.BilinearDistortion(0.1),
        risk.MissingValues(PATH[["a"]][:60] > 0),
    ],
)
def test_autoregression(distortion):
    assert_survives(RobustVARX(DATA[["a"]][:60]).fit(2).forecast_risk(2, distortion))


@pytest.mark.parametrize(
    "distortion",
    [
        risk.AdditiveOutliers(0.1, 9, mean=1),
        risk.MeanDistortion(1, basis=PATH),
        risk.CorrelatedErrors(0.1, acf=[1, 0.5]),
    ],
)
def test_regression(distortion):
    fit = sm.OLS(DATA["a"][:60], DATA[["b"]][:60]).fit()
    assert_survives(risk.ols_forecast_risk(fit, DATA[60:], distortion))


def state(**contents):
    def encoded(value):
        if not isinstance(value, dict):
            return value
        return {"type": "dict", "items": [(k, encoded(v)) for k, v in value.items()]}

    return {"format": 1, "version": "0", "contents": encoded(contents), "frames": {}}


ONE = np.ones(1)
REQUEST = {
    "coefs": np.full((1, 1, 1), 0.6),
    "sigma_u": np.eye(1),
    "steps": 1,
    "series": [0],
    "arrays": {},
}


@pytest.mark.parametrize(
    "recipe",
    [
        {"autoregression": REQUEST},
        {"quadratic": {"clean": ONE, "slope": 0 * ONE, "curvature": ONE / 0.64}},
    ],
)
def test_format_1_still_loads(recipe):
    """Never edit these states: they stand for files that users hold."""
    error = object.__new__(risk.CoefficientError)
    error.__setstate__(state(size=0.2, direction=None))
    saved = state(
        baseline=ONE,
        risk=1.0625 * ONE,
        guaranteed=1.0625 * ONE,
        max_level=np.inf,
        index=None,
        model="AR(1)",
        notes=(),
        recipe=recipe,
    )
    loaded = object.__new__(risk.ForecastRisk)
    loaded.__setstate__(saved | {"distortion": error})
    # The excess risk is size**2 times the variance of the series, 1 / 0.64.
    assert_allclose(loaded.admissible_level(0.25), 0.4)
    with pytest.raises(ValueError, match="Upgrade"):
        loaded.__setstate__(saved | {"format": 99})
