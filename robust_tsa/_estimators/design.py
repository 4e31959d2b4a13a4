"""The regression problem that every estimator receives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robust_tsa._process.form import PLAIN, Form
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray


@record("design")
@dataclass(frozen=True)
class Design:
    """A VARX regression, held as series so that lags are never copied out.

    Row t regresses ``endog[t]`` on ``fixed[t], endog[t-1], ..., endog[t-lags]``,
    under the restrictions of ``form``.
    """

    endog: FloatArray
    """(T, k), NaN where missing."""
    fixed: FloatArray
    """(T, q): trend terms, dummies, then exog and its lags; NaN where unavailable."""
    lags: int
    usable: BoolArray
    """(T,): the rows whose response and regressors are all present."""
    k_trend: int
    """The first columns of ``fixed`` are 1, t, t**2, with t counted from 1."""
    series_names: tuple[str, ...]
    regressor_names: tuple[str, ...]
    form: Form = PLAIN

    @property
    def k(self) -> int:
        return len(self.series_names)

    @property
    def n_regressors(self) -> int:
        return len(self.regressor_names)

    @cached_property
    def nobs(self) -> int:
        return int(np.count_nonzero(self.usable))

    @cached_property
    def taken(self) -> tuple[int, ...]:
        """The lags of the differenced series that are regressors."""
        return self.form.taken(self.lags)

    @property
    def spent(self) -> float:
        """The coefficients that an average equation estimates."""
        return self.form.spent(self.n_regressors, self.k)

    @property
    def working(self) -> "Design":
        """The regression of the differenced series, which is what is estimated."""
        return self if self.form.filters is None else self._differenced

    def regressors(self, lag_source: FloatArray | None = None) -> FloatArray:
        """The usable rows of the design matrix, with lags of a differenced series."""
        series = self.working.endog if lag_source is None else lag_source
        first, end = max(self.taken, default=0), len(series)
        lagged = [
            series.T[:, first - lag : max(end, first) - lag] for lag in self.taken
        ]
        # By columns, so that each is one piece of a series.
        columns = np.concatenate(
            [np.ascontiguousarray(self.fixed.T[:, first:]), *lagged]
        )
        if self.nobs < end - first:
            columns = columns.compress(self.usable[first:], axis=1)
        return columns.T

    def predict(self, params: FloatArray) -> FloatArray:
        """(T, k): the levels one step ahead, NaN where a lag is absent."""
        q, k, series = self.fixed.shape[1], self.k, self.working.endog
        fitted = self.fixed @ params[:q]
        fitted[: self.lags] = np.nan
        for i, lag in enumerate(self.taken):
            fitted[lag:] += series[:-lag] @ params[q + i * k :][:k]
        if self.form.filters is not None:
            fitted += self.form.carried(self.endog)
        return fitted

    @cached_property
    def _differenced(self) -> "Design":
        return replace(
            self,
            endog=self.form.differenced(self.endog),
            lags=self.lags - self.form.depth,
            form=replace(self.form, filters=None),
        )
