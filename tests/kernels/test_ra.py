import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from robust_tsa import RobustVARX
from robust_tsa._kernels.recursion import recurse
from tests.kernels import twin
from tests.processes import Process, paper_sample


def process(k, lags):
    coefs = np.array([(np.eye(k) * 0.4 + 0.1 / k) / (j + 1) ** 2 for j in range(lags)])
    return Process(coefs, np.eye(k) + 0.3, np.arange(k), np.ones((k, 1)))


# 300 rows span two of the kernel's blocks, and 18 series two of its tiles.
@pytest.mark.parametrize(
    ("k", "lags", "n"), [(1, 1, 60), (2, 0, 60), (3, 2, 300), (5, 1, 90), (18, 1, 280)]
)
@pytest.mark.parametrize("psi", ["huber", "bisquare"])
def test_kernel_agrees_with_its_twin(k, lags, n, psi):
    sample = process(k, max(lags, 1)).sample(0, n=n)
    endog = sample.endog.copy()
    endog[[20, 41], 0] += 6
    model = RobustVARX(endog, sample.exog)
    res = model.fit(lags, "ra", psi=psi, start="ols", tol=1e-11)

    problem = endog, np.column_stack([np.ones(n), sample.exog]), lags
    start, huber = model.fit(lags, "ols"), model.fit(lags, "ra").tuning
    params, scatter, weights = twin.fit(
        *problem, "huber", huber, start.params, start.sigma_u
    )
    if psi == "bisquare":
        params, scatter, weights = twin.fit(*problem, psi, res.tuning, params, scatter)
    assert_allclose(res.params, params, atol=1e-7)
    assert_allclose(res.sigma_u * res.df_resid / res.nobs, scatter, atol=1e-7)
    assert_allclose(res.weights, weights, atol=1e-7)


def test_a_huge_constant_gives_least_squares():
    sample = paper_sample(0, 4)
    model = RobustVARX(sample.endog, sample.exog)
    robust, plain = model.fit(2, "ra", tuning=1e6, tol=1e-12), model.fit(2, "ols")
    assert_allclose(robust.params, plain.params, atol=1e-10)
    assert_allclose(robust.sigma_u, plain.sigma_u, atol=1e-10)


@pytest.mark.parametrize("scenario", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("psi", ["huber", "bisquare"])
def test_converges_where_the_published_iteration_cycles(psi, scenario):
    for seed in range(25):
        sample = paper_sample(seed, scenario, steps=1)
        assert RobustVARX(sample.endog, sample.exog).fit(1, "ra", psi=psi).converged


@pytest.mark.parametrize("k", [1, 2, 5])
@pytest.mark.parametrize("size", [30, 1e3, 1e6])
def test_a_ruined_least_squares_start_shrinks_to_the_same_root(k, size):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        endog = lfilter([1], [1, -0.6], rng.standard_normal((200, k)), axis=0)
        endog[[30, 90, 150]] += size * rng.standard_normal((3, k))
        model = RobustVARX(endog)
        res, expected = model.fit(1, "ra", start="ols"), model.fit(1, "ra")
        assert res.converged
        assert_allclose(res.params, expected.params, atol=1e-5)
        assert_allclose(res.sigma_u, expected.sigma_u, atol=1e-5)


@pytest.mark.parametrize(("k", "lags"), [(1, 1), (3, 2), (21, 3), (2, 0)])
def test_recursion_equals_a_loop(k, lags):
    rng = np.random.default_rng(0)
    coefs = rng.standard_normal((lags, k, k)) / (4 * k)
    inputs, initial = rng.standard_normal((600, k)), rng.standard_normal((lags, k))
    path = np.vstack([initial, inputs])
    for t in range(lags, len(path)):
        path[t] += sum(coefs[j] @ path[t - 1 - j] for j in range(lags))
    assert_allclose(recurse(coefs, inputs, initial), path[lags:], atol=1e-12)


def test_strided_and_read_only_arrays():
    wide = np.asfortranarray(process(4, 1).sample(0, 4, n=240).endog)
    strided = wide[::2, ::2]
    strided.setflags(write=False)
    expected = RobustVARX(strided.copy()).fit(1, "ra").params
    assert_array_equal(RobustVARX(strided).fit(1, "ra").params, expected)


def test_one_model_fits_from_several_threads():
    sample = paper_sample(0, 4, n=3000)
    model = RobustVARX(sample.endog, sample.exog)
    expected, found = model.fit(2).params, []

    def work():
        found.extend(model.fit(2).params for _ in range(5))

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_allclose(found, [expected] * 20, atol=1e-12)


def test_a_start_from_stretches_leads_to_the_same_root():
    sample = paper_sample(0, 4, n=6000, rate=0.01)
    model = RobustVARX(sample.endog, sample.exog)
    assert_allclose(model.fit(2).params, model.fit(2, start="ols").params, atol=1e-7)
    dummy = np.eye(6000, 1, k=-3001)
    res = RobustVARX(sample.endog, np.hstack([sample.exog, dummy])).fit(2)
    assert_allclose(res.resid[2999], 0, atol=1e-5)
