"""The search for the rows that least trimmed squares keeps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robust_tsa import RobustVARX
from robust_tsa._estimators.methods.lts import raw_lts
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.solving.standardised import Standardised


@pytest.fixture
def canada(read_data):
    return RobustVARX(read_data("canada.csv").to_numpy())


def test_the_seed_changes_nothing(canada):
    first, *others = (canada.fit(2, "lts", rng=seed).params for seed in (11, 12, 13))
    for params in others:
        assert_array_equal(params, first)


def test_it_does_as_well_as_a_typical_search_from_random_starts(canada):
    res = canada.fit(2, "ols")
    z, y = res.endog_lagged, res.endog[2:]
    kept = np.flatnonzero(raw_lts(Standardised(res._fit.design), Options()).weights[2:])
    rng = np.random.default_rng(14)

    def fitted(rows):
        resid = y - z @ np.linalg.lstsq(z[rows], y[rows], rcond=None)[0]
        return resid, resid[rows].T @ resid[rows]

    def from_a_random_start():
        rows = rng.choice(len(y), z.shape[1] + y.shape[1] + 1, replace=False)
        for _ in range(10):
            resid, scatter = fitted(rows)
            squares = (resid @ np.linalg.inv(scatter) * resid).sum(axis=1)
            rows = np.sort(np.argsort(squares)[: len(kept)])
        return np.linalg.det(fitted(rows)[1])

    searches = [min(from_a_random_start() for _ in range(50)) for _ in range(7)]
    assert np.linalg.det(fitted(kept)[1]) <= np.median(searches)


@pytest.mark.parametrize("together", [False, True])
def test_it_finds_leverage_points_that_no_column_reveals(together):
    rng = np.random.default_rng(15)
    x = rng.standard_normal((250, 1)) + 0.2 * rng.standard_normal((250, 2))
    y = x @ [1, -1] + 0.1 * rng.standard_normal(250)
    bad = np.arange(90, 135) if together else rng.choice(250, 45, replace=False)
    x[bad] = [1.2, -1.2] + 0.1 * rng.standard_normal((45, 2))
    res = RobustVARX(y, x).fit(0, "lts")
    assert_allclose(res.params[1:, 0], [1, -1], atol=0.1)
    assert not res.weights[bad].any()
