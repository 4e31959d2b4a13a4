"""The EM algorithm for a Gaussian VAR with missing cells."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from robust_tsa._limits import check_size
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_SMALLEST_BLOCK = 24


class Completion:
    """Least squares on the expected products of z-scores (T, k).

    The likelihood is conditional on the first p rows, where a missing cell is known
    only by its neighbours in time. A window is a row and its lags, oldest first.
    """

    def __init__(
        self, series: FloatArray, observed: BoolArray, lags: int, k_trend: int
    ) -> None:
        filled = np.flatnonzero(observed.any(axis=1))
        span, k = slice(filled[0], filled[-1] + 1), series.shape[1]
        series, missing, width = series[span].copy(), ~observed[span], (lags + 1) * k
        self.rows, self._k, self._k_trend = len(series) - lags, k, k_trend
        self._count, variances = int(missing.sum()), np.ones((lags, k))
        for j, dates in enumerate(map(np.flatnonzero, ~missing.T)):
            known = series[dates, j]
            series[:, j] = np.interp(np.arange(len(series)), dates, known)
            variances[:, j] = np.mean(np.diff(known) ** 2) * max(dates[0], 1)
        self._early = 1 / variances[missing[:lags]]
        self._newest_first = np.arange(width).reshape(-1, k)[::-1].ravel()
        self._windows = sliding_window_view(series.ravel(), width)[::k].copy()
        gaps = sliding_window_view(missing.ravel(), width)[::k]
        check_size(
            8 * int((gaps.sum(axis=1) ** 2).sum()),
            "The pairs of missing values",
            "Use fewer lags or series, or the default method.",
        )
        self._gaps = rows, places = np.nonzero(gaps)
        self._cells = cells = np.cumsum(missing.ravel())[rows * k + places] - 1
        later, earlier = _pairs_within(rows)
        self._places = places[later] * width + places[earlier]
        distances = cells[later] - cells[earlier]
        self._bands = int(distances.max(initial=0)) + 1
        self._entries = distances * self._count + cells[earlier]

    def solve(
        self, params: FloatArray, scatter: FloatArray, maxiter: int, tol: float
    ) -> tuple[FloatArray, FloatArray, FloatArray, int, bool]:
        """What ``step`` ends with, the number of steps, and whether they converged."""
        for passes in range(1, maxiter + 1):
            before, old = params, scatter
            params, scatter, gram = self.step(params, scatter)
            shift, precision = params - before, np.linalg.inv(scatter)
            moved = np.sum(gram @ shift * (shift @ precision))
            moved += np.sum((growth := precision @ (scatter - old)) * growth.T)
            if moved < self._k * tol**2 or not self._count:
                return params, scatter, gram, passes, True
        return params, scatter, gram, maxiter, False

    def step(
        self, params: FloatArray, scatter: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The next params and scatter, and the regressors' mean products."""
        k, q, order = self._k, self._k_trend, self._newest_first
        windows, doubt = self._expect(params, scatter)
        columns = np.hstack(
            [windows[:, order[:k]], np.ones((self.rows, q)), windows[:, order[k:]]]
        )
        products = columns.T @ columns
        lagged = np.r_[:k, k + q : len(products)]
        products[np.ix_(lagged, lagged)] += doubt[np.ix_(order, order)]
        params = solve_linear(products[k:, k:], products[k:, :k])
        scatter = products[:k, :k] - products[:k, k:] @ params
        scatter = (scatter + scatter.T) / 2 / (self.rows - len(params))
        return params, scatter, products[k:, k:] / self.rows

    def _expect(
        self, params: FloatArray, scatter: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The windows' expected values, and the sum of their covariances."""
        q, width = self._k_trend, self._windows.shape[1]
        if not self._count:
            return self._windows, np.zeros((width, width))
        to_residual = np.vstack([np.eye(self._k), -params[q:]])[self._newest_first]
        weighted = solve_linear(scatter, to_residual.T)
        pulls = (self._windows @ to_residual - params[:q].sum(axis=0)) @ weighted
        terms = (to_residual @ weighted).ravel()[self._places]
        precision = _sums(self._entries, terms, self._bands * self._count)
        precision[: len(self._early)] += self._early
        factor = linalg.cholesky_banded(precision.reshape(self._bands, -1), lower=True)
        pull = _sums(self._cells, pulls[self._gaps], self._count)
        windows = self._windows.copy()
        windows[self._gaps] -= linalg.cho_solve_banded((factor, True), pull)[
            self._cells
        ]
        covs = _inverse_bands(factor).ravel()[self._entries]
        lower = _sums(self._places, covs, width**2).reshape(width, width)
        return windows, lower + np.tril(lower, -1).T


def _sums(places: IntArray, terms: FloatArray, size: int) -> FloatArray:
    return np.asarray(np.bincount(places, terms, size), dtype=np.float64)


def _pairs_within(groups: IntArray) -> tuple[IntArray, IntArray]:
    """All positions i >= j at which the sorted ``groups`` are equal."""
    positions = np.arange(len(groups))
    counts = positions - np.searchsorted(groups, groups) + 1
    later = positions.repeat(counts)
    return later, later + np.arange(len(later)) - counts.cumsum()[later] + 1


def _inverse_bands(factor: FloatArray) -> FloatArray:
    """The same bands of inv(L L'), for a banded L, by Takahashi's recursion."""
    bands, count = factor.shape
    size = max(bands, _SMALLEST_BLOCK)
    # A panel is a block on the diagonal, above the block below it.
    panels = np.tile(np.eye(2 * size, size), (-(-count // size), 1, 1))
    block, column = np.divmod(np.arange(count), size)
    at = block, column + np.arange(bands)[:, None], column
    panels[at] = factor
    inverses = np.linalg.inv(panels[:, :size])
    links, own = panels[:, size:] @ inverses, inverses.swapaxes(1, 2) @ inverses
    below = np.zeros((size, size))
    for i in reversed(range(len(panels))):
        panels[i, size:] = -below @ links[i]
        panels[i, :size] = below = own[i] - links[i].T @ panels[i, size:]
    return np.asarray(panels[at])
