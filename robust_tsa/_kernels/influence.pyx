"""How much each row of a regression moves its coefficients."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals

from robust_tsa._kernels.linalg cimport clear
from robust_tsa._kernels.products cimport BLOCK_ROWS, add_multiple, combine_columns
from robust_tsa._kernels.workspace cimport Workspace

cdef enum:
    STRIDE = BLOCK_ROWS + 8  # keeps the columns in different cache sets


def row_influence(
    const double[:, ::1] regressors, const double[:, ::1] basis, const double[:, ::1] inverse
):
    """For each column z of regressors (m, n), and r = basis' z: basis inverse' r (m, n),
    and the row's reach r' inverse r (n,). basis is mostly zeros, which cost nothing."""
    cdef Py_ssize_t i, j, t, start = 0, m = regressors.shape[0], n = regressors.shape[1]
    cdef int rows
    if not basis.shape[0] == basis.shape[1] == inverse.shape[0] == inverse.shape[1] == m:
        raise ValueError("The matrices do not conform to the regressors.")
    result = np.zeros((m + 1, n))
    cdef double[:, ::1] out = result
    cdef Workspace scratch = Workspace()
    cdef double* rotated = scratch.doubles(m * STRIDE)
    cdef double* solved = scratch.doubles(m * STRIDE)
    cdef const double** columns = <const double**>scratch.allocate(m, sizeof(double*))
    for j in range(m):
        columns[j] = rotated + j * STRIDE
    while m and start < n:
        rows = min(<Py_ssize_t>BLOCK_ROWS, n - start)
        with nogil:
            clear(rotated, m * STRIDE)
            for i in range(m):
                for j in range(m):
                    if basis[i, j]:
                        add_multiple(rotated + j * STRIDE, basis[i, j], &regressors[i, start], rows)
            combine_columns(columns, m, &inverse[0, 0], m, 1, NULL, 0, rows, solved, STRIDE)
            for i in range(m):
                for j in range(m):
                    if basis[i, j]:
                        add_multiple(&out[i, start], basis[i, j], solved + j * STRIDE, rows)
                for t in range(rows):
                    out[m, start + t] += rotated[i * STRIDE + t] * solved[i * STRIDE + t]
        PyErr_CheckSignals()
        start += rows
    return result[:m], result[m]
