"""The coordinates in which the prior has mean zero and one deviation for each group.

A series y of persistence r, from 0 to 1, enters each equation as one level, and as
(y[t - l] - r y[t - l - 1]) / l for l below p. So a stationary series keeps its lags,
and a random walk has changes, which does the work of a sum-of-coefficients prior.
"""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.prior import Prior, given_or
from robust_tsa._estimators.ridge import CROSS, EXOG, FLAT, OWN, Regressors
from robust_tsa._estimators.shrinkage.baseline import Baseline
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._kernels.scales import median_scales
from robust_tsa._process.form import PLAIN
from robust_tsa._process.matrices import triangular_factor
from robust_tsa._typing import FloatArray, IntArray


class Coordinates:
    """Series are rows, in the units of ``data``."""

    def __init__(self, data: Standardised, prior: Prior) -> None:
        self.data, rows = data, np.flatnonzero(data.design.usable)
        unbroken = rows[-1] - rows[0] == len(rows) - 1
        self.rows = slice(rows[0], rows[-1] + 1) if unbroken else rows
        self.baseline = Baseline(data, prior)
        self.units = given_or(prior.scale / data.scales, self.baseline.noise[:, 0])
        self.groups = _groups(data)
        self._means, self._table = self._lag_prior()
        self._constraints: tuple[FloatArray, ...] = ()
        if (kept := data.form.kept) is not None:
            mapping = self._mapped(np.eye(len(kept)))
            self._constraints = tuple(mapping[~own] for own in kept.T)
            self._means = self._means * kept[self._own_lags]

    def regression(
        self, responses: FloatArray, series: FloatArray
    ) -> tuple[Regressors, FloatArray]:
        """With the lags of ``series``: the regressors, and the targets (k, n)."""
        data, lags, (k, length) = self.data, self.data.design.lags, series.shape
        q, targets, taken = len(data.fixed), responses.copy(), data.design.taken
        values = np.empty((q + len(taken) * k, length - lags))
        values[:q] = data.fixed[:, lags:]
        if lags:
            lagged = np.stack([series[:, lags - j : -j] for j in taken], 1)
            targets[:, lags:] -= (self._means[:, None] @ lagged)[:, 0]
            np.matmul(
                self._table,
                lagged,
                out=values[q:].reshape(len(taken), k, -1).swapaxes(0, 1),
            )
        if data.nobs < length - lags:
            values = values.compress(data.design.usable[lags:], axis=1)
        regressors = Regressors(values, self.groups, self._constraints)
        return regressors, targets[:, self.rows] / self.units[:, None]

    def params(self, coefficients: FloatArray) -> FloatArray:
        """(m, k) in the units of ``data``, from (k, m) in these coordinates."""
        params, kept = self._mapped(coefficients.T * self.units), self.data.form.kept
        params[self._own_lags] += self._means
        return params if kept is None else np.where(kept, params, 0)

    def bread(self) -> Bread:
        data, m = self.data, self.groups.shape[1]
        basis, scales = data.basis @ self._mapped(np.eye(m)), data.scales * self.units
        return Bread(np.eye(m), np.eye(len(scales)), basis, scales, data.nobs)

    @property
    def _shape(self) -> tuple[int, int]:
        return self.data.design.k, len(self.data.fixed)

    @property
    def _own_lags(self) -> tuple[IntArray, IntArray]:
        """Their places in params, shaped like the means."""
        (k, q), count = self._shape, self._means.shape[1]
        return q + np.arange(count) * k + np.arange(k)[:, None], np.arange(k)[:, None]

    def _mapped(self, coefficients: FloatArray) -> FloatArray:
        (k, q), lags, width = self._shape, self._means.shape[1], coefficients.shape[1]
        by_series = coefficients[q:].reshape(lags, k, width).swapaxes(0, 1)
        lagged = (self._table.swapaxes(1, 2) @ by_series).swapaxes(0, 1)
        return np.vstack([coefficients[:q], lagged.reshape(lags * k, width)])

    def _lag_prior(self) -> tuple[FloatArray, FloatArray]:
        """Each series' own mean lags (k, p), and its regressors' weights (k, p, p)."""
        data, baseline, taken = self.data, self.baseline, self.data.design.taken
        lags = len(taken)
        persistent, unit = baseline.persistent[:, None], np.eye(lags)
        table = unit - persistent[..., None] * np.eye(lags, k=1)
        # A random walk's change over skipped lags is larger.
        spans = np.diff(taken, append=data.design.lags + 1) ** (persistent / 2)
        table /= (spans * taken)[..., None]
        if not lags:
            return table.reshape(len(table), 0), table
        # A level wanders far, so a smaller coefficient has the same effect.
        seen = np.ascontiguousarray(~np.isnan(data.design.endog.T), dtype=float)
        spread = np.maximum(
            median_scales(data.endog - baseline.trend, seen), self.units
        )
        table[:, -1, -1] *= 1 - baseline.persistent
        table[:, -1, 0] += baseline.persistent * self.units / spread
        means = persistent * unit[0]
        for j in np.flatnonzero(baseline.seasonality):
            # Without the lag after the season's, the first gives up its share instead.
            place = taken.index(period := baseline.period[j])
            after = place + 1 if period + 1 in taken else 0
            season = unit[place] - persistent[j] * unit[after]
            means[j] += (season := baseline.seasonality[j] * season)
            table[j] = triangular_factor(np.vstack([table[j], season]))
        return means, np.asarray(table / self.units[:, None, None])


def _groups(data: Standardised) -> IntArray:
    """(k, m). Trend terms and dummies, which mostly hold one value, are not shrunk."""
    design, k = data.design, data.design.k
    fixed = np.full(len(data.fixed), FLAT)
    for j in range(design.k_trend, len(fixed)):
        counts = np.unique(data.fixed[j, design.usable], return_counts=True)[1]
        fixed[j] = FLAT if 2 * counts.max() >= data.nobs else EXOG
    if (flat := np.flatnonzero(fixed == FLAT)).size > design.k_trend:
        _check_unshrunk(design, flat)
    lags = np.tile(np.where(np.eye(k), OWN, CROSS), len(design.taken))
    return np.hstack([np.tile(fixed, (k, 1)), lags])


def _check_unshrunk(design: Design, columns: IntArray) -> None:
    if design.nobs < len(columns) + design.k:
        raise ValueError(
            f"Too few rows: {design.nobs} for {design.k} series and {len(columns)} "
            "trend terms and dummies, which a prior does not shrink. Use fewer dummies."
        )
    names = tuple(design.regressor_names[j] for j in columns.tolist())
    alone = replace(
        design,
        fixed=design.fixed[:, columns],
        lags=0,
        regressor_names=names,
        form=PLAIN,
    )
    check_rank(Standardised(alone), identities=False)
