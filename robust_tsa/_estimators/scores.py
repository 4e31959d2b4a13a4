"""Moments of the weighted residuals r~ = w(d) r, shared by the sandwiches."""

import numpy as np

from robust_tsa._estimators.psi import Psi
from robust_tsa._typing import FloatArray


def score_derivative(
    psi: Psi,
    resid: FloatArray,
    distances: FloatArray,
    usable: FloatArray,
    scatter: FloatArray,
) -> FloatArray:
    """M, the mean derivative of r~ in r, for resid of shape (k, T)."""
    weights = psi.weights(distances) * usable
    bend = (psi.derivative(distances) * usable - weights) / (distances**2 + 1e-300)
    total = np.linalg.solve(scatter, (resid * bend) @ resid.T).T
    total.flat[:: psi.k + 1] += weights.sum()
    return np.asarray(total / usable.sum())
