"""Simulate a sample and fit it again, many times, without the GIL."""

import numpy as np

from robust_tsa._kernels.linalg cimport copy
from robust_tsa._kernels.regression cimport Regression
from robust_tsa._kernels.solver cimport Solver, Status


def refit(
    Solver solver,
    Solver finisher,
    double[:, ::1] series,
    const double[:, ::1] anchor,
    const double[:, ::1] start,
    const double[:, :, ::1] shocks,
    int maxiter,
    double tol,
):
    """Fit the samples that start's params generate from shocks (reps, T, k).

    start is params over scatter, (m + k, k). series (k, T) is the array that
    solver's regression reads, and is overwritten; its first and unusable rows come
    from anchor. One step of finisher, unless it is None, gives the scatter.

    Returns the states (reps, m + k, k) and whether each fit converged.
    """
    cdef Regression data = solver.data
    cdef Py_ssize_t r, t, j, first, reps = shocks.shape[0]
    cdef int rows, k = data.k
    if not (
        &series[0, 0] == data.endog == data.lagged
        and anchor.shape[0] == shocks.shape[2] == k
        and anchor.shape[1] == shocks.shape[1] == data.length
        and start.shape[0] * start.shape[1] == solver.size
        and (finisher is None or finisher.data is data)
    ):
        raise ValueError("The arrays of a refit do not conform.")
    cdef double[:, :, ::1] states = np.empty((reps, data.m + k, k))
    cdef unsigned char[::1] converged = np.empty(reps, dtype=np.uint8)
    cdef bint finishing = finisher is not None
    with nogil:
        for r in range(reps):
            data.start_series(&start[0, 0], &anchor[0, 0], &series[0, 0])
            first = data.p
            while first < data.length:
                rows = data.rows_from(first)
                for j in range(k):
                    for t in range(rows):
                        data.responses[j * data.stride + t] = shocks[r, first + t, j]
                data.extend_series(&start[0, 0], &anchor[0, 0], first, rows, &series[0, 0])
                first += rows
            copy(solver.state, &start[0, 0], solver.size)
            converged[r] = solver.iterate(maxiter, tol) == Status.CONVERGED
            copy(&states[r, 0, 0], solver.state, solver.size)
            if finishing and converged[r]:
                copy(finisher.state, solver.state, solver.size)
                converged[r] = finisher.iterate(1, 0) == Status.EXHAUSTED
                copy(&states[r, data.m, 0], finisher.scatter, k * k)
    return states.base, converged.base.view(bool)
