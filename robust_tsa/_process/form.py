"""A VAR in differences, with some lags and coefficients only, as a VAR in levels.

Estimators see the differenced series and the lags that are taken. Cleaning, forecasts
and responses see the VAR in levels that this implies.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray


@record("cointegration")
@dataclass(frozen=True)
class Cointegration:
    rank: int
    inside: tuple[int, ...]
    """The regressors, such as the constant, that act only through the relations."""

    def rows(self, m: int, k: int, lags: int) -> FloatArray:
        """They take params (m, k) to the sum of the lags, and to the terms inside."""
        rows = np.zeros((k + len(self.inside), m))
        for j in range(k):
            rows[j, m - lags * k + j :: k] = 1
        for j, column in enumerate(self.inside, k):
            rows[j, column] = 1
        return rows

    def spared(self, k: int) -> float:
        """The coefficients that the rank takes from an average equation."""
        return (k - self.rank) * (k + len(self.inside) - self.rank) / k


@record("form")
@dataclass(frozen=True, eq=False)
class Form:
    """``lags``, in its methods, is the order of the VAR in levels."""

    subset: tuple[int, ...] | None = None
    """The lags of the differenced series that are regressors; None for all."""
    filters: FloatArray | None = None
    """(k, depth + 1): each series' differencing polynomial, from lag 0."""
    kept: BoolArray | None = None
    """(m, k): the coefficients that are estimated; None for all."""
    relations: Cointegration | None = None

    @property
    def depth(self) -> int:
        """The rows that differencing uses up."""
        return 0 if self.filters is None else self.filters.shape[1] - 1

    @property
    def is_dense(self) -> bool:
        """The regressors are those of the VAR in levels."""
        return self.subset is None and self.filters is None

    def spent(self, m: int, k: int) -> float:
        """The coefficients that an average equation estimates."""
        if self.relations is not None:
            return m - self.relations.spared(k)
        return m if self.kept is None else float(self.kept.sum() / k)

    def unit_roots(self, k: int) -> int:
        """Those that the rank imposes."""
        return 0 if self.relations is None else k - self.relations.rank

    def taken(self, lags: int) -> tuple[int, ...]:
        return self.subset or tuple(range(1, lags - self.depth + 1))

    def differenced(self, levels: FloatArray) -> FloatArray:
        """Of (T, k); NaN in the first rows, and where a value is needed and missing."""
        return levels if self.filters is None else levels - self.carried(levels)

    def carried(self, levels: FloatArray) -> FloatArray:
        """(T, k): the part of each level that earlier ones give, before its change."""
        carried = np.zeros(levels.shape)
        for j, lag, weight in self._taps():
            carried[lag:, j] -= weight * levels[:-lag, j]
            carried[:lag, j] = np.nan
        return carried

    def with_all_lags(self, params: FloatArray) -> FloatArray:
        """Params (..., m, k) with zeros for the lags that are skipped."""
        if self.subset is None:
            return params
        *stack, m, k = params.shape
        q = m - len(self.subset) * k
        full = np.zeros((*stack, q + self.subset[-1] * k, k))
        full[..., np.r_[:q, q + self._places(k)], :] = params
        return full

    def in_levels(self, params: FloatArray, lags: int) -> FloatArray:
        """The same, for the VAR in levels."""
        params = self.with_all_lags(params)
        if self.filters is None:
            return params
        *stack, m, k = params.shape
        q = m - (lags - self.depth) * k
        full = np.zeros((*stack, q + lags * k, k))
        full[..., :m, :] = params
        for j, lag, weight in self._taps():
            full[..., q + (lag - 1) * k + j, j] -= weight
            rows = slice(q + lag * k + j, m + lag * k, k)
            full[..., rows, :] += weight * params[..., q + j :: k, :]
        return full

    def regressors(self, rows: FloatArray, lags: int, k: int) -> FloatArray:
        """Those that match params, from rows (..., q + lags k) of the VAR in levels."""
        if self.is_dense:
            return rows
        q, width = rows.shape[-1] - lags * k, rows.shape[-1] - self.depth * k
        found = rows[..., :width].copy()
        for j, lag, weight in self._taps():
            earlier = rows[..., q + lag * k + j : width + lag * k : k]
            found[..., q + j :: k] += weight * earlier
        if self.subset is None:
            return found
        return found[..., np.concatenate([np.arange(q), q + self._places(k)])]

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        return replace(
            self,
            filters=None if self.filters is None else self.filters[order],
            kept=None if self.kept is None else self.kept[np.ix_(rows, order)],
        )

    def _taps(self) -> list[tuple[int, int, float]]:
        """The series, the lag and the weight of each earlier value in a difference."""
        if self.filters is None:
            return []
        pairs = np.argwhere(self.filters).tolist()
        return [(j, lag, self.filters[j, lag]) for j, lag in pairs if lag]

    def _places(self, k: int) -> IntArray:
        return np.ravel(k * (np.array(self.subset)[:, None] - 1) + np.arange(k))


PLAIN = Form()


def difference_filter(order: int, seasonal_order: int, period: int) -> FloatArray:
    """The coefficients of (1 - L)**order (1 - L**period)**seasonal_order."""
    polynomial = np.ones(1)
    for lag in [1] * order + [period] * seasonal_order:
        polynomial = np.pad(polynomial, (0, lag)) - np.pad(polynomial, (lag, 0))
    return polynomial
