"""What a regression on cleaned lags must allow for. Arrays are (k, T)."""

import numpy as np

from libc.math cimport pow

from robust_tsa._kernels.linalg cimport clear, copy, dot, inverse_root
from robust_tsa._kernels.products cimport add_multiple
from robust_tsa._kernels.workspace cimport Workspace

cdef double TRUSTED_LAG = 4  # in standard deviations; a lag beyond it costs its row weight


def lag_weights(
    const double[:, ::1] shocks,
    const double[:, ::1] chances,
    const double[:, ::1] doubt,
    const double[::1] scales,
    const double[::1] variances,
    taken,
    double roughness,
):
    """(T,): less for the rows after a large shock, or after what may be one.

    A huge one would settle the fit alone. Where all times are calm, a large one is
    more likely an error with too faint an echo, so the guard is stricter.
    """
    cdef Py_ssize_t i, t, lag, k = shocks.shape[0], length = shocks.shape[1]
    cdef double[::1] squares = np.zeros(length), weights = np.zeros(length)
    cdef double square, usual, limit = (TRUSTED_LAG - (1 - roughness)) ** 2
    if not (
        chances.shape[0] == doubt.shape[0] == scales.shape[0] == k
        and chances.shape[1] == doubt.shape[1] == variances.shape[0] == length
        and min(taken, default=1) > 0
    ):
        raise ValueError("The arrays do not conform to the shocks.")
    for i in range(k):
        usual = scales[i] * scales[i]
        for t in range(length):
            square = shocks[i, t] * shocks[i, t] * (1 - chances[i, t]) / (usual + doubt[i, t])
            squares[t] = max(squares[t], square)
    for lag in taken:
        for t in range(lag, length):
            weights[t] = max(weights[t], squares[t - lag])
    for t in range(length):
        usual = variances[t] * limit
        weights[t] = pow(weights[t] / usual, roughness - 2) if weights[t] > usual else 1
    return weights.base


def lost_variances(
    const double[:, ::1] chances,
    const double[::1] variances,
    const double[::1] weights,
    const double[:, :, ::1] echoes,
    const double[:, ::1] whitener,
    const double[::1] scales,
    Py_ssize_t fixed,
):
    """For each regressor, after so many fixed ones: the mean variance of what cleaning
    put in place of its errors. whitener and scales describe the residuals."""
    cdef Py_ssize_t i, j, a, t, lag, k = chances.shape[0], length = chances.shape[1]
    cdef Py_ssize_t lags = echoes.shape[0] - 1
    cdef double[::1] lost = np.zeros(fixed + lags * k)
    cdef double echo, precision, total = 0
    if not (
        variances.shape[0] == weights.shape[0] == length
        and echoes.shape[1] == echoes.shape[2] == scales.shape[0] == k
        and whitener.shape[0] == whitener.shape[1] == k
        and fixed >= 0
    ):
        raise ValueError("The arrays do not conform to the chances.")
    for t in range(length):
        total += weights[t]
    for j in range(k):
        precision = 0
        for lag in range(lags + 1):
            for i in range(k):
                echo = 0
                for a in range(i + 1):
                    echo += whitener[i, a] * echoes[lag, a, j] / scales[a]
                precision += echo * echo
        for t in range(length):
            for lag in range(min(lags, length - 1 - t) if chances[j, t] else 0):
                lost[fixed + lag * k + j] += (
                    chances[j, t] * variances[t] * weights[t + lag + 1] / (precision * total)
                )
    return lost.base


def shrunk(const double[:, ::1] gram, const double[::1] lost, const double[:, ::1] params):
    """The params (m, k) of a regression, had its regressors' moments held lost (m,) more
    on the diagonal. None if these have no factor."""
    cdef Py_ssize_t i, j, m = params.shape[0]
    if not gram.shape[0] == gram.shape[1] == lost.shape[0] == m > 0:
        raise ValueError("The moments do not conform to params.")
    result = np.empty((m, params.shape[1]))
    cdef double[:, ::1] out = result
    cdef Workspace scratch = Workspace()
    cdef double* matrix = scratch.doubles(m * (2 * m + 1))
    cdef double* root = matrix + m * m
    cdef double* rotated = root + m * m
    copy(matrix, &gram[0, 0], m * m)
    for i in range(m):
        matrix[i * (m + 1)] += lost[i]
    if inverse_root(matrix, m, m, 0, root) == 0:
        return None
    for j in range(params.shape[1]):
        clear(rotated, m)
        for i in range(m):
            add_multiple(rotated + i, lost[i] * params[i, j], root + i * (m + 1), m - i)
        for i in range(m):
            out[i, j] = params[i, j] - dot(root + i * (m + 1), rotated + i, m - i)
    return result
