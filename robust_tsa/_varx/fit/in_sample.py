"""Predictions that start inside the sample."""

from dataclasses import dataclass, replace

import numpy as np

from robust_tsa._estimators.errors.base import ErrorModel
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._forecasting.origin import Origin, Origins
from robust_tsa._process.companion import companion
from robust_tsa._process.moving_average import ma_weights
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._varx.fit.origins import forecast_origin
from robust_tsa._varx.fit.record import Fit

_BATCH = 2000


@dataclass(frozen=True)
class Inputs:
    """The trend terms and exog of the sample, interpolated as the filter does."""

    fixed: FloatArray
    guessed: BoolArray
    """(T,): the rows that were interpolated."""
    guess_cov: FloatArray
    """(k, k): the error that this adds to such a row."""
    first: int
    """The first row that can be predicted."""

    @classmethod
    def of(cls, fit: Fit) -> "Inputs":
        design, first = fit.design, fit.specification.longest_lag
        fixed = design.fixed.copy()
        guessed = np.asarray(np.isnan(fixed).any(axis=1))
        known, missing = np.flatnonzero(~guessed), np.flatnonzero(guessed)
        for column in fixed.T[design.k_trend :]:
            column[missing] = np.interp(missing, known, column[known])
        changes = np.diff(fixed[known] @ fit.estimate.fixed_params, axis=0)
        # Before the first complete lags, a prediction would rest on guesses alone.
        ready = (_complete_lags(design.endog, design.lags) & ~guessed)[first:]
        first += int(ready.argmax())
        return cls(fixed, guessed, changes.T @ changes / max(len(changes), 1), first)

    def carried_cov(self, coefs: FloatArray, start: int, steps: int) -> FloatArray:
        """The error that interpolation adds to a forecast from row ``start``."""
        cov = np.zeros((steps, *self.guess_cov.shape))
        if len(rows := np.flatnonzero(self.guessed[start : start + steps])):
            responses = ma_weights(coefs, steps)
            echoes = responses @ self.guess_cov @ responses.swapaxes(1, 2)
            for row in rows:
                cov[row:] += echoes[: steps - row]
        return cov


@dataclass(frozen=True)
class OneStep:
    """The prediction of each of some rows from the rows before it."""

    estimate: Estimate
    errors: ErrorModel
    start: int
    regressors: FloatArray
    """With expected values for the missing ones; NaN where there is no prediction."""
    gap_cov: dict[int, FloatArray]
    """The error that missing values add, by row of ``regressors``."""

    @property
    def mean(self) -> FloatArray:
        return np.asarray(self.regressors @ self.estimate.level_params)

    def cov(self, param_uncertainty: bool) -> FloatArray:
        unknown = np.isnan(self.regressors).any(axis=1)
        rows = np.flatnonzero(~unknown)
        cov = self.errors.row_covs(self.start, self.start + len(self.regressors))
        cov[unknown] = np.nan
        for row, extra in self.gap_cov.items():
            cov[row] += extra
        # Loadings also relate each row to the others, at a cost that grows with them.
        step = max(_BATCH // cov.shape[1], 1)
        for start in range(0, len(rows) if param_uncertainty else 0, step):
            batch = rows[start : start + step]
            regressors = self.estimate.regressors(self.regressors[batch])
            loadings = self.estimate.sandwich.loadings(regressors)
            cov[batch] += np.array([loading @ loading.T for loading in loadings])
        return cov


def one_step(fit: Fit, inputs: Inputs, start: int, stop: int) -> OneStep:
    """For rows ``start`` to ``stop - 1``, with a Kalman filter across the gaps."""
    endog, estimate = fit.design.endog, fit.estimate
    lags, k, q = estimate.lags, fit.design.k, inputs.fixed.shape[1]
    rows = np.arange(inputs.first, stop)
    regressors = np.full((stop, len(estimate.level_params)), np.nan)
    lagged = [endog[rows - lag] for lag in range(1, lags + 1)]
    regressors[rows] = np.hstack([inputs.fixed[rows], *lagged])
    gap_cov = {int(t): inputs.guess_cov for t in rows[inputs.guessed[rows]]}

    transition, slopes = companion(estimate.coefs), estimate.level_params[q:]
    cov, previous = np.zeros_like(transition), -1
    for t in rows[~_complete_lags(endog, lags)[rows]].tolist():
        if t == inputs.first:
            regressors[t, q:], cov = _vague_lags(endog, regressors[t, q:])
        else:
            cov = transition @ cov @ transition.T * (previous == t - 1)
            cov[:k, :k] += (
                estimate.errors.shock_cov + inputs.guess_cov * inputs.guessed[t - 1]
            )
            before = regressors[t - 1]
            state = np.concatenate([before @ estimate.level_params, before[q:-k]])
            seen = np.flatnonzero(~np.isnan(endog[t - 1]))
            gain = np.linalg.solve(cov[np.ix_(seen, seen)], cov[seen]).T
            regressors[t, q:] = state + gain @ (endog[t - 1, seen] - state[seen])
            cov = cov - gain @ cov[seen]
            cov = (cov + cov.T) / 2  # or rounding would grow across a long gap
        gap_cov[t] = slopes.T @ cov @ slopes + inputs.guess_cov * inputs.guessed[t]
        previous = t
    kept = {t - start: extra for t, extra in gap_cov.items() if t >= start}
    return OneStep(estimate, fit.errors, start, regressors[start:], kept)


def origin_at(fit: Fit, inputs: Inputs, row: int, choice: str) -> Origins:
    """Where a forecast would start if the sample ended before ``row``."""
    design = fit.design
    if row > inputs.first:
        head = replace(
            design,
            endog=design.endog[:row],
            fixed=design.fixed[:row],
            usable=design.usable[:row],
        )
        return forecast_origin(
            replace(
                fit,
                design=head,
            ),
            choice,
        )
    newest_first = design.endog[row - design.lags : row][::-1].ravel()
    values, cov = _vague_lags(design.endog, newest_first)
    origin = Origin(
        values.reshape(-1, design.k)[::-1].copy(), cov if cov.any() else None
    )
    return Origins((origin,), fit.estimate.errors)


def _complete_lags(endog: FloatArray, lags: int) -> BoolArray:
    gaps = np.append(0, np.cumsum(np.isnan(endog).any(axis=1)))[:-1]
    complete = np.zeros(len(endog), dtype=np.bool_)
    complete[lags:] = gaps[lags:] == gaps[: len(gaps) - lags]
    return complete


def _vague_lags(endog: FloatArray, lagged: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Their values and covariance, where nothing but its series tells of a gap."""
    unknown = np.isnan(lagged)
    means = np.resize(np.nanmean(endog, axis=0), len(lagged))
    variances = np.resize(np.nanvar(endog, axis=0), len(lagged))
    return np.where(unknown, means, lagged), np.diag(np.where(unknown, variances, 0))
