"""The companion form of a lag polynomial."""

import numpy as np

from robust_tsa._typing import FloatArray

EXPLOSIVE = 1.02
"""Series in levels often have a root a little above 1, but not this far."""


def companion(coefs: FloatArray) -> FloatArray:
    lags, k, _ = coefs.shape
    matrix = np.eye(lags * k, k=-k)
    if lags:
        matrix[:k] = coefs.swapaxes(0, 1).reshape(k, -1)
    return matrix


def largest_root(coefs: FloatArray) -> float:
    """The largest modulus of an eigenvalue: below 1 for a stable process."""
    return float(np.abs(np.linalg.eigvals(companion(coefs))).max(initial=0))


def lag_matrices(params: FloatArray, lags: int) -> FloatArray:
    """(..., p, k, k) of params (..., m, k), indexed [lag, equation, variable]."""
    *stack, m, k = params.shape
    return params[..., m - lags * k :, :].reshape(*stack, lags, k, k).swapaxes(-1, -2)


def is_stationary(coefs: FloatArray) -> bool:
    # Rounding can put a unit root just inside the circle.
    return largest_root(coefs) < 1 - 1e-8
