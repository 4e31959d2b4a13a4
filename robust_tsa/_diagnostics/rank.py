"""Johansen's rank tests on weighted rows, and their wild bootstrap."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, ndimage

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.psi import chi_cutoff
from robust_tsa._kernels.recursion import recurse_many
from robust_tsa._limits import batches
from robust_tsa._typing import BoolArray, FloatArray

_GROSS = 1e-4
"""The share of Gaussian shocks that would cost their row any weight."""
_LEAST_WEIGHT = 1e-200
"""A dummy for one row must not vanish with it."""


@dataclass(frozen=True)
class RankProblem:
    """The regression of the changes on the levels, over n rows that follow p lags."""

    series: FloatArray
    """(p + n, k), with no gap."""
    fixed: FloatArray
    """(n, q)."""
    weights: FloatArray
    """(n,): from 0 to 1."""
    inside: tuple[int, ...]
    """The columns of ``fixed`` that act only through the relations."""
    detrends: bool = False
    """A line is first taken out of each series."""

    @classmethod
    def of(cls, review: Review, inside: tuple[int, ...]) -> Self:
        design, p = review.design, review.design.lags
        fixed = _bridged(design.fixed)
        if review.robust:
            series = review.cleaned
            weights = _weights(review, fixed) * _known_rows(design.endog, p)
            weights[np.isnan(design.fixed).any(axis=1)] = 0
        else:
            series, weights = _bridged(design.endog), design.usable.astype(float)
        first, last = np.flatnonzero(weights)[[0, -1]]
        rows = slice(first, last + 1)
        return cls(series[first - p : last + 1], fixed[rows], weights[rows], inside)

    def detrended(self) -> Self:
        """With a line taken out beforehand, and only a constant in the regression."""
        constant, series = np.ones((len(self.fixed), 1)), self._less_line(self.series)
        return replace(self, series=series, fixed=constant, inside=(), detrends=True)

    @cached_property
    def gains(self) -> FloatArray:
        """(k,): -log(1 - eigenvalue), from the largest."""
        return self._gains(self._factor(self.series))

    @property
    def nobs(self) -> float:
        return float(self.weights.sum())

    def statistic(self, gains: FloatArray, rank: int, trace: bool) -> FloatArray:
        tested = gains[..., rank : None if trace else rank + 1]
        return np.asarray(self.nobs * tested.sum(axis=-1))

    def resample(self, rank: int, reps: int, rng: np.random.Generator) -> FloatArray:
        """(reps, k): the gains of series from the model of this rank.

        Each residual keeps its date and takes a random sign (Cavaliere, Rahbek and
        Taylor 2014). What a row's weight leaves out recurs as it was.
        """
        (n, q), p, k = self.fixed.shape, self._lags, self.series.shape[1]
        params = self._params(rank)
        moved = self.series[p:] - self._lagged(self.series) @ params[q:]
        shocks = (moved - self.fixed @ params[:q]) * np.sqrt(self.weights)[:, None]
        gains = np.empty((reps, k))
        for batch in batches(reps, n * (len(params) + k)):
            count = len(gains[batch])
            paths = moved - 2 * shocks * (rng.random((count, n, 1)) < 0.5)
            paths = np.ascontiguousarray(paths)
            start = np.tile(self.series[:p], (count, 1, 1))
            recurse_many(np.tile(params[q:], (count, 1, 1)), paths, start)
            series = np.concatenate([start, paths], axis=1)
            if not np.abs(series - start[:, :1]).max() < self._explosion:
                raise ValueError(
                    f"The model of rank {rank} is explosive, so it cannot be "
                    "resampled. Take logs of series that grow, or use fewer lags."
                )
            gains[batch] = self._gains(self._factor(series))
        return gains

    @property
    def _lags(self) -> int:
        return len(self.series) - len(self.fixed)

    @property
    def _explosion(self) -> float:
        return 1e6 * float(np.ptp(self.series, axis=0).max())

    @cached_property
    def _basis(self) -> FloatArray:
        """(m, m): takes the regressors in levels to the short run, then the long."""
        q, k = self.fixed.shape[1], self.series.shape[1]
        fixed, lags = np.hsplit(np.eye(q + self._lags * k), [q])
        outside, changes = np.delete(fixed, self.inside, 1), lags[:, :-k] - lags[:, k:]
        return np.hstack([outside, changes, fixed[:, list(self.inside)], lags[:, :k]])

    @property
    def _long_run(self) -> slice:
        m = len(self._basis)
        return slice(m - self.series.shape[1] - len(self.inside), m)

    def _lagged(self, series: FloatArray) -> FloatArray:
        p = self._lags
        lags = [series[..., p - j : -j, :] for j in range(1, p + 1)]
        return np.concatenate(lags, axis=-1)

    def _factor(self, series: FloatArray) -> FloatArray:
        """R of the weighted regressors and changes, for series (..., p + n, k)."""
        if self.detrends:
            series = self._less_line(series)
        q, changes = self.fixed.shape[1], np.diff(series, axis=-2)
        regressors = self._lagged(series) @ self._basis[q:]
        regressors += self.fixed @ self._basis[:q]
        rows = np.concatenate([regressors, changes[..., self._lags - 1 :, :]], axis=-1)
        rows *= np.sqrt(self.weights)[:, None]
        return np.asarray(np.linalg.qr(rows, mode="r"))

    def _whitened(self, factor: FloatArray) -> FloatArray:
        """(..., k, l): what the long run explains, in units of the errors."""
        m = len(self._basis)
        turned = factor[..., m:].swapaxes(-1, -2)
        return np.asarray(np.linalg.solve(turned[..., m:], turned[..., self._long_run]))

    def _gains(self, factor: FloatArray) -> FloatArray:
        return np.log1p(np.linalg.svd(self._whitened(factor), compute_uv=False) ** 2)

    def _params(self, rank: int) -> FloatArray:
        """(m, k): the VAR in levels of this rank."""
        factor, m = self._factor(self.series), len(self._basis)
        axes, effects = np.linalg.svd(self._whitened(factor))[2][:rank], factor[:m, m:]
        effects[self._long_run] = axes.T @ axes @ effects[self._long_run]
        params = self._basis @ linalg.solve_triangular(factor[:m, :m], effects)
        return np.asarray(params + np.eye(m, len(factor) - m, -self.fixed.shape[1]))

    def _less_line(self, series: FloatArray) -> FloatArray:
        roots = np.sqrt(np.pad(self.weights, (self._lags, 0), "edge"))
        line = np.vander(np.linspace(-1, 1, len(roots)), 2)
        fitter = np.linalg.pinv(line * roots[:, None]) * roots
        return np.asarray(series - line @ (fitter @ series))


def _weights(review: Review, fixed: FloatArray) -> FloatArray:
    """(T,): 1, but for a gross shock, the rows that have it as a lag, and wild exog."""
    design, estimate, p = review.design, review.estimate, review.design.lags
    cleaned = replace(design, endog=review.cleaned, fixed=fixed)
    resid = np.nan_to_num(cleaned.endog - cleaned.predict(estimate.params))
    root = np.linalg.cholesky(estimate.sigma_u)
    distances = np.hypot.reduce(linalg.solve_triangular(root, resid.T, lower=True))
    if estimate.variances is not None:
        # To trim the ordinary shocks of a volatile time would flatter the free fit.
        distances /= np.sqrt(np.maximum(estimate.variances, 1))
    own = np.maximum(distances / chi_cutoff(design.k, _GROSS), 1) ** -4.0
    # Where exog is wrong the series are sound, and can serve as lags.
    cleaning = review.cleaning
    own = np.maximum(own, cleaning.input_chances)
    weights = ndimage.minimum_filter1d(own, p + 1, mode="nearest", origin=p // 2)
    return np.maximum(weights * cleaning.input_weights, _LEAST_WEIGHT)


def _known_rows(endog: FloatArray, lags: int) -> BoolArray:
    """(T,): the rows that need no guess but for a lone gap, which is like a typo.

    A longer one is filled by the model, and would only confirm it.
    """
    gaps = np.pad(np.isnan(endog), ((1, 1), (0, 0)), constant_values=True)
    unknown = (gaps[1:-1] & (gaps[:-2] | gaps[2:])).any(axis=1)
    known = np.convolve(unknown, np.ones(lags + 1))[: len(endog)] == 0
    known[:lags] = False
    return np.asarray(known)


def _bridged(values: FloatArray) -> FloatArray:
    """With straight lines over the gaps, for a recursion to pass through."""
    bridged = values.copy()
    for column in bridged.T:
        gaps, seen = np.flatnonzero(np.isnan(column)), np.flatnonzero(~np.isnan(column))
        column[gaps] = np.interp(gaps, seen, column[seen])
    return bridged
