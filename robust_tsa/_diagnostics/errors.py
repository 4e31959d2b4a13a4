"""Tests of the errors' distribution: correlation between blocks, and normality."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from robust_tsa._diagnostics.wald import quadratic_form
from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.psi import chi_moment
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_WINDOW = np.where(np.arange(-40, 41), 0.87 ** np.abs(np.arange(-40, 41)), 0.5)
"""A residual's weight in its own variance offsets the kurtosis of a noisy scale."""


def fourth_moments(review: Review) -> FloatArray | None:
    """(k, k): the mean of w[i]**2 w[j]**2, for the whitened real shocks w.

    None if the errors are Gaussian with one covariance.
    """
    if not review.estimate.errors.departure:
        return None
    shocks = review.belief.shocks()
    weights = (shocks.counts * shocks.real).min(axis=0)
    root = _symmetric_root(review.estimate.errors.shock_cov)
    squares = np.linalg.solve(root, shocks.values / shocks.excess) ** 2
    squares /= np.average(squares, axis=1, weights=weights)[:, None]
    return np.asarray((weights * squares) @ squares.T / weights.sum())


def scatter_cov(
    estimate: Estimate, moments: FloatArray | None, i: IntArray, j: IntArray
) -> FloatArray:
    """Of sqrt(n) sigma_u[i, j]: from Tyler's (1982) constants to ``fourth_moments``.

    Where the variance moves, the target is its mean over the sample's own dates.
    """
    sigma, (shape, size) = estimate.errors.shock_cov, estimate.scatter_variance
    pairs = sigma[np.ix_(i, i)] * sigma[np.ix_(j, j)]
    pairs += sigma[np.ix_(i, j)] * sigma[np.ix_(j, i)]
    gaussian = shape * pairs + size * np.outer(sigma[i, j], sigma[i, j])
    if moments is None:
        return np.asarray(gaussian)
    root, (a, b) = _symmetric_root(sigma), np.triu_indices(len(sigma), 1)
    by_square = root[i] * root[j]
    by_product = root[i][:, a] * root[j][:, b] + root[i][:, b] * root[j][:, a]
    measured = by_product * moments[a, b] @ by_product.T
    measured += by_square @ (moments - 1) @ by_square.T
    return np.asarray(gaussian + estimate.errors.departure * (measured - gaussian))


def whitened_scatter_covs(
    estimate: Estimate, moments: FloatArray | None, factor: FloatArray
) -> Iterator[FloatArray]:
    """``scatter_cov`` for each column of inv(F) sigma_u inv(F)', F a known factor."""
    sigma, (shape, size) = estimate.errors.shock_cov, estimate.scatter_variance
    scales = np.sqrt(sigma.diagonal())[:, None]
    rotation = np.linalg.solve(factor / scales, _symmetric_root(sigma) / scales)
    for j, axis in enumerate(rotation):
        cov = shape * np.eye(len(sigma))
        cov[j, j] += shape + size
        if moments is not None:
            products = moments - np.diag(moments.diagonal())
            measured = (products + moments - 1) * np.outer(axis, axis)
            measured += np.diag(products @ axis**2)
            cov += estimate.errors.departure * (rotation @ measured @ rotation.T - cov)
        yield cov


def _symmetric_root(cov: FloatArray) -> FloatArray:
    """A factor that depends neither on the units nor on the order of the series."""
    scales = np.sqrt(cov.diagonal())[:, None]
    spreads, axes = np.linalg.eigh(cov / scales / scales.T)
    return np.asarray(scales * axes * np.sqrt(spreads.clip(1e-16)) @ axes.T)


def block_correlation(
    estimate: Estimate,
    moments: FloatArray | None,
    first: Sequence[int],
    second: Sequence[int],
) -> float:
    """The Wald statistic per row for zero covariance between two blocks of errors."""
    rows, columns = np.repeat(first, len(second)), np.tile(second, len(first))
    cov = scatter_cov(estimate, moments, rows, columns)
    return quadratic_form(estimate.errors.shock_cov[rows, columns], cov)[0]


def at_their_scale(resid: FloatArray, rows: BoolArray, review: Review) -> FloatArray:
    """The residuals of ``rows``, with any movement of their variance taken out."""
    if not (share := review.estimate.errors.departure):
        return resid
    squares = np.zeros((len(rows), resid.shape[1]))
    squares[rows] = resid**2
    sums, totals = (
        ndimage.convolve1d(values, _WINDOW, axis=0, mode="constant")[rows]
        for values in (squares, rows[:, None].astype(float))
    )
    local = sums / totals
    steady = review.estimate.sigma_u.diagonal()
    return np.asarray(resid / np.sqrt(1 + share * (local / steady - 1)))


def jarque_bera(resid: FloatArray, cutoff: float = math.inf) -> float:
    """Against a Gaussian from which distances beyond ``cutoff`` were removed."""
    n, k = resid.shape
    centered = resid - resid.mean(axis=0)
    root = np.linalg.cholesky(centered.T @ centered / n)
    whitened = np.linalg.solve(root, centered.T)

    def raw(a: int, b: int) -> float:
        order = a + b
        radial = chi_moment(k, 2 * order, cutoff) / chi_moment(k, 2 * order, math.inf)
        gaussian = math.prod(range(1, 2 * a, 2)) * math.prod(range(1, 2 * b, 2))
        return gaussian * radial / chi_moment(k, 0, cutoff)

    def moment(a: int, b: int = 0) -> float:
        """E[w_i**(2 a) w_j**(2 b)] for two standardised components."""
        return raw(a, b) / raw(1, 0) ** (a + b)

    kurtosis = moment(2)
    # The influence of a row on a kurtosis is w**4 - 2 kurtosis w**2 + kurtosis.
    own = moment(4) - 4 * kurtosis * moment(3) + 4 * kurtosis**3 - kurtosis**2
    shared = (
        moment(2, 2)
        - 4 * kurtosis * moment(2, 1)
        + kurtosis**2 * (4 * moment(1, 1) - 1)
    )
    excess = (whitened**4).mean(axis=1) - kurtosis
    by_kurtosis = excess @ np.linalg.solve((own - shared) * np.eye(k) + shared, excess)
    skewness = (whitened**3).mean(axis=1)
    by_skewness = (skewness**2).sum() / (moment(3) - 6 * kurtosis + 9)
    return float(n * (by_skewness + by_kurtosis))
