"""The coordinates in which the prior has mean zero and one deviation for each group.

A series y of persistence r, from 0 to 1, enters each equation as one level, and as
(y[t - l] - r y[t - l - 1]) / l for l below p. So a stationary series keeps its lags,
and a random walk has changes, which does the work of a sum-of-coefficients prior.
"""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.cleaning.residuals import LARGEST
from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.prior import Prior, given_or
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.ridge import CROSS, EXOG, FLAT, OWN, Regressors
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._kernels.scales import median_scales
from robust_tsa._kernels.screening import standardise
from robust_tsa._typing import FloatArray, IntArray

_PERSISTENT = 0.5, 0.95
"""The AR(1) slopes at which persistence begins, and is complete."""
_ORDINARY_VALUE, _ORDINARY_ERROR = 4.0, 2.5


class Coordinates:
    """Series are rows, in the units of ``data``."""

    def __init__(self, data: Standardised, prior: Prior) -> None:
        self.data, rows = data, np.flatnonzero(data.design.usable)
        unbroken = rows[-1] - rows[0] == len(rows) - 1
        self.rows = slice(rows[0], rows[-1] + 1) if unbroken else rows
        self._seen = np.ascontiguousarray(~np.isnan(data.design.endog.T), dtype=float)
        self._pairs = self._seen[:, 1:] * self._seen[:, :-1]
        self._intercepts, self._slopes, self.noise = _autoregressions(data, self._pairs)
        self.persistent = given_or(prior.persistent, ramp(self._slopes, *_PERSISTENT))
        self.units = given_or(prior.scale / data.scales, self.noise[:, 0])
        self.groups = _groups(data)
        self._table = self._lag_table()

    def surprises(self, series: FloatArray) -> FloatArray:
        """(k, T): each value's distance from what its own AR(1) expects."""
        expected = self._intercepts[:, None] + self._slopes[:, None] * series[:, :-1]
        found = np.abs(series[:, 1:] - expected) * self._pairs / self.noise
        # Nothing leads to a first value, so an error there shows in the next.
        after = np.zeros_like(series)
        after[:, 1:] = found
        after[:, :-1] += found * (
            1 - np.hstack([0 * found[:, :1], self._pairs[:, :-1]])
        )
        return after

    def regression(self, series: FloatArray) -> tuple[Regressors, FloatArray]:
        """With the lags of ``series``: the regressors, and the targets (k, n)."""
        data, lags, (k, length) = self.data, self.data.design.lags, series.shape
        q, targets = len(data.fixed), data.endog.copy()
        values = np.empty((q + lags * k, length - lags))
        values[:q] = data.fixed[:, lags:]
        if lags:
            targets[:, 1:] -= self.persistent[:, None] * series[:, :-1]
            lagged = np.stack([series[:, lags - j : -j] for j in range(1, lags + 1)], 1)
            np.matmul(
                self._table, lagged, out=values[q:].reshape(lags, k, -1).swapaxes(0, 1)
            )
        if data.nobs < length - lags:
            values = values.compress(data.design.usable[lags:], axis=1)
        return Regressors(values, self.groups), targets[:, self.rows] / self.units[
            :, None
        ]

    def params(self, coefficients: FloatArray) -> FloatArray:
        """(m, k) in the units of ``data``, from (k, m) in these coordinates."""
        params, (k, q) = self._mapped(coefficients.T * self.units), self._shape
        if self.data.design.lags:
            params[q + np.arange(k), range(k)] += self.persistent
        return params

    def bread(self) -> Bread:
        data, m = self.data, self.groups.shape[1]
        basis, scales = data.basis @ self._mapped(np.eye(m)), data.scales * self.units
        return Bread(np.eye(m), np.eye(len(scales)), basis, scales, data.nobs)

    @property
    def _shape(self) -> tuple[int, int]:
        return self.data.design.k, len(self.data.fixed)

    def _mapped(self, coefficients: FloatArray) -> FloatArray:
        (k, q), lags, width = self._shape, self.data.design.lags, coefficients.shape[1]
        by_series = coefficients[q:].reshape(lags, k, width).swapaxes(0, 1)
        lagged = (self._table.swapaxes(1, 2) @ by_series).swapaxes(0, 1)
        return np.vstack([coefficients[:q], lagged.reshape(lags * k, width)])

    def _lag_table(self) -> FloatArray:
        """(k, p, p): each series' regressors, as rows of weights on its lags."""
        lags, persistent = self.data.design.lags, self.persistent[:, None, None]
        table = np.eye(lags) - persistent * np.eye(lags, k=1)
        table /= np.arange(1, lags + 1)[:, None]
        if lags:
            # A level wanders far, so a smaller coefficient has the same effect.
            spread = np.maximum(median_scales(self.data.endog, self._seen), self.units)
            table[:, -1, -1] *= 1 - self.persistent
            table[:, -1, 0] += self.persistent * self.units / spread
        return np.asarray(table / self.units[:, None, None])


def _groups(data: Standardised) -> IntArray:
    """(k, m). Trend terms and dummies, which mostly hold one value, are not shrunk."""
    design, k = data.design, data.design.k
    fixed = np.full(len(data.fixed), FLAT)
    for j in range(design.k_trend, len(fixed)):
        counts = np.unique(data.fixed[j, design.usable], return_counts=True)[1]
        fixed[j] = FLAT if 2 * counts.max() >= data.nobs else EXOG
    if (flat := np.flatnonzero(fixed == FLAT)).size > design.k_trend:
        _check_unshrunk(design, flat)
    lags = np.tile(np.where(np.eye(k), OWN, CROSS), design.lags)
    return np.hstack([np.tile(fixed, (k, 1)), lags])


def _check_unshrunk(design: Design, columns: IntArray) -> None:
    if design.nobs < len(columns) + design.k:
        raise ValueError(
            f"Too few rows: {design.nobs} for {design.k} series and {len(columns)} "
            "trend terms and dummies, which a prior does not shrink. Use fewer dummies."
        )
    names = tuple(design.regressor_names[j] for j in columns.tolist())
    alone = replace(
        design, fixed=design.fixed[:, columns], lags=0, regressor_names=names
    )
    check_rank(Standardised(alone), identities=False)


def _autoregressions(
    data: Standardised, pairs: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each series' robust AR(1): intercepts (k,), slopes (k,) and scales (k, 1)."""
    endog = np.ascontiguousarray(data.design.endog)
    changes, series = np.diff(endog, axis=0), data.endog.clip(-LARGEST, LARGEST)
    values = series if data.design.k_trend else standardise(endog, True)[0]
    jumps = _tamed(
        standardise(changes, True)[0].clip(-LARGEST, LARGEST), _ORDINARY_VALUE
    )
    guard = (
        pairs * jumps * _tamed(values[:, :-1].clip(-LARGEST, LARGEST), _ORDINARY_VALUE)
    )
    guard[:, 1:] *= jumps[:, :-1]
    before, after, weights = series[:, :-1], series[:, 1:], guard
    for _ in range(2):
        shares = weights / weights.sum(axis=1, keepdims=True)
        means = [np.einsum("it,it->i", shares, each) for each in (before, after)]
        centred = before - means[0][:, None]
        shares *= centred
        slopes = np.einsum("it,it->i", shares, after - means[1][:, None])
        slopes /= np.einsum("it,it->i", shares, centred) + 1e-300
        resid = after - means[1][:, None] - slopes[:, None] * centred
        scales = np.maximum(median_scales(resid, pairs), data.least_scales)[:, None]
        weights = guard * _tamed(resid / scales, _ORDINARY_ERROR)
    return means[1] - slopes * means[0], slopes, scales


def _tamed(scores: FloatArray, ordinary: float) -> FloatArray:
    return np.asarray(ordinary**2 / np.maximum(scores**2, ordinary**2))
