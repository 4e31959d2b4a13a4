"""What a step at each date would add to a weighted least-squares VAR.

A step of sizes d at date s adds ``sum(shape[i] @ d for i <= t - s)`` to the residual
of row t. A shift of the intercept has the shape I, and an abrupt shift of the series
has the lag polynomial, as in Tsay, Peña and Pankratz (2000).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from robust_tsa._process.matrices import inverse_factor
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_BATCH_VALUES = 1_000_000
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Sample:
    series: FloatArray
    """(T, k): differenced as in the model, of order 1 in size, with no NaN."""
    fixed: FloatArray
    """(T, q), with no NaN."""
    lags: IntArray
    """Those that enter the regression."""
    differences: FloatArray
    """(d + 1, k): the polynomial by which each series was differenced."""

    @property
    def reach(self) -> int:
        """The number of rows in which an abrupt shift has effects of its own."""
        return int(self.lags[-1]) + len(self.differences) - 1

    def step(self, date: int) -> FloatArray:
        """(T, k): a unit step in each level, differenced."""
        since = np.arange(len(self.series)) - date
        totals = self.differences.cumsum(axis=0)
        return np.asarray(
            totals[since.clip(0, len(totals) - 1)] * (since >= 0)[:, None]
        )


@dataclass(frozen=True)
class Candidate:
    date: int
    moved: BoolArray
    """(k,): one series, or all."""
    sizes: FloatArray
    gain: float
    """The fall in the sum of squared, whitened residuals."""


class Regression:
    """The VAR of ``series``, on its own lags unless ``lagged`` gives others."""

    def __init__(
        self,
        sample: Sample,
        weights: FloatArray,
        series: FloatArray | None = None,
        lagged: FloatArray | None = None,
    ) -> None:
        series = sample.series if series is None else series
        lagged = series if lagged is None else lagged
        self.sample, self.weights, self.k = sample, weights, series.shape[1]
        columns = np.hstack(
            [sample.fixed, *(np.roll(lagged, lag, axis=0) for lag in sample.lags)]
        )
        weighted = weights[:, None] * columns
        gram = weighted.T @ columns
        units = np.sqrt(gram.diagonal()) + _NEGLIGIBLE
        factor, order, rank, _ = lapack.dpstrf(gram / units / units[:, None], 1e-12)
        root = np.zeros((len(gram), rank))
        root[order[:rank] - 1] = np.triu(lapack.dtrtri(factor[:rank, :rank])[0])
        root /= units[:, None]
        self._duals = weighted @ root
        """The weights times an orthonormal basis of the regressors."""
        self.params = root @ (self._duals.T @ series)
        self.resid = series - columns @ self.params
        self.df = int(np.count_nonzero(weights) - rank)
        self.cov = (weights * self.resid.T) @ self.resid / self.df
        self.cov += np.diag(_NEGLIGIBLE * self.cov.diagonal() + _NEGLIGIBLE**2)
        self.whitener = inverse_factor(self.cov)

    @property
    def deviance(self) -> float:
        return float(-2 * np.log(self.whitener.diagonal()).sum())

    @property
    def coefs(self) -> FloatArray:
        """(p, k, k), with zeros at the lags that are left out."""
        lags, k = self.sample.lags, self.k
        coefs = np.zeros((lags[-1], k, k))
        coefs[lags - 1] = self.params[-len(lags) * k :].reshape(-1, k, k).swapaxes(1, 2)
        return coefs

    def shape(self, abrupt: bool) -> FloatArray:
        differences, identity = self.sample.differences, np.eye(self.k)[None]
        factor = np.concatenate([identity, -self.coefs]) if abrupt else identity
        shape = np.zeros((len(factor) + len(differences) - 1, self.k, self.k))
        for lag, row in enumerate(differences):
            shape[lag : lag + len(factor)] += factor * row
        return shape

    def squares(self, resid: FloatArray) -> FloatArray:
        return np.asarray(np.sum((resid @ self.whitener.T) ** 2, axis=1))

    def best_step(self, shape: FloatArray, dates: IntArray) -> Candidate:
        """The date, and the one series or all, with the most evidence."""
        steps = []
        for part, scores, information in self.moments(shape, dates):
            alone = scores / np.einsum("tii->ti", information)
            t, j = divmod(int((scores * alone).argmax()), self.k)
            one = np.arange(self.k) == j
            gain = scores[t, j] * alone[t, j]
            steps.append(Candidate(int(part[t]), one, alone[t] * one, gain))
            if self.k > 1:
                sizes = np.linalg.solve(information, scores[..., None])[..., 0]
                gains = np.sum(sizes * scores, axis=1)
                t, every = int(gains.argmax()), np.ones(self.k, dtype=np.bool_)
                steps.append(Candidate(int(part[t]), every, sizes[t], gains[t]))
        return max(steps, key=lambda step: evidence(step.gain, step.moved))

    def moments(
        self, shape: FloatArray, dates: IntArray
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """Batches of dates, with the score (k,) and information (k, k) of each."""
        counts, sums, duals = self._sums_to_the_end
        lags = np.flatnonzero(shape.any(axis=(1, 2)))
        white, k = self.whitener @ shape[lags], self.k
        pairs = (white.swapaxes(1, 2)[:, None] @ white).reshape(-1, k * k)
        # A step that the regressors already span gets no credit for rounding errors.
        ridge = np.diag(1e-14 * counts[0] * np.sum(white**2, axis=(0, 1)))
        width = len(lags) * (len(lags) + duals.shape[1]) + k * k
        batch = max(_BATCH_VALUES // width, 1)
        for first in range(0, len(dates), batch):
            part = dates[first : first + batch]
            rows = np.minimum(part[:, None] + lags, len(counts) - 1)
            left, spanned = counts[rows], duals[rows]
            gram = np.minimum(left[:, None], left[..., None])
            gram -= spanned @ spanned.swapaxes(1, 2)
            information = (gram.reshape(len(part), -1) @ pairs).reshape(-1, k, k)
            scores = sums[rows].reshape(len(part), -1) @ white.reshape(-1, k)
            yield part, scores, information + ridge

    @cached_property
    def _sums_to_the_end(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        weights = self.weights[:, None]
        terms = np.hstack(
            [weights, weights * self.resid @ self.whitener.T, self._duals]
        )
        sums = np.zeros((len(terms) + 1, terms.shape[1]))
        np.cumsum(terms[::-1], axis=0, out=sums[-2::-1])
        return sums[:, 0], sums[:, 1 : self.k + 1], sums[:, self.k + 1 :]


def evidence(ratio: float, moved: BoolArray) -> float:
    """Minus the log p-value of a likelihood ratio, charged for the choice of series."""
    df, ratio = int(moved.sum()), max(ratio, 0.0)
    # Far out, where the tail area underflows, its log is nearly linear.
    near = min(ratio, 1000.0 + df)
    rarity = (ratio - near) / 2 - np.log(special.chdtrc(df, near))
    return float(rarity - np.log(len(moved) / df))
