"""The expected values of missing cells given all the others, and their covariance.

The sum of squared residuals is quadratic in the missing cells, with a banded matrix.
Solving it directly is stable for gaps of any length, where a covariance that is
carried forward row by row is not.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from robust_tsa._process.matrices import inverse_factor
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_FEW_CELLS = 30
"""For these, setting up a sparse matrix takes longer than using a dense one."""


def echoes_of(coefs: FloatArray) -> FloatArray:
    """(p + 1, k, k): what a unit more in a cell adds to the next residuals."""
    lags, k, _ = coefs.shape
    echoes = np.zeros((lags + 1, k, k))
    echoes.flat[: k * k : k + 1] = 1
    np.negative(coefs, out=echoes[1:])
    return echoes


@dataclass(frozen=True)
class Filling:
    rows: IntArray
    columns: IntArray
    shifts: FloatArray
    """From the guess in each missing cell to its expected value."""
    factor: FloatArray
    """The banded Cholesky factor of their precision."""

    def last_cov(self, length: int, lags: int, k: int) -> FloatArray:
        """(p k, p k): the covariance of the last p rows, newest first."""
        recent = self.rows >= length - lags
        count = int(recent.sum())
        corner = np.zeros((count, count))
        for offset, band in enumerate(self.factor[:count, len(recent) - count :]):
            corner += np.diag(band[: count - offset], -offset)
        cells = (length - 1 - self.rows[recent]) * k + self.columns[recent]
        cov = np.zeros((lags * k, lags * k))
        cov[cells[:, None], cells] = lapack.dpotrs(corner, np.eye(count), lower=1)[0]
        return cov


def fill_gaps(
    resid: FloatArray, missing: BoolArray, echoes: FloatArray, covs: "RowCovariances"
) -> Filling:
    """``resid`` (T, k) belongs to a series with any guess in the missing cells.

    Its first p rows, which nothing predicts, are deviations from a centre.
    """
    (length, k), lags = resid.shape, len(echoes) - 1
    rows, columns = np.nonzero(missing)
    later = rows[:, None] + np.arange(lags + 1)
    cell, lag = np.nonzero(
        (later < length) & ((later >= lags) | (later == rows[:, None]))
    )
    touched = np.flatnonzero(np.bincount(later[cell, lag]))
    places = touched.searchsorted(later[cell, lag])
    whiteners = covs.whiteners(touched)
    entries = np.einsum("nij,nj->ni", whiteners[places], echoes[lag, :, columns[cell]])
    at = (places[:, None] * k + np.arange(k)).ravel(), np.repeat(cell, k)
    jacobian, bands = _normal_matrix(entries.ravel(), at, (len(touched) * k, len(rows)))
    # Rounding would otherwise stop the factor of an explosive process.
    bands[0] *= 1 + 1e-14
    factor = linalg.cholesky_banded(bands, lower=True)
    pull = jacobian.T @ np.einsum("nij,nj->ni", whiteners, resid[touched]).ravel()
    return Filling(rows, columns, -lapack.dpbtrs(factor, pull, lower=1)[0], factor)


def _normal_matrix(
    entries: FloatArray, at: tuple[IntArray, IntArray], shape: tuple[int, int]
) -> tuple[Any, FloatArray]:
    """A Jacobian J, and the lower bands of J' J."""
    if shape[1] <= _FEW_CELLS:
        jacobian: Any = np.zeros(shape)
        jacobian[at] = entries
        row, column = np.nonzero(lower := np.tril(jacobian.T @ jacobian))
        values = lower[row, column]
    else:
        jacobian = sparse.csc_array((entries, at), shape)
        products = sparse.tril(jacobian.T @ jacobian, format="coo")
        row, column, values = products.row, products.col, products.data
    bands = np.zeros((int((row - column).max()) + 1, shape[1]))
    bands[row - column, column] = values
    return jacobian, bands


@dataclass(frozen=True)
class RowCovariances:
    """The covariance of each row's residual."""

    usual: FloatArray
    first: FloatArray
    """(p, k): the variances of the first rows about their centre."""
    vagueness: FloatArray
    """(T,): the multiple of ``guess_cov`` that a guessed exog adds."""
    guess_cov: FloatArray

    def whiteners(self, rows: IntArray) -> FloatArray:
        k, lags = len(self.usual), len(self.first)
        vagueness = self.vagueness[rows]
        levels = np.array(sorted(set(vagueness.tolist())))
        covs = self.usual + levels[:, None, None] * self.guess_cov
        covs += 1e-12 * covs * np.eye(k)
        whiteners = np.array([inverse_factor(cov) for cov in covs])
        whiteners = whiteners[levels.searchsorted(vagueness)]
        early = rows < lags
        whiteners[early] = np.eye(k) / np.sqrt(self.first[rows[early], None])
        return np.asarray(whiteners)


def gap_patterns(observed: BoolArray) -> tuple[BoolArray, IntArray]:
    """The distinct columns of ``observed`` (k, T), as rows, and which is whose."""
    patterns = np.zeros(observed.shape[1], dtype=np.intp)
    masks = np.ones((1, len(observed)), dtype=bool)
    if np.count_nonzero(observed) < observed.size:
        gappy = ~observed.all(axis=0)
        others, places = np.unique(observed.T[gappy], axis=0, return_inverse=True)
        masks, patterns[gappy] = np.vstack([masks, others]), places.ravel() + 1
    return masks, patterns


def masked_whiteners(correlation: FloatArray, masks: BoolArray) -> FloatArray:
    """For each mask, the inverse Cholesky factor of the cells that it keeps."""
    both = masks[:, :, None] & masks[:, None]
    kept = np.where(both, correlation, np.eye(len(correlation)))
    return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(kept)))
