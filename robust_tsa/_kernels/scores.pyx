"""Moments of the weighted residuals, from which the sandwiches are built."""

import numpy as np

from libc.math cimport sqrt

from robust_tsa._kernels.linalg cimport copy
from robust_tsa._kernels.loops cimport scale_rows
from robust_tsa._kernels.products cimport add_products
from robust_tsa._kernels.regression cimport Regression


def score_moments(
    Regression data,
    const double[:, ::1] params,
    const double[::1] weights,
    const double[::1] squares,
    bint bisquare,
    double tuning,
    double cutoff,
):
    """The residuals r (k, T), zero on unusable rows, and three sums of r r' (3, k, k).

    Their factors are w**2; w on the rows within cutoff; and (psi'(d) - w) / d**2.
    """
    cdef Py_ssize_t j, t, start = data.p
    cdef int i, rows, k = data.k, stride = data.stride
    if not (
        params.shape[0] == data.m and params.shape[1] == k
        and weights.shape[0] == squares.shape[0] == data.length
    ):
        raise ValueError("The solution does not conform to the regression.")
    resid, sums = np.zeros((k, data.length)), np.zeros((3, k, k))
    cdef double[:, ::1] out = resid, factors = np.empty((3, data.block_rows))
    cdef double[:, :, ::1] totals = sums
    cdef const double* coefficients = &params[0, 0] if data.m else data.whitener
    cdef const double** columns = data.columns + data.m
    cdef double weight, square, limit = tuning * tuning
    with nogil:
        while start < data.length:
            rows = data.rows_from(start)
            data.load_residuals(coefficients, start, rows)
            scale_rows(data.responses, stride, rows, k, data.usable + start)
            for j in range(k):
                copy(&out[j, start], data.responses + j * stride, rows)
            for t in range(rows):
                weight, square = weights[start + t], squares[start + t]
                factors[0, t] = weight * weight
                factors[1, t] = weight if square < cutoff * cutoff else 0
                if bisquare:
                    factors[2, t] = -4 * sqrt(weight) / limit
                else:
                    factors[2, t] = -weight / square if square > limit else 0
            for i in range(3):
                add_products(columns, k, columns, k, &factors[i, 0], rows, False, &totals[i, 0, 0], k)
            start += rows
    return resid, sums
