"""A sample's residuals on every row: the first ones, and those beside a gap."""

from typing import Self

import numpy as np
from scipy import ndimage

from robust_tsa._estimators.cleaning.exog_effects import guess_drift, usual_inputs
from robust_tsa._estimators.cleaning.gaps import (
    Filling,
    RowCovariances,
    echoes_of,
    fill_gaps,
)
from robust_tsa._estimators.solving.standardised import LARGEST, Standardised
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.scales import median_scales
from robust_tsa._process.companion import lag_matrices
from robust_tsa._typing import BoolArray, FloatArray

_NEIGHBOURS = 10


class Residuals:
    """Works in the units of ``data``, with series as rows."""

    def __init__(self, data: Standardised, params: FloatArray) -> None:
        design = data.design
        self.data, self.lags, q = data, design.lags, len(data.fixed)
        self.series = data.endog.clip(-data.largest, data.largest)
        self.observed = np.ascontiguousarray(~np.isnan(design.endog.T))
        self._inputs = data.fixed.clip(-LARGEST, LARGEST)
        self._unknown = np.zeros(len(design.usable), dtype=bool)
        if q > design.k_trend and design.nobs < len(design.usable) - self.lags:
            self._unknown = np.asarray(np.isnan(design.fixed).any(axis=1))
        self._centres, self._spreads = self._first_rows()
        self._set_params(params)

    def under(self, params: FloatArray) -> Self:
        """Those of the same sample under other params."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._set_params(params)
        return other

    def of(self, series: FloatArray) -> FloatArray:
        length = series.shape[1]
        lagged = Regression(
            series, series, np.empty((0, length)), np.ones(length), self.lags
        )
        resid = lagged.residuals(self._lag_params)
        resid -= self.drift.values[:length].T
        resid[:, : self.lags] = series[:, : self.lags] - self._centres
        return resid

    def first_scales(self, scales: FloatArray) -> FloatArray:
        """(k, 1): how far the first rows lie from their centre, given the shocks'."""
        return np.maximum(self._spreads, 2 * scales[:, None])

    def extreme_inputs(self) -> tuple[FloatArray, FloatArray] | None:
        """By how much exog (q, T) exceeds its usual values, and the effect of that."""
        k_trend = self.data.design.k_trend
        if len(self._inputs) == k_trend:
            return None
        excess = np.zeros_like(self._inputs)
        inputs = self._inputs[k_trend:, ~self._unknown]
        excess[k_trend:, ~self._unknown] = inputs - usual_inputs(inputs)
        return (excess, self._slopes.T @ excess) if excess.any() else None

    def guess_scales(self) -> FloatArray:
        """(k, 1): the error in the effect of exog, if a neighbour stands in for it."""
        changes = np.ascontiguousarray(np.diff(self.drift.values.T))
        return median_scales(changes, np.ones_like(changes))[:, None]

    def fill(
        self, series: FloatArray, missing: BoolArray, cov: FloatArray
    ) -> tuple[FloatArray, Filling]:
        """``series`` with its ``missing`` cells at their expected values."""
        first = (3 * self.first_scales(np.sqrt(cov.diagonal())).T) ** 2
        first = first.repeat(self.lags, 0)
        covs = RowCovariances(cov, first, self.drift.vagueness, self.drift.guess_cov)
        filled = np.where(missing, 0, series)
        filling = fill_gaps(self.of(filled).T, missing.T, self.echoes, covs)
        filled[filling.columns, filling.rows] = filling.shifts
        return filled, filling

    def without_spikes(self) -> FloatArray:
        """The series clipped about a running median, so that no typo fills a gap."""
        tamed = self.series.copy()
        for values, seen in zip(tamed, self.observed, strict=True):
            rows = np.flatnonzero(seen)
            if len(rows) > 4:
                known, dates = values[rows], np.pad(rows, 2, "reflect")
                span = ndimage.maximum_filter1d(dates, 5) - ndimage.minimum_filter1d(
                    dates, 5
                )
                reach = span[2:-2].clip(4) * np.quantile(np.abs(np.diff(known)), 0.7)
                around = ndimage.median_filter(known, 5, mode="mirror")
                values[rows] = known.clip(around - reach, around + reach)
        return tamed

    def _set_params(self, params: FloatArray) -> None:
        q = len(self._inputs)
        self.echoes = echoes_of(lag_matrices(params, self.lags))
        self._slopes, self._lag_params = params[:q], np.ascontiguousarray(params[q:])
        self.drift = guess_drift(self._inputs.T @ self._slopes, self._unknown)

    def _first_rows(self) -> tuple[FloatArray, FloatArray]:
        """(k, 1) each: the median and the spread of each series' first values."""
        count = self.lags + _NEIGHBOURS
        if self.observed[:, :count].all():
            return _place(self.series[:, :count])
        pairs = zip(self.series, self.observed, strict=True)
        places = [_place(values[None, seen][:, :count]) for values, seen in pairs]
        centres, spreads = np.concatenate(places, axis=1)
        return centres, spreads


def _place(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    centres = _middle(values)
    return centres, 2 * _middle(np.abs(values - centres))


def _middle(values: FloatArray) -> FloatArray:
    """The median of each row, without the overhead of NumPy's."""
    ordered, count = np.sort(values), values.shape[1]
    return (ordered[:, (count - 1) // 2, None] + ordered[:, count // 2, None]) / 2
