"""Whether a lag polynomial's roots lie within a bound, without finding them."""

import numpy as np

from libc.math cimport fabs, log, sqrt

from robust_tsa._kernels.linalg cimport clear, dot, gemm

# The power 2**24 settles all but roots within about 1e-6 of the bound.
cdef enum:
    SQUARINGS = 24


cdef bint is_within(double* power, double* spare, int n) noexcept nogil:
    """Gelfand's formula: a power's norm bounds the roots above, its trace below."""
    cdef Py_ssize_t i, size = <Py_ssize_t>n * n
    cdef double norm, trace, log_scale = 0
    cdef int _
    for _ in range(SQUARINGS):
        norm = sqrt(dot(power, power, size))
        if norm == 0 or log_scale + log(norm) < 0:
            return True
        trace = 0
        for i in range(n):
            trace += power[i * (n + 1)]
        if not log_scale + log(fabs(trace) / n) < 0:
            return False
        gemm(b"N", b"N", n, n, n, 1 / (norm * norm), power, n, power, n, 0, spare, n)
        log_scale = 2 * (log_scale + log(norm))
        power, spare = spare, power
    return False


def roots_within(const double[:, :, ::1] params, int lags, double bound):
    """For each of params (reps, m, k): are all inverse roots smaller than bound?"""
    cdef Py_ssize_t r, i, j, reps = params.shape[0], k = params.shape[2]
    cdef Py_ssize_t n = k * lags, q = params.shape[1] - n
    if q < 0:
        raise ValueError("params has too few rows for that many lags.")
    result = np.ones(reps, dtype=np.uint8)
    if n == 0:
        return result.view(bool)
    cdef unsigned char[::1] within = result
    cdef double[:, :, ::1] work = np.empty((2, n, n))
    with nogil:
        for r in range(reps):
            clear(&work[0, 0, 0], n * n)
            for i in range(n):
                for j in range(k):
                    work[0, i, j] = params[r, q + i, j] / bound
                if i + k < n:
                    work[0, i, i + k] = 1 / bound
            within[r] = is_within(&work[0, 0, 0], &work[1, 0, 0], n)
    return result.view(bool)
