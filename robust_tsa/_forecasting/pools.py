"""The shocks that a bootstrap draws."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.fit import method_of
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.likelihood import likelihood_solver
from robust_tsa._estimators.solving.standardised import CAPPED, solve
from robust_tsa._kernels.regression import Regression
from robust_tsa._process.matrices import square_root
from robust_tsa._typing import BoolArray, FloatArray, IntArray

RESIDUALS = ("weighted", "shrunk", "all")
_SMOOTHING = 6.0
"""Over the pool's size: the share of variance added to offset its short tails."""
_LARGEST = 6.0
"""In local standard deviations: the most that a real shock counts for."""


@dataclass(frozen=True)
class Pool:
    """Rows of residuals, or the Gaussian law if there are none."""

    root: FloatArray
    """A square root of the covariance of the ordinary errors."""
    rows: FloatArray | None = None
    cumulative: FloatArray | None = None
    """The rows' cumulative probabilities; None if they are equally likely."""
    smoothing: float = 0.0
    scales: FloatArray | None = None
    """(T, k): each date's scale over the typical one, if it moves."""

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        if self.rows is None:
            return self._gaussian(rng, shape)
        if self.cumulative is None:
            chosen = rng.integers(len(self.rows), size=shape)
        else:
            chosen = self.cumulative.searchsorted(rng.random(shape), side="right")
        return self.rows.take(chosen, axis=0, mode="clip")

    def draw_samples(
        self, rng: np.random.Generator, shape: tuple[int, int]
    ) -> FloatArray:
        shocks = self.draw(rng, shape)
        return shocks if self.scales is None else shocks * self.scales

    def draw_future(
        self, rng: np.random.Generator, shape: tuple[int, int]
    ) -> FloatArray:
        shocks = self.draw(rng, shape)
        shocks += self.smoothing**0.5 * self._gaussian(rng, shape)
        return shocks

    def _gaussian(self, rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        return rng.standard_normal((*shape, len(self.root))) @ self.root.T


@dataclass(frozen=True)
class BlockPool(Pool):
    """Runs of rows round a circle. Their last column is an instrument."""

    def draw_samples(
        self, rng: np.random.Generator, shape: tuple[int, int]
    ) -> FloatArray:
        assert self.rows is not None
        (reps, length), block = shape, round(len(self.rows) ** (1 / 3))
        firsts = rng.integers(len(self.rows), size=(reps, -(-length // block), 1))
        chosen = (firsts + np.arange(block)).reshape(reps, -1)[:, :length]
        return self.rows.take(chosen, axis=0, mode="wrap")


def real_shocks(review: Review) -> tuple[FloatArray, IntArray]:
    """The shocks (n, k) of the rows without an error in the data, and those rows."""
    shocks = review.belief.shocks()
    real = (shocks.counts * shocks.real).min(axis=0)
    rows = np.flatnonzero(real > 0.5)
    values = shocks.values[:, rows]
    if review.robust:
        # Shrinking a whole row keeps the direction of its shock.
        sizes = np.abs(values / shocks.local[:, rows]).max(axis=0)
        values = values * ramp(real[rows], 0.5, 0.9) / np.maximum(sizes / _LARGEST, 1)
    return values.T, rows


def proxy_cov(shocks: FloatArray, proxy: FloatArray) -> FloatArray:
    """(..., k): of shocks (..., n, k) with a series (..., n) that may have gaps."""
    seen = ~np.isnan(proxy)
    count = np.maximum(seen.sum(axis=-1, keepdims=True), 1)
    values = np.where(seen, proxy, 0)
    centred = seen * (values - values.sum(axis=-1, keepdims=True) / count)
    return np.asarray(np.einsum("...t,...ti->...i", centred, shocks) / count)


def block_pool(review: Review, proxy: FloatArray) -> BlockPool:
    shocks, rows = real_shocks(review)
    shocks -= shocks.mean(axis=0)
    shocks *= (len(rows) / max(len(rows) - review.estimate.spent, 1)) ** 0.5
    root = square_root(review.errors.shock_cov)
    return BlockPool(root, np.column_stack([shocks, proxy[rows]]))


def make_pool(review: Review, kind: str) -> Pool:
    design, estimate, errors = review.design, review.estimate, review.errors
    root, usable, m = square_root(errors.shock_cov), design.usable, estimate.spent
    resid, scales = estimate.resid, None
    if errors.departure:
        scales = errors.row_scales(0, len(usable)) / np.sqrt(
            errors.shock_cov.diagonal()
        )
        resid = resid / scales
    if kind == "gaussian":
        return Pool(root, scales=scales)
    weights = _pool_weights(review, resid)[usable]
    total = weights.sum()
    if total < m + design.k:
        raise ValueError(
            f"Only {total:.0f} rows of residuals can be resampled, too few for "
            f"{m:.0f} regressors. Use get_forecast, fewer lags or more data."
        )
    rows = resid[usable]
    if kind == "shrunk":
        rows = rows * weights[:, None]
        rows = (rows - rows.mean(axis=0)) * (1 - m / len(rows)) ** -0.5
        return Pool(root, rows, scales=scales)
    rows = (rows - weights @ rows / total) * (1 - m / total) ** -0.5
    cumulative = np.cumsum(weights / total) if kind == "weighted" else None
    return Pool(root, rows, cumulative, _SMOOTHING / total, scales)


def _pool_weights(review: Review, resid: FloatArray) -> FloatArray:
    """Where the tails are heavy, only errors and gross shocks are left out."""
    if not review.robust:
        return review.design.usable.astype(float)
    weights, share = _gaussian_weights(review, resid), review.errors.departure
    if share:
        shocks = review.cleaning.shocks()
        real = (shocks.counts * shocks.real * (1 - shocks.gross)).min(axis=0)
        weights = (1 - share) * weights + share * real * (1 - _echoes(review))
    return weights


def _echoes(review: Review) -> BoolArray:
    """(T,): the rows with an error among their lags, unless most rows have one."""
    design = review.design
    echoes = review.usual_outliers.spoiled(design.lags) & design.usable
    return np.asarray(echoes & (2 * echoes.sum() < design.nobs))


def _gaussian_weights(review: Review, resid: FloatArray) -> FloatArray:
    """Near 1 for every ordinary row, and near 0 for outliers and their echoes.

    Huber's and the bisquare's own weights will not do: they fall off among the
    ordinary rows, and a pool drawn by them has too small a variance. Weighted
    likelihood's do not.
    """
    design, estimate = review.design, review.estimate
    if (own := method_of(estimate).resampling_weights(estimate)) is not None:
        return own
    prior = (design.usable & ~_echoes(review)).astype(float)
    scales = np.sqrt(estimate.sigma_u.diagonal())
    resid = np.ascontiguousarray(np.clip(resid / scales, -CAPPED, CAPPED).T)
    regression = Regression(resid, resid, np.empty((0, len(prior))), prior, 0)
    scatter = estimate.sigma_u / scales / scales[:, None]
    solver = likelihood_solver(regression, prior)
    solution = solve(solver, np.empty((0, design.k)), scatter, 50, 1e-4)
    return prior if solution.broke_down else solution.weights
