from robust_tsa._kernels.regression cimport Regression
from robust_tsa._kernels.workspace cimport Workspace

cpdef enum Status:
    CONVERGED
    EXHAUSTED  # out of iterations
    COLLAPSED  # the scatter matrix became singular
    DIVERGED  # a step was not finite


cdef class Solver(Workspace):
    cdef readonly Regression data
    cdef readonly object weights, squares
    cdef readonly int iterations
    cdef double* row_weights
    cdef double* row_squares
    cdef double* state
    cdef double* scatter
    cdef Py_ssize_t size
    cdef double unheeded

    cdef int heed_signals(self, Py_ssize_t rows, bint with_gram) except -1 nogil
    cdef int iterate(self, int maxiter, double tol) except -1 nogil
