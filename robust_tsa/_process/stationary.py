"""The second moments of a stable process."""

import numpy as np
from scipy import linalg

from robust_tsa._process.companion import companion
from robust_tsa._typing import FloatArray


def state_covariance(coefs: FloatArray, shock_cov: FloatArray) -> FloatArray:
    """(p k, p k): that of p successive rows, newest first, by Lyapunov's equation."""
    lags, k, _ = coefs.shape
    # In the shocks' own units the equation is well conditioned.
    scales = np.sqrt(shock_cov.diagonal())
    scales = np.where(scales > 0, scales, 1.0)
    transition = companion(coefs * scales / scales[:, None])
    noise = np.pad(shock_cov / scales / scales[:, None], (0, (lags - 1) * k))
    units = np.tile(scales, lags)
    cov = linalg.solve_discrete_lyapunov(transition, noise)
    return np.asarray(cov * units * units[:, None])


def autocovariances(coefs: FloatArray, shock_cov: FloatArray, nlags: int) -> FloatArray:
    """(nlags + 1, k, k): Cov(y[t], y[t - h])."""
    lags, k, _ = coefs.shape
    result = np.zeros((nlags + 1, k, k))
    if not lags:
        result[0] = shock_cov
        return result
    transition, state = companion(coefs), state_covariance(coefs, shock_cov)[:, :k]
    for lag in range(nlags + 1):
        result[lag] = state[:k]
        state = transition @ state
    return result
