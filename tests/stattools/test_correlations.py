import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.spatial.distance import pdist
from statsmodels.robust.scale import qn_scale
from statsmodels.tsa.stattools import acf

from robust_tsa.stattools import (
    estimate_contamination,
    robust_acf,
    robust_pacf,
    robust_yule_walker,
)
from robust_tsa.stattools._psi import LINKS, psi_statistic
from robust_tsa.stattools._qn import _closeness
from robust_tsa.stattools._toeplitz import autoregressions, make_valid, pacf_jacobian


def simulate(ar, nobs, rate=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x = lfilter([1], np.r_[1, -np.array(ar)], rng.normal(size=nobs + 100))[100:]
    return 100 + np.where(rng.random(nobs) < rate, rng.normal(0, 100, nobs), x)


@pytest.mark.parametrize("method", LINKS)
@pytest.mark.parametrize("r", [-0.9, 0.1, 0.5])
def test_links_by_quadrature(method, r):
    angles = (np.arange(20_000) + 0.5) * np.pi / 20_000
    a, b = np.cos(angles), r * np.cos(angles) + np.sqrt(1 - r * r) * np.sin(angles)
    statistic = psi_statistic(a, b, method, 0)[0]
    assert_allclose(LINKS[method](np.array([statistic])), r, atol=3e-4)


@pytest.mark.parametrize("nobs", [200, 1200])
def test_qn_is_the_published_formula(nobs):
    x = simulate([0.5], nobs, 0.1)
    a, b = qn_scale(x[1:] + x[:-1]) ** 2, qn_scale(x[1:] - x[:-1]) ** 2
    assert_allclose(robust_acf(x, 1, method="qn")[1], (a - b) / (a + b))


def test_smoothed_count_matches_brute_force():
    x = np.sort(np.r_[simulate([0], 50).round(), -1e6, 1e30])
    found = _closeness(np.diff(x, prepend=x[0]), np.log(1.7)).mean()
    assert_allclose(found, np.maximum(1 - pdist(x[:, None]) / 1.7, 0).mean())


@pytest.mark.parametrize("method", ["filter", "qn", *LINKS])
def test_recovers_correlations_under_outliers_and_gaps(method):
    x = simulate([-0.7], 8000, 0.1)
    x[1::7] = np.nan
    assert_allclose(robust_acf(x, 2, method=method), [1, -0.7, 0.49], atol=0.06)


@pytest.mark.parametrize("method", ["filter", "qn"])
def test_ties_and_a_repeated_code(method):
    x = simulate([0.7], 4000).round()
    expected = acf(x, nlags=3)
    x[::23] = 1e300
    found = robust_acf(x, 3, method=method)
    assert_allclose(found, expected, atol=0.05)
    assert_allclose(robust_acf(x / 10 + 0.3, 3, method=method), found, atol=1e-6)


def test_longer_than_statsmodels_qn_allows():
    found = robust_acf(simulate([0.5], 60_000), 1, method="qn")
    assert_allclose(found[1], 0.5, atol=0.015)


def test_skipped_dates_are_gaps():
    x = pd.Series(simulate([0.5], 80), pd.date_range("2020", periods=80))
    x.iloc[[5, 40]] = np.nan
    assert_allclose(robust_acf(x.dropna(), 2), robust_acf(x.to_numpy(), 2))


@pytest.mark.parametrize("method", ["filter", "qn"])
def test_sequences_are_valid(method):
    x = simulate([1.34, -0.66], 300, 0.1)
    assert np.linalg.eigvalsh(toeplitz(robust_acf(x, 12, method=method)))[0] > 0
    assert np.linalg.eigvalsh(toeplitz(make_valid(np.array([1, 1, -1, 1.0]))))[0] > 0


def test_pacf_jacobian_by_differences():
    r = np.array([1, 0.6, 0.2, 0.1, -0.1])
    phi = autoregressions(r)
    moved = [np.diag(autoregressions(r + h) - phi)[1:] for h in 1e-7 * np.eye(5)[1:]]
    assert_allclose(pacf_jacobian(phi), np.transpose(moved) / 1e-7, atol=1e-5)


@pytest.mark.parametrize("method", ["qn", "t"])
def test_intervals_cover(method):
    hits = []
    for seed in range(100):
        x = simulate([0.5], 200, 0.05, seed)
        band = robust_acf(x, 1, alpha=0.2, method=method)[1][1]
        partial = robust_pacf(x, 2, method, 0.2)[1][2]
        hits.append([band[0] < 0.5 < band[1], partial[0] < 0 < partial[1]])
    assert_allclose(np.mean(hits, axis=0), 0.8, atol=3 * 0.04)


@pytest.mark.parametrize("method", ["filter", "qn"])
def test_portmanteau(method):
    options = {"qstat": True, "method": method}
    _, band, q, p = robust_acf(simulate([0.4], 300, 0.05), 3, alpha=0.05, **options)
    assert (band.shape, q.shape) == ((4, 2), (3,))
    assert p.max() < 0.01 < robust_acf(simulate([0], 300, 0.05), 3, **options)[2][-1]


@pytest.mark.parametrize("method", ["filter", "qn"])
def test_yule_walker(method):
    x = 3 * simulate([0.5, -0.3], 8000, 0.1)
    rho, sigma, inverse = robust_yule_walker(x, 2, method, inv=True)
    assert_allclose(rho, [0.5, -0.3], atol=0.05)
    assert_allclose(sigma, 3, rtol=0.05)
    assert_allclose(9 * inverse, [[0.91, -0.35], [-0.35, 0.91]], atol=0.07)


@pytest.mark.parametrize("rate", [0, 0.1, 0.3])
def test_contamination(rate):
    found, variance = estimate_contamination(simulate([0.5], 20_000, rate))
    assert_allclose(found, rate, atol=0.02)
    assert_allclose(variance, 4 / 3, rtol=0.06)


def test_mostly_constant_series_is_announced():
    x = np.random.default_rng(0).random(300) < 0.2
    with pytest.warns(UserWarning, match="one value"):
        assert abs(robust_acf(x, 1)[1]) < 0.3
    with pytest.raises(ValueError, match="equal values"):
        estimate_contamination(x)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.arange(5), {}, "too short"),
        (np.ones(50), {}, "constant"),
        (np.r_[np.arange(50), np.inf], {}, "^x is infinite at row 50"),
        (np.ones((50, 2)), {}, "one series"),
        (np.r_[1, np.nan, np.arange(50)], {"missing": "raise"}, "missing"),
        (simulate([0], 20), {"nlags": 19}, "pairs at lag 16"),
        (np.arange(50), {"method": "ols"}, "method must"),
        (np.arange(50), {"contamination": 0.1}, "does not apply"),
        (np.arange(50), {"method": "t", "contamination": 0.7}, "below 0.5"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        robust_acf(x, **options)
