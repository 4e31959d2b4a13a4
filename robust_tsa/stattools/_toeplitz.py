"""Valid correlation sequences, and the autoregressions that they imply."""

import numpy as np
from scipy.linalg import toeplitz
from statsmodels.tsa.stattools import levinson_durbin

from robust_tsa._typing import FloatArray

_SINGULAR = 1e-6


def make_valid(acf: FloatArray) -> FloatArray:
    """``acf`` if it is positive definite, else a nearby sequence that is."""
    lowest = np.linalg.eigvalsh(toeplitz(acf))[0]
    if lowest > _SINGULAR:
        return acf
    # The negative eigenvalue measures the noise. A floor far below it would give
    # partial autocorrelations near 1 and -1.
    floor = np.clip(-lowest / 2, _SINGULAR, 0.05)
    lags = toeplitz(np.arange(acf.size)).ravel()
    counts = np.bincount(lags)
    for _ in range(100 if acf.size <= 200 else 20):
        values, vectors = np.linalg.eigh(toeplitz(acf))
        if values[0] > 0.9 * floor:
            return acf
        raised = (vectors * np.maximum(values, floor)) @ vectors.T
        acf = np.bincount(lags, raised.ravel()) / counts
        acf[0] = 1
    lowest = min(np.linalg.eigvalsh(toeplitz(acf))[0], floor)
    return np.concatenate([[1], acf[1:] * (1 - floor) / (1 - lowest)])


def autoregressions(acf: FloatArray) -> FloatArray:
    """Column k holds the AR(k) coefficients in rows 1 to k."""
    return np.array(levinson_durbin(acf, acf.size - 1, isacov=True)[4])


def pacf_jacobian(phi: FloatArray) -> FloatArray:
    """Derivatives of the partial autocorrelations (rows) in the autocorrelations."""
    nlags = len(phi) - 1
    jacobian, variance = np.zeros((nlags, nlags)), 1.0
    for k in range(1, nlags + 1):
        forward = np.concatenate([[1], -phi[1 : k + 1, k]])
        backward = np.concatenate([[0], -phi[1:k, k - 1][::-1], [1]])
        products = np.correlate(forward, backward, "full")
        jacobian[k - 1, :k] = (products[k + 1 :] + products[:k][::-1]) / variance
        variance *= 1 - phi[k, k] ** 2
    return jacobian
