"""The covariance of the pairwise estimator (Kharin 2013, Theorems 8.6 and 8.7).

Means and autocovariances are weighted sums, whose covariance under the fitted
Gaussian process is known for any pattern of gaps. The delta method carries it
through the Yule-Walker equations. Completed moments have that of maximum likelihood.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, linalg

from robust_tsa._estimators.completion import Completion
from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.summed import smallest
from robust_tsa._limits import MAX_VALUES, check_size
from robust_tsa._process.matrices import square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_Scalar = TypeVar("_Scalar", bound=np.generic)

_NEGLIGIBLE_CORRELATION = 1e-10
_NUDGE = 1e-5
_MAX_TERMS = 20 * MAX_VALUES
"""They are summed as they come, so this bounds time and not memory."""
_SUBJECT = "The covariance of the pairwise estimates"
_REMEDY = (
    "Use fewer lags or series, or the default method. Point forecasts, and "
    "intervals with param_uncertainty=False, do not need it."
)


def block_toeplitz(moments: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Cov of (y[t], ..., y[t-p]) from moments[s] = Cov(y[t+s], y[t]), s = 0..p."""
    count, k, _ = moments.shape
    distance = np.arange(count) - np.arange(count)[:, None]
    blocks = _two_sided(moments)[distance + count - 1]
    return np.asarray(blocks.swapaxes(1, 2).reshape(count * k, count * k))


def _two_sided(moments: NDArray[_Scalar]) -> NDArray[_Scalar]:
    return np.concatenate([moments[:0:-1].swapaxes(1, 2), moments])


class ScoreSandwich(Covariance):
    """From the dense covariance of the scores, which is worked out when first read."""

    observed: BoolArray

    @property
    def A(self) -> FloatArray:
        bread, scores = self.bread, self._score_covariance
        restore = np.kron(np.linalg.inv(bread.basis).T, np.diag(bread.scales))
        return np.asarray(bread.nobs * restore @ scores @ restore.T)

    @property
    def B(self) -> FloatArray:
        check_size((len(self.bread.basis) * self._k) ** 2, _SUBJECT, _REMEDY)
        return self.bread.dense()

    def variances(self) -> FloatArray:
        loadings = self.loadings(np.eye(len(self.bread.basis)))
        return np.reshape([(rows**2).sum(axis=1) for rows in loadings], (-1, self._k))

    def of(self, rows: FloatArray) -> FloatArray:
        size = len(rows) * self._k
        loadings = np.reshape([*self.loadings(rows)], (size, self._root.shape[2]))
        return np.asarray(loadings @ loadings.T)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        root = self._root
        for row in rows @ self.bread.regressor_inverse:
            yield np.tensordot(row, root, 1)

    def without_rows(self) -> Covariance:
        return smallest(self, self.observed.nbytes)

    @property
    def _k(self) -> int:
        return int(self.observed.shape[1])

    @cached_property
    def _root(self) -> FloatArray:
        """(m, k, m k): a factor of the scores' covariance, in the equations' units."""
        root = square_root(self._score_covariance)
        root = root.reshape(len(self.bread.basis), self._k, len(root))
        return np.asarray(root * self.bread.scales[:, None])

    @cached_property
    @abstractmethod
    def _score_covariance(self) -> FloatArray: ...


@record("pairwise")
@dataclass(frozen=True, repr=False)
class PairwiseSandwich(ScoreSandwich):
    """The scores are the normal equations, with each moment taken pairwise.

    Everything but ``A``, ``B`` and the covariances is in the bread's coordinates,
    where the series have mean 0 and variance 1.
    """

    bread: Bread
    observed: BoolArray
    """(T, k)."""
    moments: FloatArray
    """(p + 1, k, k): the autocovariances that the fit reproduces."""
    slopes: FloatArray
    """(p k, k): the rows of params for the lags."""

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        q = len(rows) - len(self.slopes)
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            observed=self.observed.take(order, axis=1),
            moments=self.moments.take(order, axis=1).take(order, axis=2),
            slopes=self.slopes[np.ix_(rows[q:] - q, order)],
        )

    @cached_property
    def _score_covariance(self) -> FloatArray:
        k, lags, length = self._k, len(self.moments) - 1, len(self.observed)
        # Several square arrays over the moments are alive at once.
        check_size(4 * (self.moments.size if lags else k) ** 2, _SUBJECT, _REMEDY)
        sequence = _extend(self.moments, self.slopes, length - 1)
        blocks = [np.zeros((0, 0))]
        # Odd Gaussian moments vanish, so means and products are uncorrelated.
        if len(self.bread.basis) > len(self.slopes):
            level = np.eye(k) - self.slopes.reshape(lags, k, k).sum(axis=0).T
            blocks.append(level @ _mean_covariance(self.observed, sequence) @ level.T)
        if lags:
            products = _moment_covariance(self.observed, sequence, lags)
            jacobian = self._jacobian()
            blocks.append(jacobian @ products @ jacobian.T)
        return np.asarray(linalg.block_diag(*blocks))

    def _jacobian(self) -> FloatArray:
        """Of Cov(lagged series, residual), with respect to ``moments.ravel()``."""
        k, size = self._k, self.moments.size
        positions = block_toeplitz(np.arange(size).reshape(self.moments.shape))[k:]
        to_residual = np.vstack([np.eye(k), -self.slopes])
        jacobian = np.zeros((len(positions), size, k))
        np.add.at(
            jacobian, (np.arange(len(positions))[:, None], positions), to_residual
        )
        return jacobian.swapaxes(1, 2).reshape(-1, size)


@record("completed")
@dataclass(frozen=True, repr=False)
class CompletedSandwich(ScoreSandwich):
    """Meng and Rubin's (1991) covariance: EM is as slow as information is missing."""

    bread: Bread
    observed: BoolArray
    series: FloatArray
    """(T, k), with 0 in the gaps. This and the rest are in the bread's coordinates."""
    params: FloatArray
    scatter: FloatArray
    lags: int

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            observed=self.observed.take(order, axis=1),
            series=self.series.take(order, axis=1),
            params=self.params[np.ix_(rows, order)],
            scatter=self.scatter[np.ix_(order, order)],
        )

    def without_rows(self) -> Covariance:
        return smallest(self, self.observed.nbytes + self.series.nbytes)

    @cached_property
    def _score_covariance(self) -> FloatArray:
        (m, k), size = self.params.shape, self.params.size
        i, j = np.triu_indices(k)
        check_size(4 * (size + len(i)) ** 2, _SUBJECT, _REMEDY)
        completion = Completion(
            self.series, self.observed, self.lags, m - self.lags * k
        )
        # In these units, the estimates from complete data are white noise.
        left, right = (
            np.linalg.cholesky(self.bread.regressors),
            np.linalg.cholesky(self.scatter),
        )
        left_inverse, right_inverse = np.linalg.inv(left), np.linalg.inv(right)
        spreads = np.where(i == j, 2**0.5, 1)

        def step(change: FloatArray) -> FloatArray:
            shape = np.eye(k)
            shape[i, j] = shape[j, i] = shape[i, j] + spreads * change[size:]
            shift = left_inverse.T @ change[:size].reshape(m, k) @ right.T
            params, scatter, _ = completion.step(
                self.params + shift, right @ shape @ right.T
            )
            shift = left.T @ (params - self.params) @ right_inverse.T
            shape = right_inverse @ scatter @ right_inverse.T
            return np.append(shift, shape[i, j] / spreads)

        units = np.eye(size + len(i))
        rates = np.array([step(_NUDGE * unit) for unit in units]) - step(0 * units[0])
        information = units - (rates + rates.T) / (2 * _NUDGE)
        shares, axes = np.linalg.eigh(information)
        root = np.kron(left, right) @ axes[:size] / np.sqrt(np.maximum(shares, _NUDGE))
        return np.asarray(root @ root.T / completion.rows)


def _extend(moments: FloatArray, slopes: FloatArray, last: int) -> FloatArray:
    """The process's autocovariances from lag 0, until they die out or pass last."""
    lags, sequence = len(moments) - 1, list(moments)
    while lags and len(sequence) <= last:
        recent = np.concatenate(sequence[: -lags - 1 : -1])
        if np.abs(recent).max() < _NEGLIGIBLE_CORRELATION:
            break
        sequence.append(slopes.T @ recent)
    return np.array(sequence)


def _mean_covariance(observed: BoolArray, sequence: FloatArray) -> FloatArray:
    autocovariance = _two_sided(sequence)
    upper = np.zeros_like(sequence[0])
    for a, overlap in enumerate(_overlaps(observed, len(sequence) - 1)):
        upper[a, a:] = (overlap * autocovariance[:, a, a:]).sum(axis=0)
    return np.asarray(upper + np.triu(upper, 1).T)


def _moment_covariance(
    observed: BoolArray, sequence: FloatArray, lags: int
) -> FloatArray:
    """Of the pairwise autocovariances (lags + 1, k, k), ravelled."""
    length, k = observed.shape
    size, reach = (lags + 1) * k * k, len(sequence) - 1
    # The spectra of the pairs' indicators take up to this much.
    check_size(8 * size * length, _SUBJECT, _REMEDY)
    if (terms := size * size * reach) > _MAX_TERMS:
        raise ValueError(
            f"{_SUBJECT} would sum {terms:,} terms, above the limit of "
            f"{_MAX_TERMS:,}. {_REMEDY}"
        )
    pairs = np.zeros((length, lags + 1, k, k), dtype=bool)
    for lag in range(lags + 1):
        pairs[: length - lag, lag] = (
            observed[lag:, :, None] & observed[: length - lag, None]
        )
    # shifted[lags + j][reach + s] is the autocovariance at lag s + j. Beyond the
    # sequence it is negligible, or joins dates that are not in the sample.
    padded = np.pad(_two_sided(sequence), [(lags, lags), (0, 0), (0, 0)])
    shifted = sliding_window_view(padded, 2 * reach + 1, axis=0)
    lag_of, lead, base = np.indices((lags + 1, k, k)).reshape(3, size)
    upper = np.zeros((size, size))
    for i, overlap in enumerate(_overlaps(pairs.reshape(length, size), reach)):
        lag, a, b = lag_of[i], lead[i], base[i]
        other, c, e = lag_of[i:], lead[i:], base[i:]
        # Isserlis' theorem for Cov(y[t+s+lag, a] y[t+s, b], y[t+other, c] y[t, e]).
        kernel = shifted[lags + lag - other, a, c] * shifted[lags, b, e]
        kernel += shifted[lags + lag, a, e] * shifted[lags - other, b, c]
        upper[i, i:] = np.einsum("sj,js->j", overlap, kernel)
    return np.asarray(upper + np.triu(upper, 1).T)


def _overlaps(present: BoolArray, reach: int) -> Iterator[FloatArray]:
    """For each column i, sum_t w[t+s, i] w[t, j] by s = -reach..reach and j >= i.

    w averages over the rows present. Time is cut into blocks whose cross-spectra
    add up, so each pair of columns needs one short inverse transform.
    """
    length, width = present.shape
    block = min(length, max(4 * reach, 64))
    n_fft = fft.next_fast_len(block + 2 * reach, real=True)
    weights = np.pad(
        present.T / present.sum(axis=0)[:, None],
        [(0, 0), (reach, reach + -length % block)],
    )
    windows = sliding_window_view(weights, block + 2 * reach, axis=1)[:, ::block]
    spectra = fft.rfft(
        windows[:, :, reach : reach + block].transpose(2, 0, 1), n_fft, 0
    )
    np.conjugate(spectra, out=spectra)
    for i in range(width):
        cross = spectra[:, i:] @ fft.rfft(windows[i].T, n_fft, 0)[:, :, None]
        yield fft.irfft(cross[:, :, 0], n_fft, 0)[: 2 * reach + 1]
