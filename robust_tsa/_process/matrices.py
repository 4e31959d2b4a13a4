"""Matrix factors that several layers need."""

import numpy as np
from scipy.linalg import lapack

from robust_tsa._typing import FloatArray

SINGULAR = (
    "The fit is degenerate: the rows that it trusts do not identify the "
    "coefficients. Use method='auto' or 'mm', fewer lags or more data."
)


def solve_linear(matrix: FloatArray, right: FloatArray) -> FloatArray:
    # LAPACK directly: on a small fit, NumPy's checks cost more than the solving.
    if not right.size:
        return np.zeros(right.shape)
    *_, solution, failed = lapack.dgesv(matrix, right)
    if failed:
        raise np.linalg.LinAlgError("Singular matrix")
    return np.asarray(solution, dtype=np.float64)


def invert(matrix: FloatArray) -> FloatArray:
    try:
        return solve_linear(matrix, np.eye(len(matrix)))
    except np.linalg.LinAlgError as error:
        raise ValueError(SINGULAR) from error


def lower_factor(matrix: FloatArray) -> FloatArray:
    root, failed = lapack.dpotrf(matrix, lower=1)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    return np.asarray(root)


def inverse_factor(matrix: FloatArray) -> FloatArray:
    """The inverse of the lower Cholesky factor."""
    return np.asarray(lapack.dtrtri(lower_factor(matrix), lower=1, overwrite_c=1)[0])


def kron(left: FloatArray, right: FloatArray) -> FloatArray:
    return np.asarray(np.kron(left, right), dtype=np.float64)


def square_root(matrix: FloatArray) -> FloatArray:
    """F with F F' equal to a positive semi-definite matrix, whatever its units."""
    scales = np.sqrt(np.maximum(matrix.diagonal(), 0))
    divisors = np.where(scales > 0, scales, 1)
    values, vectors = np.linalg.eigh(matrix / divisors / divisors[:, None])
    return np.asarray(scales[:, None] * vectors * np.sqrt(np.maximum(values, 0)))


def triangular_factor(columns: FloatArray) -> FloatArray:
    """R of the QR decomposition, by blocks of rows between which Ctrl-C can act."""
    width = columns.shape[1]
    step = max(2_000_000 // max(width, 1), width)
    factor = np.linalg.qr(columns[:step], mode="r")
    for start in range(step, len(columns), step):
        block = columns[start : start + step]
        factor = lapack.dtpqrt(0, min(width, 32), factor, block)[0]
    return np.asarray(factor)


def lagged_products(series: FloatArray, lags: int) -> FloatArray:
    """(lags + 1, k, k): [s, i, j] is the sum of series[t + s, i] series[t, j]."""
    later = (series[lag:] for lag in range(lags + 1))
    return np.array([values.T @ series[: len(values)] for values in later])
