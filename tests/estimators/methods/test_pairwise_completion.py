"""The later passes of ``method="pairwise"``, which complete the missing products."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import sunspots
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from statsmodels.tsa.api import VARMAX

from robust_tsa import RobustVARX
from tests.estimators.methods.test_pairwise import VAR2, assert_equivariant, gappy


def fit(endog, lags, **options):
    return RobustVARX(endog).fit(lags, "pairwise", **options)


def squared_errors(endog, lags, share):
    """Of the pairwise fit and of dropping rows, against the fit without gaps."""
    rng, whole = np.random.default_rng(21), RobustVARX(endog).fit(lags, "ols").coefs
    errors = []
    for _ in range(15):
        model = RobustVARX(np.where(rng.random(endog.shape) < share, np.nan, endog))
        errors.append([model.fit(lags, m).coefs - whole for m in ("pairwise", "ols")])
    return np.square(errors).sum(axis=(0, 2, 3, 4))


@pytest.mark.parametrize("share", [0.03, 0.25])
def test_it_beats_dropping_rows_of_a_cycle(share):
    ours, dropping = squared_errors(sunspots.load_pandas().endog.to_numpy(), 2, share)
    assert ours < dropping


def test_it_beats_dropping_rows_of_smooth_series(read_data):
    furnace = read_data("gas_furnace_seriesJ.csv").to_numpy()
    ours, dropping = squared_errors(furnace, 3, 0.08)
    assert ours < dropping


@pytest.mark.parametrize(("lags", "trend"), [(0, "c"), (2, "c"), (2, "n")])
def test_without_gaps_it_is_least_squares(lags, trend):
    model = RobustVARX(gappy(22, 80, 0))
    ours, theirs = (model.fit(lags, m, trend=trend) for m in ("pairwise", "ols"))
    for name in ("params", "sigma_u", "bse"):
        assert_allclose(getattr(ours, name), getattr(theirs, name))


def test_it_has_the_peak_and_curvature_of_the_kalman_likelihood():
    endog = gappy(23, 1500, 0.3)
    endog[:2] = gappy(23, 1500, 0)[:2]
    res, kalman = fit(endog, 2), VARMAX(endog, order=(2, 0))
    # VARMAX lists the constants, then each equation's lags, then a factor of sigma.
    order = np.r_[0, 1, 2:10:2, 3:10:2]
    factor = np.linalg.cholesky(res.sigma_u)[np.tril_indices(2)]
    point = np.append(res.params.ravel()[order], factor)

    def conditional(values):
        return kalman.loglikeobs(values)[2:].sum()

    cov = np.linalg.inv(-approx_hess(point, conditional))
    errors = np.sqrt(cov.diagonal())[:10]
    step = cov @ approx_fprime(point, conditional, centered=True)
    assert np.abs(step[:10] / errors).max() < 0.05
    assert_allclose(res.bse.ravel()[order], errors, rtol=0.01)


def test_intervals_cover_in_short_samples():
    fits = [fit(gappy(seed, 150), 2) for seed in range(300, 450)]
    hits = [np.abs(res.params - VAR2.params) < 1.96 * res.bse for res in fits]
    assert 0.925 < np.mean(hits) < 0.975
    assert_allclose(np.mean([r.sigma_u for r in fits], axis=0), VAR2.sigma_u, atol=0.07)


def test_every_row_may_have_a_gap():
    endog = gappy(24, 3000, 0)
    dates = np.arange(len(endog))
    endog[dates % 5 == 0, 0] = endog[dates % 5 == 2, 1] = np.nan
    res = fit(endog, 2)
    assert res.converged
    assert np.isnan(res.weights).all()
    assert np.abs((res.params - VAR2.params) / res.bse).max() < 3.5


def test_units_order_and_empty_ends_do_not_matter():
    endog, units = gappy(25, 200), np.array([1e-9, 1e12])
    res = fit(endog, 2)
    assert_equivariant(res, fit(endog[:, ::-1] * units, 2), units)
    assert_allclose(res.reorder([1, 0]).bse, fit(endog[:, ::-1], 2).bse, rtol=1e-5)
    padded = np.pad(endog, [(30, 30), (0, 0)], constant_values=np.nan)
    assert_allclose(fit(padded, 2).params, res.params)


def test_standard_errors_outlive_saving_and_the_data():
    res = fit(gappy(26, 400), 1)
    copy = pickle.loads(pickle.dumps(res))
    copy.remove_data()
    assert_allclose(copy.cov_params(), res.cov_params(), atol=1e-12)


def test_too_few_passes_are_reported():
    with pytest.warns(ConvergenceWarning, match="Raise maxiter"):
        assert not fit(gappy(27, 100), 1, maxiter=3).converged
