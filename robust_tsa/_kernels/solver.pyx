"""What the iterative estimators have in common."""

import numpy as np

from robust_tsa._kernels.linalg cimport copy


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

    cdef Status iterate(self, int maxiter, double tol) noexcept nogil:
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
            status = self.iterate(maxiter, tol)
            copy(&state[0, 0], self.state, self.size)
        stacked = state.base
        return stacked[: self.data.m], stacked[self.data.m :], status
