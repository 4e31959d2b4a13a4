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


def largest_root(coefs: FloatArray, unit_roots: int = 0) -> float:
    """The largest modulus of an eigenvalue, leaving out so many that are 1."""
    roots = np.linalg.eigvals(companion(coefs))
    return float(
        np.abs(roots[np.argsort(np.abs(roots - 1))[unit_roots:]]).max(initial=0)
    )


def lag_matrices(params: FloatArray, lags: int) -> FloatArray:
    """(..., p, k, k) of params (..., m, k), indexed [lag, equation, variable]."""
    *stack, m, k = params.shape
    return params[..., m - lags * k :, :].reshape(*stack, lags, k, k).swapaxes(-1, -2)


def is_stationary(coefs: FloatArray) -> bool:
    # Rounding can put a unit root just inside the circle.
    return largest_root(coefs) < 1 - 1e-8
