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
    ones = np.ones((k, length))
    for jointly in (False, True, True):
        patterns = np.zeros(length, dtype=np.intp)
        cleaner.sweep(ones, 0 * ones, np.eye(k)[None], patterns, 0.5, jointly)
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
        cleaner.sweep(resid, resid, echoes, np.zeros(4, dtype=np.intp), 0, True)
    with pytest.raises(ValueError, match="conform"):
        scales.follow(resid, np.ones((2, 4)), 1)


@pytest.mark.parametrize("counted", [0.0, 1.0])
@pytest.mark.parametrize("length", [1, 2, 3, 200])
def test_scales_stay_finite_on_the_shortest_samples(length, counted):
    values = np.random.default_rng(length).normal(size=(2, length))
    counts = np.full_like(values, counted)
    local, *_, roughness, _ = scales.measure(values, counts, np.full(2, 1e-3), 0, 9)
    assert np.isfinite(local).all()
    assert (local > 0).all() == bool(counted)
    assert 0 <= roughness <= 1
    assert np.isfinite(scales.median_scales(values, counts)).all()
    assert np.isfinite(scales.follow(values, counts, 1)[0]).all()
    assert np.isfinite(scales.symptoms(values, counts[0], np.eye(2))).all()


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
    resid = rng.normal(size=(k, k)) @ rng.standard_t(2, (k, 300))
    cells, whitener = 1.0 * (rng.random((k, 300)) < 0.9), np.eye(k)
    local, _, *found, _, _ = scales.measure(resid, cells, np.zeros(k), 0, 9)
    shocks, counts = resid / local, cells.mean(axis=0)
    share = 0.3 * k / (counts.sum() + k)
    for _ in range(2):
        squares = ((whitener @ shocks) ** 2).sum(axis=0)
        products = shocks * counts * np.minimum(9 / squares, 1) ** 2 @ shocks.T
        sizes = np.sqrt(products.diagonal())
        correlation = (1 - share) * products / np.outer(sizes, sizes) + share * np.eye(
            k
        )
        whitener = np.linalg.inv(np.linalg.cholesky(correlation))
    assert_allclose(found, [correlation, whitener], atol=1e-12)


@pytest.mark.parametrize("length", [1, 2, 3, 8, 101, 1000])
@pytest.mark.parametrize("distinct", [1, 3, 10**9])
def test_medians_are_numpys_with_or_without_ties(distinct, length):
    values = 1.0 * np.random.default_rng(length).integers(distinct, size=(9, length))
    found = scales.median_scales(values, np.ones_like(values))
    assert_allclose(found * stats.norm.ppf(0.75), np.median(values, axis=1))


@pytest.mark.parametrize("k", [2, 3, 7, 9])
def test_runs_side_by_side_agree_with_runs_one_by_one(k):
    """A second pattern, though it has the same whitener, takes the general route."""
    rng = np.random.default_rng(k)
    echoes = np.concatenate([[np.eye(k)], 0.3 * rng.normal(size=(2, k, k))])
    series, ones = np.zeros((k, 120)), np.ones((k, 120))
    for start, length in (10, 2), (30, 5), (60, 12), (116, 4):
        series[start % k, start : start + length] = 9
    before = rng.normal(size=(k, 120)) + residuals(series, echoes)
    whiteners = np.array([np.eye(k) + np.tril(rng.normal(size=(k, k)), -1) / 9] * 2)
    found = []
    for pattern in (0, 1):
        cleaner = Cleaner(before.copy(), echoes, ones.astype(np.uint8))
        cleaner.sweep(ones, 0 * ones, whiteners, np.full(120, pattern), 0.5, True)
        found.append(cleaner.errors)
    assert np.abs(found[0] - series)[series > 0].mean() < 2
    assert_allclose(*found, atol=1e-9)
