"""Moving-average weights, indexed [horizon, response, impulse]."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from robust_tsa._kernels.recursion import recurse_many
from robust_tsa._process.matrices import square_root
from robust_tsa._typing import FloatArray


def ma_weights(coefs: FloatArray, count: int) -> FloatArray:
    """(..., count, k, k): the first matrices of each of ``coefs`` (..., p, k, k)."""
    *stack, lags, k, _ = coefs.shape
    reps = math.prod(stack)
    lag_params = np.ascontiguousarray(coefs.swapaxes(-1, -2), dtype=np.float64)
    lag_params = lag_params.reshape(reps, lags * k, k)
    weights, rest = np.empty((reps, count, k, k)), np.zeros((reps, lags, k))
    for j in range(k):
        responses = np.zeros((reps, count, k))
        responses[:, :1, j] = 1
        recurse_many(lag_params, responses, rest)
        weights[..., j] = responses
    return weights.reshape(*stack, count, k, k)


def propagate(
    coefs: FloatArray, shifts: Iterable[FloatArray], state: FloatArray | None = None
) -> Iterator[FloatArray]:
    """Each D[h] = shifts[h] + sum_j Phi_j D[h - j], after ``state``, newest first."""
    lags, k, _ = coefs.shape
    stacked = coefs.swapaxes(0, 1).reshape(k, lags * k)
    for shift in shifts:
        if state is None:
            state = np.zeros((lags * k, shift.shape[1]))
        loading = stacked @ state + shift
        state = np.concatenate([loading, state])[: lags * k]
        yield loading


def stacked_weights(coefs: FloatArray, steps: int) -> FloatArray:
    """(h, k, h k): the response of each step to the shifts at all steps."""
    k, ages = coefs.shape[1], np.arange(steps)[:, None] - np.arange(steps)
    weights = np.concatenate([ma_weights(coefs, steps), np.zeros((steps, k, k))])
    return np.asarray(weights[ages]).swapaxes(1, 2).reshape(steps, k, steps * k)


def long_run_matrix(coefs: FloatArray) -> FloatArray:
    """The sum of all moving-average matrices of a stable process."""
    return np.asarray(np.linalg.inv(np.eye(coefs.shape[1]) - coefs.sum(axis=0)))


def innovation_cov(coefs: FloatArray, shock_cov: FloatArray, steps: int) -> FloatArray:
    """(h, k, k): the error that future shocks cause."""
    responses = ma_weights(coefs, steps) @ square_root(shock_cov)
    return np.cumsum(responses @ responses.swapaxes(1, 2), axis=0)


def accumulated_cov(coefs: FloatArray, shock_covs: FloatArray) -> FloatArray:
    """The same where each step's shock has its own covariance, (h, k, k)."""
    lags, k, _ = coefs.shape
    stacked = coefs.swapaxes(0, 1).reshape(k, lags * k)
    state, covs = np.zeros((lags * k, lags * k)), shock_covs.copy()
    for cov in covs if lags else ():
        cross = stacked @ state
        carried = cross @ stacked.T
        cov += (carried + carried.T) / 2
        state[k:, k:] = state[:-k, :-k]
        state[:k, k:], state[k:, :k] = cross[:, :-k], cross[:, :-k].T
        state[:k, :k] = cov
    return covs
