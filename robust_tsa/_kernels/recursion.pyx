"""The autoregressive recursion, behind simulation, forecasts and instruments."""

import numpy as np

from libc.string cimport memmove

from robust_tsa._kernels.linalg cimport copy
from robust_tsa._kernels.loops cimport LANES, run_recursion

cdef enum:
    CHUNK = 256


cdef class Recursion(Workspace):
    """y[t] = inputs[t] + sum_j Phi_j y[t-j], resumable between calls to run."""

    def __init__(self, int k, int p):
        self.k, self.p = k, p
        self.padded = (k + LANES - 1) // LANES * LANES
        self.table = self.doubles(<Py_ssize_t>k * p * self.padded)
        self.path = self.doubles((p + CHUNK) * k)
        self.prediction = self.doubles(self.padded)

    cdef void set_coefficients(self, const double* lag_params) noexcept nogil:
        """lag_params holds the lag rows of params: (p k, k), row-major."""
        cdef Py_ssize_t lag, j, k = self.k
        for lag in range(self.p):
            for j in range(k):
                copy(
                    self.table + ((self.p - 1 - lag) * k + j) * self.padded,
                    lag_params + (lag * k + j) * k,
                    k,
                )

    cdef void set_history(
        self, const double* rows, Py_ssize_t series_stride, Py_ssize_t time_stride
    ) noexcept nogil:
        """Start from p rows, oldest first."""
        cdef int t, j
        for t in range(self.p):
            for j in range(self.k):
                self.path[t * self.k + j] = rows[t * time_stride + j * series_stride]

    cdef void run(
        self, double* inputs, Py_ssize_t series_stride, Py_ssize_t time_stride,
        const double* usable, Py_ssize_t rows,
    ) noexcept nogil:
        """Overwrite inputs with y. Rows with usable == 0 pass through."""
        cdef Py_ssize_t start = 0, count
        while start < rows:
            count = min(<Py_ssize_t>CHUNK, rows - start)
            run_recursion(
                self.table, self.padded, self.k, self.p,
                inputs + start * time_stride, series_stride, time_stride,
                usable + start if usable != NULL else NULL,
                count, self.path, self.prediction,
            )
            memmove(
                self.path, self.path + count * self.k, self.p * self.k * sizeof(double)
            )
            start += count


def recurse(coefs, inputs, initial):
    """Run the recursion on inputs (n, k) from initial (p, k), oldest first.

    coefs is (p, k, k), indexed [lag, equation, variable].
    """
    result = np.array(inputs, dtype=np.float64, order="C")
    cdef double[:, ::1] values = result
    cdef const double[:, :, ::1] lag_params = np.ascontiguousarray(
        np.swapaxes(coefs, 1, 2), dtype=np.float64
    )
    cdef const double[:, ::1] history = np.ascontiguousarray(initial, dtype=np.float64)
    cdef int p = lag_params.shape[0], k = values.shape[1]
    if np.shape(coefs) != (p, k, k) or np.shape(initial) != (p, k):
        raise ValueError("coefs, inputs and initial do not conform.")
    if p == 0 or result.size == 0:
        return result
    cdef Recursion recursion = Recursion(k, p)
    with nogil:
        recursion.set_coefficients(&lag_params[0, 0, 0])
        recursion.set_history(&history[0, 0], 1, k)
        recursion.run(&values[0, 0], 1, k, NULL, values.shape[0])
    return result


def recurse_many(
    const double[:, :, ::1] lag_params, double[:, :, ::1] inputs,
    const double[:, :, ::1] initial,
):
    """Overwrite each of inputs (reps, n, k) with its own recursion.

    lag_params (reps, p k, k) holds the lag rows of params; initial is (reps, p, k).
    """
    cdef Py_ssize_t r, reps = inputs.shape[0]
    cdef int p = initial.shape[1], k = inputs.shape[2]
    if not (
        lag_params.shape[0] == initial.shape[0] == reps
        and lag_params.shape[1] == p * k
        and lag_params.shape[2] == initial.shape[2] == k
    ):
        raise ValueError("lag_params, inputs and initial do not conform.")
    if p == 0 or inputs.shape[1] == 0:
        return
    cdef Recursion recursion = Recursion(k, p)
    with nogil:
        for r in range(reps):
            recursion.set_coefficients(&lag_params[r, 0, 0])
            recursion.set_history(&initial[r, 0, 0], 1, k)
            recursion.run(&inputs[r, 0, 0], 1, k, NULL, inputs.shape[1])
