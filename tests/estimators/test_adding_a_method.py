"""An estimator is one class and one line of registration."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from robust_tsa import RobustVARX, backtest
from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import METHODS
from robust_tsa._estimators.methods.base import Method, Refitter
from robust_tsa._kernels.reweighting import Reweighting
from tests.varx.samples import ROWS, SERIES, make_data


class Skipped(Method):
    """Least squares again and again, each time without the rows far from the last."""

    name, title = "skipped", "Skipped least squares"

    def fit(self, data, options):
        design = data.design
        x, y = design.regressors(), design.endog[design.usable]
        kept = np.ones(len(y), dtype=bool)
        for _ in range(3):
            params = np.linalg.lstsq(x[kept], y[kept], rcond=None)[0]
            resid = np.nan_to_num(design.endog - design.predict(params))
            sigma_u = np.cov(resid[design.usable][kept].T)
            distances = np.sqrt((resid @ np.linalg.inv(sigma_u) * resid).sum(axis=1))
            kept = distances[design.usable] < 4
        moments, eye = x[kept].T @ x[kept] / len(y), np.eye(design.k)
        bread = Bread(moments, eye, np.eye(len(params)), eye.diagonal(), len(y))
        return Estimate(
            method=self.name,
            lags=design.lags,
            params=params,
            sigma_u=sigma_u,
            sandwich=KroneckerSandwich(bread, moments, sigma_u),
            resid=resid,
            weights=1.0 * (design.usable & (distances < 4)),
            distances=distances,
            instrument=design.endog,
            sensitivity=design.endog,
        )

    def refitter(self, sample, psi):
        return Refitter(Reweighting(sample.regression, sample.usable))


@pytest.fixture
def data():
    data = make_data()[SERIES][: ROWS + 4]
    data.iloc[50, 0] += 30
    return data


@pytest.fixture
def res(data, monkeypatch):
    monkeypatch.setitem(METHODS, "skipped", Skipped())
    return RobustVARX(data[:ROWS]).fit(1, "skipped")


def test_it_fits_and_prints(res, data):
    assert res.weights[data.index[50]] == 0
    assert data.index[50] in res.outliers().index
    assert "Skipped least squares" in str(res.summary())
    assert "method='skipped'" in repr(res)


def test_it_forecasts_and_bootstraps(res):
    analytic = res.get_forecast(4)
    sampled = res.bootstrap_forecast(4, reps=999, rng=0)
    assert_frame_equal(sampled.predicted_mean, analytic.predicted_mean)
    assert_allclose(sampled.se_mean, analytic.se_mean, rtol=0.25)


def test_it_takes_new_data(res, data):
    assert res.append(data[ROWS:], refit=True).method == "skipped"
    assert len(res.append(data[ROWS:]).weights) == len(data) - 1
    scores = backtest(RobustVARX(data), ROWS, method="skipped")
    assert set(scores.fits["method"]) == {"skipped"}


@pytest.mark.parametrize("remove_data", [False, True])
def test_it_saves(res, remove_data, tmp_path):
    res.save(tmp_path / "fit", remove_data)
    loaded = pickle.loads((tmp_path / "fit").read_bytes())
    assert str(loaded.summary()) == str(res.summary())
    assert_frame_equal(*(r.get_forecast(4).conf_int() for r in (loaded, res)))
