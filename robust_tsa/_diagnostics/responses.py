"""Responses of a fitted process to shocks and inputs, and their uncertainty.

Responses are indexed [horizon, response, impulse], after any axis of replications.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._kernels.recursion import recurse
from robust_tsa._limits import batches, check_memory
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
    """(k (k + 1) / 2, k, k): of ``ordered_cholesky``, in vech(sigma_u)."""
    k = len(factor)
    scales = np.linalg.norm(factor, axis=1)
    inverse = np.linalg.inv(factor / scales[:, None]) / scales
    rows, columns = np.triu_indices(k)
    changes = np.zeros((len(rows), k, k))
    entries = np.arange(len(rows))
    changes[entries, rows, columns] = changes[entries, columns, rows] = 1
    return np.asarray(factor @ (_triangle(order) * (inverse @ changes @ inverse.T)))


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
    """The effects of ``pulses``: [horizon, input, fixed regressor]."""
    lags, k = estimate.lags, estimate.params.shape[1]
    count, inputs, _ = pulses.shape
    effects, errors, cumulative_errors = np.empty((3, count, k, inputs))
    for j in range(inputs):
        direct = pulses[:, j] @ estimate.fixed_params
        effects[..., j] = path = recurse(estimate.coefs, direct, np.zeros((lags, k)))
        variances = path_variances(estimate, path, pulses[:, j])
        errors[..., j], cumulative_errors[..., j] = np.sqrt(variances)
    return Multipliers(effects, errors, effects.cumsum(axis=0), cumulative_errors)


def path_variances(
    estimate: Estimate,
    path: FloatArray,
    fixed: FloatArray | None = None,
    by_lags: FloatArray | None = None,
) -> FloatArray:
    """(2, horizon, k): due to params, of a path from rest and of its running sum.

    An error in params shifts each step by its product with that step's
    regressors, and the lag polynomial carries the shift forward. ``by_lags``
    (k, k, k) holds the derivatives of the first step in the sum of the lag matrices.
    """
    (count, k), (m, _) = path.shape, estimate.level_params.shape
    check_memory(3 * count * m, "The standard errors", "Ask for fewer periods.")
    rows, q = np.zeros((count, m)), len(estimate.fixed_params)
    if fixed is not None:
        rows[:, :q] = fixed
    for lag in range(1, estimate.lags + 1):
        rows[lag:, q + (lag - 1) * k : q + lag * k] = path[:-lag]
    variances, total = np.zeros((2, count, k)), np.zeros(())
    shifts = _shifts(estimate, estimate.regressors(rows), by_lags)
    for step, loading in enumerate(propagate(estimate.coefs, shifts)):
        total = total + loading
        variances[:, step] = (loading**2).sum(axis=1), (total**2).sum(axis=1)
    return variances


def _shifts(
    estimate: Estimate, rows: FloatArray, by_lags: FloatArray | None
) -> Iterator[FloatArray]:
    """The loadings of ``rows``, of which the first also has those of an impact."""
    if by_lags is None:
        yield from estimate.sandwich.loadings(rows) if rows.any() else ()
        return
    k, q = len(by_lags), len(estimate.fixed_params)
    sums = np.pad(np.tile(np.eye(k), (rows.shape[1] - q) // k), ((0, 0), (q, 0)))
    loadings = estimate.sandwich.loadings(np.vstack([sums, rows]))
    impact = sum(by_lags[:, :, j] @ next(loadings) for j in range(k))
    yield impact + next(loadings)
    yield from loadings


def long_run_variances(
    estimate: Estimate, effects: FloatArray, by_lags: FloatArray | None = None
) -> FloatArray:
    """(k, shocks): due to params, of the long-run ``effects`` of impacts."""
    total, q = long_run_matrix(estimate.coefs), len(estimate.fixed_params)
    rows = np.pad(np.tile(effects.T, estimate.lags), ((0, 0), (q, 0)))
    found = np.zeros_like(effects)
    for j, row in enumerate(estimate.regressors(rows)):
        for shift in _shifts(
            estimate, row[None], None if by_lags is None else by_lags[j]
        ):
            found[:, j] = ((total @ shift) ** 2).sum(axis=1)
    return found


def cholesky_variances(
    weights: FloatArray, factor: FloatArray, order: IntArray, covs: Iterable[FloatArray]
) -> FloatArray:
    """Due to sigma_u, of ``weights @ factor``; ``covs`` are of its whitened columns."""
    variances, triangle = np.empty_like(weights), _triangle(order)
    for j, cov in enumerate(covs):
        for steps in batches(len(weights), weights[0].size):
            slopes = weights[steps] @ (factor * triangle[:, j])
            variances[steps, ..., j] = (slopes @ cov * slopes).sum(axis=-1)
    return variances


def _triangle(order: IntArray) -> FloatArray:
    """A Cholesky factor F moves by F (this * the whitened change in sigma_u)."""
    rank = np.argsort(order)
    return np.asarray((rank[:, None] > rank) + np.eye(len(rank)) / 2)


def long_run_multipliers(
    estimate: Estimate, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Effects (k, inputs) of lasting ``levels`` of the fixed regressors, and errors."""
    total = long_run_matrix(estimate.coefs)
    effects = total @ (levels @ estimate.fixed_params).T
    rows = estimate.regressors(np.hstack([levels, np.tile(effects.T, estimate.lags)]))
    errors = [
        np.linalg.norm(total @ shift, axis=1)
        for shift in estimate.sandwich.loadings(rows)
    ]
    return effects, np.array(errors).T


def envelope(weights: FloatArray, impacts: FloatArray) -> FloatArray:
    """(2, h, k, s): the extremes of ``weights @ impact`` over impacts (n, k, s)."""
    count, k, shocks = impacts.shape
    columns = impacts.transpose(1, 2, 0).reshape(k, -1)
    limits = np.empty((2, len(weights), k, shocks))
    for steps in batches(len(weights), impacts.size):
        paths = (weights[steps] @ columns).reshape(-1, k, shocks, count)
        limits[:, steps] = paths.min(axis=3), paths.max(axis=3)
    return limits


def percentile_limits(draws: FloatArray, alpha: float) -> FloatArray:
    """Lower and upper limits over the first axis, at ranks (reps + 1) * level."""
    levels, columns = [alpha / 2, 1 - alpha / 2], draws.reshape(len(draws), -1)
    limits = np.empty((2, columns.shape[1]))
    for part in batches(columns.shape[1], len(draws)):
        limits[:, part] = np.quantile(columns[:, part], levels, 0, method="weibull")
    return limits.reshape(2, *draws.shape[1:])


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
