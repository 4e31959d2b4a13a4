from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robust_tsa import RobustVARX
from robust_tsa._estimators.methods.lts import raw_lts
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.solving.standardised import Standardised
from tests.processes import PAPER, Process, paper_sample


def test_raw_lts_finds_the_subset_that_brute_force_finds():
    endog = paper_sample(0, 1, n=17).endog
    endog[[4, 11], 0] += 8
    res = RobustVARX(endog).fit(1, "ols")
    design, response = res.endog_lagged, endog[1:]

    def determinant(rows):
        z, y = design[list(rows)], response[list(rows)]
        resid = y - z @ np.linalg.lstsq(z, y, rcond=None)[0]
        return np.linalg.det(resid.T @ resid)

    best = min(combinations(range(16), 13), key=determinant)
    raw = raw_lts(Standardised(res._fit.design), Options("lts"))
    assert tuple(np.flatnonzero(raw.weights[1:])) == best


@pytest.mark.parametrize(
    "options", [{"method": "lts"}, {"method": "mm", "filter_lags": False}]
)
def test_params_are_weighted_least_squares(options):
    sample = paper_sample(1, 4)
    res = RobustVARX(sample.endog, sample.exog).fit(2, **options)
    roots = np.sqrt(res.weights)[:, None]
    expected = np.linalg.lstsq(
        roots * res.endog_lagged, roots * res.endog[2:], rcond=None
    )
    assert_allclose(res.params, expected[0], atol=1e-6)
    assert (res.weights[sample.outliers[2:].any(axis=1)] == 0).all()


@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
@pytest.mark.parametrize(("method", "scenario"), [("mm", 4), ("lts", "innovation")])
def test_intervals_cover_the_true_coefficients(method, scenario, cov_type):
    hits, variances = [], []
    for seed in range(120):
        sample = paper_sample(seed, scenario, n=300, steps=1, rate=0.01)
        res = RobustVARX(sample.endog, sample.exog).fit(1, method, cov_type=cov_type)
        hits.append(np.abs(res.params - PAPER.params) < 1.96 * res.bse)
        variances.append(res.sigma_u)
    assert 0.915 < np.mean(hits) < 0.975
    assert_allclose(np.mean(variances, axis=0), PAPER.sigma_u, atol=0.04)


def test_filtered_lags_remove_the_bias_of_additive_outliers():
    process = Process(np.array([[[0.5]]]), np.eye(1), np.zeros(1))
    model = RobustVARX(process.sample(0, 4, n=5000, size=6).endog)
    assert model.fit(1, "mm").params[1, 0] == pytest.approx(0.5, abs=0.04)
    assert model.fit(1, "mm", filter_lags=False).params[1, 0] < 0.35


def test_lts_is_reproducible_by_default():
    model = RobustVARX(paper_sample(2, 6).endog)
    assert_allclose(model.fit(2, "lts").params, model.fit(2, "lts").params, rtol=0)
