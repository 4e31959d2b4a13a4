"""The regression problem that every estimator receives."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray


@record("design")
@dataclass(frozen=True)
class Design:
    """A VARX regression, held as series so that lags are never copied out.

    Row t regresses ``endog[t]`` on ``fixed[t], endog[t-1], ..., endog[t-lags]``.
    """

    endog: FloatArray
    """(T, k), NaN where missing."""
    fixed: FloatArray
    """(T, q): trend terms, then exog and its lags; NaN where unavailable."""
    lags: int
    usable: BoolArray
    """(T,): the rows whose response and regressors are all present."""
    k_trend: int
    """The first columns of ``fixed`` are 1, t, t**2, with t counted from 1."""
    series_names: tuple[str, ...]
    regressor_names: tuple[str, ...]

    @property
    def k(self) -> int:
        return len(self.series_names)

    @property
    def n_regressors(self) -> int:
        return len(self.regressor_names)

    @property
    def nobs(self) -> int:
        return int(np.count_nonzero(self.usable))

    def regressors(self, lag_source: FloatArray | None = None) -> FloatArray:
        """The usable rows of the design matrix, with lags of ``lag_source``."""
        series = self.endog if lag_source is None else lag_source
        rows = np.flatnonzero(self.usable)
        lagged = [series[rows - lag] for lag in range(1, self.lags + 1)]
        return np.hstack([self.fixed[rows], *lagged])

    def predict(self, params: FloatArray) -> FloatArray:
        """(T, k): one step ahead from the observed lags, NaN where one is absent."""
        q, k = self.fixed.shape[1], self.k
        fitted = self.fixed @ params[:q]
        fitted[: self.lags] = np.nan
        for lag in range(1, self.lags + 1):
            fitted[lag:] += self.endog[:-lag] @ params[q + (lag - 1) * k :][:k]
        return fitted
