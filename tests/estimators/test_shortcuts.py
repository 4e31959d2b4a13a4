"""Work that is put off or spared leaves the results as they are."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from robust_tsa import RobustVARX
from robust_tsa._estimators.methods import mm
from robust_tsa.simulation import simulate_varx


def test_the_covariance_waits_until_it_is_read_and_is_worked_out_once(monkeypatch):
    calls, original = [], mm.row_covariance
    monkeypatch.setattr(
        mm, "row_covariance", lambda *a: calls.append(1) or original(*a)
    )
    sizes = np.repeat([1, 6, 1], 100)[:, None]
    model = RobustVARX(sizes * np.random.default_rng(0).normal(size=(300, 2)))
    first, second = model.fit(1), model.fit(1)
    assert not calls
    estimate = first._fit.estimate
    assert estimate.bread is estimate.sandwich.bread is replace(estimate).sandwich.bread
    assert (len(calls), estimate.measured) == (1, 1)
    assert_array_equal(pickle.loads(pickle.dumps(second)).bse, first.bse)


def test_correlated_series_do_not_repeat_their_evidence_of_a_moving_variance():
    cov, coefs = 0.05 * np.eye(12) + 0.95, [0.4 * np.eye(12)]
    fits = (RobustVARX(simulate_varx(coefs, cov, 500, rng=i)).fit(1) for i in range(40))
    assert sum(res._fit.estimate.handover is not None for res in fits) <= 4


@pytest.mark.parametrize("seed", range(3))
def test_errors_in_cells_of_nearly_collinear_series_do_not_stall_ra(seed):
    rng = np.random.default_rng(seed)
    coefs = 0.7 * np.linalg.qr(rng.normal(size=(4, 4)))[0]
    series = simulate_varx([coefs], 1e-4 * np.eye(4) + 1, 4000, rng=rng)
    series += 10 * (rng.random(series.shape) < 0.002)
    res = RobustVARX(series).fit(2, "ra")
    assert res.converged
    assert res.n_iter < 80
