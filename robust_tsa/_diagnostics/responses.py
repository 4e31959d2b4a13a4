"""Responses of a fitted process to shocks and inputs, and their uncertainty.

Responses are indexed [horizon, response, impulse], after any axis of replications.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.moving_average import long_run_matrix, propagate
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("multiplier paths")
@dataclass(frozen=True)
class Multipliers:
    """Effects of exog with their standard errors."""

    effects: FloatArray
    stderr: FloatArray
    cumulative: FloatArray
    cumulative_stderr: FloatArray


def ordered_cholesky(sigma_u: FloatArray, order: IntArray) -> FloatArray:
    """The factor by which a shock moves at once only the series after it in order."""
    rank = np.argsort(order)
    factor = np.linalg.cholesky(sigma_u[..., order[:, None], order])
    return np.asarray(factor[..., rank[:, None], rank], dtype=np.float64)


def cholesky_derivative(factor: FloatArray, order: IntArray) -> FloatArray:
    """The derivative of vec(``ordered_cholesky``) in vech(sigma_u)."""
    k, rank = len(factor), np.argsort(order)
    scales = np.linalg.norm(factor, axis=1)
    inverse = np.linalg.inv(factor / scales[:, None]) / scales
    rows, columns = np.triu_indices(k)
    changes = np.zeros((len(rows), k, k))
    entries = np.arange(len(rows))
    changes[entries, rows, columns] = changes[entries, columns, rows] = 1
    triangle = (rank[:, None] > rank) + np.eye(k) / 2
    moves = factor @ (triangle * (inverse @ changes @ inverse.T))
    return np.asarray(moves.swapaxes(1, 2).reshape(len(rows), -1).T)


def centre_cov(estimate: Estimate) -> FloatArray:
    """The covariance of the regression's level where that is best determined.

    The first regressor must be the constant. For least squares the point is the
    mean of the regressors; a robust fit has its own, which outliers do not move.
    """
    rows = np.eye(len(estimate.params))
    loadings = np.array([each[0] for each in estimate.sandwich.loadings(rows)])
    norms = np.linalg.norm(loadings[1:], axis=1)
    norms[norms == 0] = 1
    slopes = np.linalg.lstsq(loadings[1:].T / norms, loadings[0], rcond=None)[0]
    return estimate.sandwich.of(np.append(1.0, -slopes / norms)[None])


def multipliers(estimate: Estimate, pulses: FloatArray) -> Multipliers:
    """The effects of ``pulses``: [horizon, input, fixed regressor].

    An error in params shifts each step by its product with that step's
    regressors, and the lag polynomial carries the shift forward.
    """
    lags, k = estimate.lags, estimate.params.shape[1]
    count, inputs, _ = pulses.shape
    effects, variances, cumulative_variances = np.empty((3, count, k, inputs))
    for j in range(inputs):
        start = np.zeros((lags, k))
        direct = pulses[:, j] @ estimate.fixed_params
        effects[:, :, j] = recurse(estimate.coefs, direct, start)
        path = np.vstack([start, effects[:, :, j]])
        lagged = [path[lags - lag :][:count] for lag in range(1, lags + 1)]
        shifts = estimate.sandwich.loadings(np.hstack([pulses[:, j], *lagged]))
        total = np.zeros(())
        for step, loading in enumerate(propagate(estimate.coefs, shifts)):
            total = total + loading
            variances[step, :, j] = (loading**2).sum(axis=1)
            cumulative_variances[step, :, j] = (total**2).sum(axis=1)
    cumulative = effects.cumsum(axis=0), np.sqrt(cumulative_variances)
    return Multipliers(effects, np.sqrt(variances), *cumulative)


def long_run_multipliers(
    estimate: Estimate, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Effects (k, inputs) of lasting ``levels`` of the fixed regressors, and errors."""
    total = long_run_matrix(estimate.coefs)
    effects = total @ (levels @ estimate.fixed_params).T
    rows = np.hstack([levels, np.tile(effects.T, estimate.lags)])
    errors = [
        np.linalg.norm(total @ shift, axis=1)
        for shift in estimate.sandwich.loadings(rows)
    ]
    return effects, np.array(errors).T


def percentile_limits(draws: FloatArray, alpha: float) -> FloatArray:
    """Lower and upper limits over the first axis, at ranks (reps + 1) * level."""
    levels = [alpha / 2, 1 - alpha / 2]
    return np.asarray(np.quantile(draws, levels, axis=0, method="weibull"))


def component_limits(
    centre: FloatArray, draws: FloatArray, alpha: float, component: int, symmetric: bool
) -> FloatArray:
    """Sims and Zha's (1999) limits along one principal component of the draws.

    ``draws`` is (reps, *centre.shape), and component 0 has the largest variance.
    """
    deviations = (draws - draws.mean(axis=0)).reshape(len(draws), -1)
    direction = np.linalg.svd(deviations, full_matrices=False)[2][component]
    scores = deviations @ direction
    if symmetric:
        ends = special.ndtri(alpha / 2) * scores.std(ddof=1) * np.array([1, -1])
    else:
        ends = percentile_limits(scores, alpha)
    shifts = np.sort(np.outer(ends, direction), axis=0)
    return np.asarray(centre + shifts.reshape(2, *centre.shape))
