"""What the iterative estimators have in common."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals

from robust_tsa._kernels.linalg cimport copy

# Multiplications: some hundredths of a second, so threads seldom wait for the GIL.
cdef double WORK_BETWEEN_SIGNALS = 1e8


cdef int check_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef class Solver(Workspace):
    """Improves state, which is params (m, k) followed by scatter (k, k).

    Afterwards weights (T,) and squares (T,), the squared distances, belong to
    the state that it returned.
    """

    def __init__(self, Regression data):
        self.data = data
        self.weights, self.squares = rows = np.zeros((2, data.length))
        cdef double[:, ::1] view = rows
        self.row_weights, self.row_squares = &view[0, 0], &view[1, 0]
        self.size = <Py_ssize_t>(data.m + data.k) * data.k
        self.state = self.doubles(self.size)
        self.scatter = self.state + <Py_ssize_t>data.m * data.k

    cdef int heed_signals(self, Py_ssize_t rows, bint with_gram) except -1 nogil:
        """Count the work on these rows, and now and then let Ctrl-C raise."""
        cdef double width = self.data.m + self.data.k
        self.unheeded += rows * width * ((width if with_gram else self.data.k) + 8)
        if self.unheeded < WORK_BETWEEN_SIGNALS:
            return 0
        self.unheeded = 0
        return check_signals()

    cdef int iterate(self, int maxiter, double tol) except -1 nogil:
        """Returns a Status."""
        return Status.DIVERGED

    def solve(self, params, scatter, int maxiter, double tol):
        """Iterate from a start. Returns params, scatter and the status."""
        stacked = np.concatenate((params, scatter))
        cdef double[:, ::1] state = np.ascontiguousarray(stacked)
        cdef Status status
        if state.shape[0] * state.shape[1] != self.size:
            raise ValueError("The start does not conform to the regression.")
        with nogil:
            copy(self.state, &state[0, 0], self.size)
            status = <Status>self.iterate(maxiter, tol)
            copy(&state[0, 0], self.state, self.size)
        stacked = state.base
        return stacked[: self.data.m], stacked[self.data.m :], status
