"""The cleaning and scale kernels at the edges of their arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from robust_tsa._kernels import scales
from robust_tsa._kernels.cleaning import Cleaner


def residuals(series, echoes):
    padded = np.pad(series, [(0, 0), (len(echoes), 0)])
    return sum(
        echo @ np.roll(padded, j, axis=1)[:, len(echoes) :]
        for j, echo in enumerate(echoes)
    )


@pytest.mark.parametrize("length", [1, 2, 13, 40])
@pytest.mark.parametrize("lags", [0, 1, 15])
@pytest.mark.parametrize("k", [1, 2, 5, 7])
def test_a_sweep_takes_out_just_the_echo_of_its_errors(k, lags, length):
    rng = np.random.default_rng([k, lags, length])
    echoes = np.concatenate([[np.eye(k)], 0.3 * rng.normal(size=(lags, k, k))])
    observed = rng.random((k, length)) < 0.9
    observed[:, [0, -1]] = True
    series = 1e3 * (rng.random((k, length)) < 0.2)
    series[0, [0, -1]] = 1e9
    before = rng.normal(size=(k, length)) + residuals(series * observed, echoes)
    resid = before.copy()
    cleaner = Cleaner(resid, echoes, observed.view(np.uint8))
    for jointly in (False, True, True):
        patterns = np.zeros(length, dtype=np.intp)
        cleaner.sweep(1.0 * observed, np.eye(k)[None], patterns, 0.5, jointly)
    removed = residuals(cleaner.errors, echoes)
    removed[:, :lags] = cleaner.errors[:, :lags]  # these rows have no lags
    assert_allclose(resid + removed, before, atol=1e-4)
    assert (cleaner.chances >= 0).all()
    assert not cleaner.chances[~observed].any()


def test_arrays_that_do_not_conform_are_refused():
    resid, echoes = np.zeros((2, 5)), np.eye(2)[None]
    with pytest.raises(ValueError, match="conform"):
        Cleaner(resid, echoes, np.ones((2, 4), dtype=np.uint8))
    cleaner = Cleaner(resid, echoes, np.ones((2, 5), dtype=np.uint8))
    with pytest.raises(ValueError, match="conform"):
        cleaner.sweep(resid, echoes, np.zeros(4, dtype=np.intp), 0, True)
    with pytest.raises(ValueError, match="conform"):
        scales.follow(resid, np.ones((2, 4)), 1)


@pytest.mark.parametrize("counted", [0.0, 1.0])
@pytest.mark.parametrize("length", [1, 2, 3, 200])
def test_scales_stay_finite_on_the_shortest_samples(length, counted):
    values = np.random.default_rng(length).normal(size=(2, length))
    counts = np.full_like(values, counted)
    local, roughness = scales.local_scales(values, counts, np.full(2, 1e-3))
    assert np.isfinite(local).all()
    assert (local > 0).all()
    assert 0 <= roughness <= 1
    assert np.isfinite(scales.median_scales(values, counts)).all()
    assert np.isfinite(scales.follow(values, counts, 1)[0]).all()
    assert np.isfinite(scales.symptoms(values, counts[0], np.ones(2))).all()


@pytest.mark.parametrize("tail", [0, 0.1, 0.3])
def test_the_likelihood_is_students(tail):
    rng = np.random.default_rng(0)
    path = np.exp(rng.normal(size=(1, 50)))
    values = path * rng.standard_t(5, (1, 50))
    spread, likelihood = scales.student_fit(values, np.ones((1, 50)), path, tail)
    law = stats.t(1 / tail, 0, spread * path) if tail else stats.norm(0, spread * path)
    constant = 25 * np.log(np.pi)
    assert_allclose(likelihood - constant, law.logpdf(values).sum())


@pytest.mark.parametrize("k", [1, 2, 7])
def test_the_tamed_correlation_follows_its_two_turns(k):
    rng = np.random.default_rng(k)
    shocks = rng.normal(size=(k, k)) @ rng.standard_t(2, (k, 50))
    counts, whitener = rng.random(50), np.eye(k)
    found = scales.tamed_correlation(shocks, counts, 9, 0.1)
    for _ in range(2):
        squares = ((whitener @ shocks) ** 2).sum(axis=0)
        products = shocks * counts * np.minimum(9 / squares, 1) ** 2 @ shocks.T
        sizes = np.sqrt(products.diagonal())
        correlation = 0.9 * products / np.outer(sizes, sizes) + 0.1 * np.eye(k)
        whitener = np.linalg.inv(np.linalg.cholesky(correlation))
    assert_allclose(found, [correlation, whitener], atol=1e-12)
