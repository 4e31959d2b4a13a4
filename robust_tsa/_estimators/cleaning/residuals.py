"""A sample's residuals on every row: the first ones, and those beside a gap."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from robust_tsa._estimators.cleaning.exog_effects import Drift, guess_drift
from robust_tsa._estimators.cleaning.gaps import (
    Filling,
    RowCovariances,
    echoes_of,
    fill_gaps,
)
from robust_tsa._estimators.solving.standardised import LARGEST, Standardised
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.scales import median_scales
from robust_tsa._kernels.screening import first_places
from robust_tsa._process.companion import lag_matrices
from robust_tsa._typing import BoolArray, FloatArray

_NEIGHBOURS = 10
_LARGEST_PARAMETER = 1e20


class Residuals:
    """Works in the units of ``data``, with series as rows."""

    _spreads: FloatArray

    def __init__(self, data: Standardised, params: FloatArray) -> None:
        design = data.design
        self.data, self.lags = data, design.lags
        self.series = _clipped(data.endog, data.largest)
        self.observed = np.equal(design.endog.T, design.endog.T, order="C")
        self._inputs, self._unknown = _clipped(data.fixed, LARGEST), data.unknown_inputs
        places = first_places(
            self.series, self.observed.view(np.uint8), self.lags + _NEIGHBOURS
        )
        self._centres, self._spreads = places[0], places[1]
        self._set_params(params)

    def under(self, params: FloatArray) -> Self:
        """Those of the same sample under other params."""
        other = copy(self)
        vars(other).pop("drift", None)
        other._set_params(params)
        return other

    def of(self, series: FloatArray) -> FloatArray:
        length, params = series.shape[1], self._params
        inputs = np.ascontiguousarray(self._inputs[:, :length])
        if self._unknown is not None:
            inputs, params = inputs[:0], params[len(inputs) :]
        lagged = Regression(series, series, inputs, np.ones(length), self.lags)
        resid = lagged.residuals(params)
        if self._unknown is not None:
            resid -= self.drift.values[:length].T
        resid[:, : self.lags] = series[:, : self.lags] - self._centres
        return resid

    @cached_property
    def drift(self) -> Drift:
        return guess_drift(self._inputs.T @ self._slopes, self._unknown)

    def guess_variances(self) -> FloatArray:
        """(k, T): those of the errors in guessing the effect of unknown exog."""
        if self._unknown is None:
            return np.zeros(self.series.shape)
        return np.outer(self.drift.guess_cov.diagonal(), self.drift.vagueness)

    def first_scales(self, scales: FloatArray) -> FloatArray:
        """(k, 1): how far the first rows lie from their centre, given the shocks'."""
        return np.maximum(self._spreads, 2 * scales[:, None])

    def extreme_inputs(self) -> tuple[FloatArray, FloatArray] | None:
        """By how much exog (q, T) exceeds its usual values, and the effect of that."""
        odd = self.data.odd_inputs
        return None if odd is None else (odd.excess, self._slopes.T @ odd.excess)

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
        # Those of another sample may be of any size here.
        params = _clipped(params, _LARGEST_PARAMETER)
        self.echoes = echoes_of(lag_matrices(params, self.lags))
        self._params = np.ascontiguousarray(params)
        self._slopes = params[: len(self._inputs)]


def _clipped(values: FloatArray, limit: float) -> FloatArray:
    """Without the overhead of NumPy's ``clip``."""
    return np.maximum(np.minimum(values, limit), -limit)
