"""Bou-Hamad's RA-ARX, against his equations written out as plain sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import OutlierWarning, RobustVARX

PSIS = ["huber", "bisquare"]
ETAS = ["mallows", "hampel"]


def psi_of(name, c, u):
    if name == "huber":
        return np.clip(u, -c, c)
    return u * (1 - np.minimum((u / c) ** 2, 1)) ** 2


def arx(seed, n=120, phi=(0.5,), outliers=()):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(n)
    y = signal.lfilter([1], np.r_[1, -np.array(phi)], 0.5 * x + rng.standard_normal(n))
    y[list(outliers)] += 10
    return y, x


def equations(res, y, eta, scale):
    """System (1.2), with the series restarted from the data on unusable rows."""
    p, n = res.k_ar, len(y)
    phi, first = res.coefs.ravel(), n - len(res.resid)
    errors = np.r_[np.full(first, np.nan), res.resid[:, 0] / scale]
    rows = np.flatnonzero(~np.isnan(errors))
    fixed = res.endog_lagged[:, : res.df_model - p]

    def psi(u):
        return psi_of(res.psi, res.tuning, u)

    drift, response = y.copy(), np.zeros((n, n))
    for t, row in zip(rows, fixed, strict=True):
        drift[t] = row @ res.params[: len(row), 0] + phi @ drift[t - p : t][::-1]
        response[t] = phi @ response[t - p : t][::-1]
        response[t, t] = 1
    e = errors[rows]
    pairs = psi(np.outer(e, e)) if eta == "hampel" else np.outer(psi(e), psi(e))
    by_lag = [
        psi(e) @ drift[rows - j] + scale * np.sum(pairs * response[rows - j][:, rows])
        for j in range(1, p + 1)
    ]
    return np.r_[psi(e) @ fixed, by_lag] / len(rows)


@pytest.mark.parametrize("eta", ETAS)
@pytest.mark.parametrize("psi", PSIS)
@pytest.mark.parametrize("scale", ["mad", 1.1])
@pytest.mark.parametrize(("lags", "trend"), [(0, "c"), (1, "n"), (2, "ct")])
def test_the_fit_solves_the_equations(eta, psi, scale, lags, trend):
    y, x = arx(0, phi=(0.5, 0.2), outliers=[20, 70])
    y[40], x[90] = np.nan, np.nan
    res = RobustVARX(y, x).fit(
        lags, trend=trend, exog_lags=lags // 2 * 3, eta=eta, psi=psi, scale=scale
    )
    if scale == "mad":
        scale = np.nanmedian(np.abs(res.resid)) / 0.6745
    assert res.method == "ra"
    assert_allclose(res.sigma_u, [[scale**2]], rtol=1e-6)
    assert_allclose(equations(res, y, eta, scale), 0, atol=1e-5)


def test_one_missing_input_leaves_the_older_lags_responding():
    y, x = arx(1, phi=(0.3, 0.4))
    x[[30, 60]] = np.nan
    res = RobustVARX(y, x).fit(2, eta="hampel", scale=1.0)
    assert_allclose(equations(res, y, "hampel", 1.0), 0, atol=1e-7)


def test_mallows_at_the_joint_scale_is_the_plain_fit():
    model = RobustVARX(*arx(2, outliers=[50]))
    plain = model.fit(method="ra")
    scale = np.median(np.abs(plain.resid[:, 0]) / plain.distances)
    known = model.fit(scale=scale)
    assert known.tuning == plain.tuning
    assert_allclose(known.params, plain.params, atol=1e-6)
    assert_allclose(known.bse, plain.bse, rtol=1e-5)


def test_hampel_without_a_bound_is_least_squares():
    model = RobustVARX(*arx(3, n=2000))
    hampel, ols = model.fit(2, eta="hampel", tuning=1e4), model.fit(2, method="ols")
    assert_allclose(hampel.params, ols.params, atol=1e-7)
    assert_allclose(hampel.bse, ols.bse, rtol=0.03)


@pytest.mark.parametrize("psi", PSIS)
@pytest.mark.parametrize("efficiency", [None, 0.8])
def test_hampel_constants_have_their_efficiency(psi, efficiency):
    res = RobustVARX(*arx(4)).fit(eta="hampel", psi=psi, efficiency=efficiency)
    products = np.random.default_rng(0).standard_normal((2, 500_000)).prod(axis=0)
    bounded = psi_of(psi, res.tuning, products)
    squared_correlation = np.corrcoef(bounded, products)[0, 1] ** 2
    assert squared_correlation == pytest.approx(efficiency or 0.95, abs=0.005)


@pytest.mark.parametrize(("psi", "c"), [("huber", 1.345), ("bisquare", 4.685)])
def test_hampel_sandwich_is_that_of_section_2_2(psi, c):
    res = RobustVARX(*arx(5, n=20_000)).fit(
        trend="n", eta="hampel", psi=psi, tuning=c, scale=1.0
    )
    u, v = np.random.default_rng(0).standard_normal((2, 500_000))
    a, b = np.mean(psi_of(psi, c, u * v) ** 2), np.mean(psi_of(psi, c, u * v) * u * v)
    a_star, b_star = np.mean(psi_of(psi, c, u) ** 2), np.mean(psi_of(psi, c, u) * u)
    # With white exog of variance 1 both matrices are diagonal.
    squares = 1 / (1 - 0.5**2)
    meat = np.diag([a_star, (0.25 * a_star + a) * squares])
    bread = -np.diag([b_star, (0.25 * b_star + b) * squares])
    assert_allclose(res.sandwich.A, meat, rtol=0.04, atol=0.02)
    assert_allclose(res.sandwich.B, bread, rtol=0.04, atol=0.02)


@pytest.mark.parametrize("psi", PSIS)
def test_a_gross_outlier_moves_neither_hampel_nor_its_errors(psi):
    y, x = arx(6, n=400)
    clean = RobustVARX(y, x).fit(eta="hampel", psi=psi)
    spoiled = RobustVARX(np.where(np.arange(400) == 99, 1e9, y), x).fit(
        eta="hampel", psi=psi
    )
    assert (np.abs(spoiled.params - clean.params) < clean.bse).all()
    assert_allclose(spoiled.bse, clean.bse, rtol=0.15)


@pytest.mark.parametrize("eta", ETAS)
def test_units_do_not_matter(eta):
    y, x = arx(7, outliers=[30])
    first = RobustVARX(y, x).fit(eta=eta, scale=1.0)
    second = RobustVARX(1e6 * y + 1e8, 1e-3 * x).fit(eta=eta, scale=1e6)
    assert_allclose(second.tvalues[1:], first.tvalues[1:], rtol=1e-6)


@pytest.mark.parametrize("psi", PSIS)
def test_both_starts_reach_the_same_root(psi):
    model = RobustVARX(*arx(8, outliers=[30, 80]))
    robust, ols = (model.fit(psi=psi, scale="mad", start=s) for s in ("robust", "ols"))
    assert_allclose(ols.params, robust.params, atol=1e-6)


def test_hc0_is_for_mallows_only():
    model = RobustVARX(*arx(9, n=2000))
    hc0 = model.fit(scale="mad", cov_type="HC0")
    assert_allclose(hc0.bse, model.fit(scale="mad").bse, rtol=0.1)
    with pytest.raises(ValueError, match="no cov_type='HC0'"):
        model.fit(eta="hampel", cov_type="HC0")


@pytest.mark.parametrize("options", [{"eta": "hampel"}, {"scale": "mad"}])
def test_no_root_warns(options):
    with pytest.warns(ConvergenceWarning):
        res = RobustVARX(*arx(10, outliers=[30])).fit(maxiter=1, **options)
    assert not res.converged


def test_a_scale_that_does_not_suit_the_series_is_reported():
    model = RobustVARX(*arx(11))
    with pytest.warns(OutlierWarning, match="rows are outliers"):
        model.fit(scale=0.2)
    with pytest.raises(ValueError, match="out of all proportion"):
        model.fit(scale=1e-30)
