"""Point forecasts and their mean squared errors, by recursion over the horizon."""

from collections.abc import Iterable
from itertools import chain, repeat

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.matrices import square_root
from robust_tsa._typing import FloatArray


def point_forecast(
    estimate: Estimate, history: FloatArray, fixed: FloatArray
) -> FloatArray:
    """(h, k), from the last p rows and the future trend terms and exog."""
    return recurse(estimate.coefs, fixed @ estimate.fixed_params, history)


def ma_weights(coefs: FloatArray, count: int) -> FloatArray:
    """The first ``count`` moving-average matrices, [horizon, response, impulse]."""
    lags, k, _ = coefs.shape
    weights = np.empty((count, k, k))
    for j, unit in enumerate(np.eye(k)):
        impulse = np.zeros((count, k))
        impulse[:1] = unit
        weights[:, :, j] = recurse(coefs, impulse, np.zeros((lags, k)))
    return weights


def innovation_cov(coefs: FloatArray, sigma_u: FloatArray, steps: int) -> FloatArray:
    """(h, k, k): the error that future shocks cause."""
    responses = ma_weights(coefs, steps) @ square_root(sigma_u)
    return np.cumsum(responses @ responses.swapaxes(1, 2), axis=0)


def parameter_cov(
    estimate: Estimate, history: FloatArray, fixed: FloatArray, forecast: FloatArray
) -> FloatArray:
    """(h, k, k): the O(1/n) error that estimation causes, by the delta method.

    An error in params shifts each step by its product with that step's
    regressors, and the lag polynomial carries the shift forward.
    """
    lags, (steps, k) = estimate.lags, forecast.shape
    path = np.vstack([history, forecast])
    lagged = [path[lags - lag : lags - lag + steps] for lag in range(1, lags + 1)]
    loadings = estimate.sandwich._loadings(np.hstack([fixed, *lagged]))
    first = next(loadings)
    state = np.zeros((lags * k, first.shape[1]))
    return _carry_forward(estimate.coefs, state, chain([first], loadings))


def origin_cov(coefs: FloatArray, state_cov: FloatArray, steps: int) -> FloatArray:
    """(h, k, k): the error due to uncertain values in the last p rows.

    ``state_cov`` is their (p k, p k) covariance, newest row first.
    """
    return _carry_forward(coefs, square_root(state_cov), repeat(0.0, steps))


def _carry_forward(
    coefs: FloatArray, state: FloatArray, shifts: Iterable[FloatArray | float]
) -> FloatArray:
    """D D' at each step of D[h] = shifts[h] + sum_j Phi_j D[h - j]."""
    lags, k, _ = coefs.shape
    stacked = coefs.swapaxes(0, 1).reshape(k, lags * k)
    covariances = []
    for shift in shifts:
        loading = stacked @ state + shift
        state = np.vstack([loading, state])[: lags * k]
        covariances.append(loading @ loading.T)
    return np.array(covariances)
