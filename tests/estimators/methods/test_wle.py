import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from robust_tsa import RobustVARX
from tests.processes import PAPER, Process, paper_sample

BANDWIDTH = 0.031**0.5


def exact_weights(distances, k, raf):
    """Pearson residuals by the O(n^2) sum and by quadrature."""

    def kernel(r, s):
        return stats.norm.pdf(r - s, scale=BANDWIDTH) + stats.norm.pdf(
            r + s, scale=BANDWIDTH
        )

    found = kernel(distances[:, None], distances).mean(axis=1)
    nodes = np.linspace(0, 15, 3001)
    expected = integrate.simpson(
        kernel(distances[:, None], nodes) * stats.chi.pdf(nodes, k), x=nodes
    )
    ratio = expected / found
    if raf == "hellinger":
        return np.maximum(2 * np.sqrt(ratio) - ratio, 0)
    ratio = np.minimum(ratio, 1)
    return 4 * ratio / (1 + ratio) ** 2


@pytest.mark.parametrize("raf", ["chisquare", "hellinger"])
@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_fit_is_a_fixed_point_of_the_exact_weights(k, raf):
    endog = np.random.default_rng(k).standard_t(5, (150, k))
    res = RobustVARX(endog).fit(1, "wle", raf=raf, filter_lags=False)
    assert_allclose(res.weights, exact_weights(res.distances, k, raf), atol=0.015)
    roots = np.sqrt(res.weights)[:, None]
    params = np.linalg.lstsq(roots * res.endog_lagged, roots * endog[1:], rcond=None)[0]
    assert_allclose(res.params, params, atol=1e-6)
    scatter = (roots * res.resid).T @ (roots * res.resid) / (res.weights.sum() - k - 1)
    assert_allclose(res.sigma_u, scatter, atol=1e-6)
    assert (res.psi, res.tuning) == (raf, None)


def test_the_guard_on_lags_removes_the_bias_of_additive_outliers():
    process = Process(np.array([[[0.5]]]), np.eye(1), np.zeros(1))
    model = RobustVARX(process.sample(0, 4, n=5000, size=6).endog)
    assert model.fit(1, "wle").params[1, 0] == pytest.approx(0.5, abs=0.04)
    assert model.fit(1, "wle", filter_lags=False).params[1, 0] < 0.35


def test_intervals_cover_the_true_coefficients():
    hits = []
    for seed in range(120):
        sample = paper_sample(seed, 4, n=300, steps=1, rate=0.01)
        res = RobustVARX(sample.endog, sample.exog).fit(1, "wle")
        hits.append(np.abs(res.params - PAPER.params) < 1.96 * res.bse)
    assert 0.925 < np.mean(hits) < 0.975
