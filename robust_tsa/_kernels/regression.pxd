cimport cython

from robust_tsa._kernels.recursion cimport Recursion
from robust_tsa._kernels.workspace cimport Workspace


@cython.final
cdef class Regression(Workspace):
    cdef readonly int k, p, q, m
    cdef readonly Py_ssize_t length
    cdef readonly double nobs
    cdef object _owners
    cdef const double* endog
    cdef const double* lagged
    cdef const double* fixed
    cdef const double* usable
    cdef int block_rows, stride
    cdef const double** columns
    cdef double* block
    cdef double* responses
    cdef double* spare
    cdef double* whitener
    cdef double log_det
    cdef Recursion recursion
    cdef int* taken
    cdef int n_taken
    cdef const unsigned char[:, ::1] kept
    cdef bint restricted
    cdef double* all_lags
    cdef double* restricted_work
    cdef int* chosen

    cdef int rows_from(self, Py_ssize_t start) noexcept nogil
    cdef void point_at(self, const double* series, Py_ssize_t start) noexcept nogil
    cdef void add_moments(
        self, int width, const double* weights, int rows, double* gram
    ) noexcept nogil
    cdef void load_residuals(
        self, const double* params, Py_ssize_t start, int rows
    ) noexcept nogil
    cdef bint set_scatter(self, const double* scatter) noexcept nogil
    cdef void block_squares(self, int rows, double* out) noexcept nogil
    cdef bint confine(
        self, const double* gram, int gram_stride, double ridge, double* moments,
        int stride, double* products,
    ) noexcept nogil
    cdef void clear_excluded(self, double* params) noexcept nogil
    cdef void start_series(
        self, const double* params, const double* anchor, double* series
    ) noexcept nogil
    cdef void extend_series(
        self, const double* params, const double* anchor, Py_ssize_t start, int rows,
        double* series,
    ) noexcept nogil
