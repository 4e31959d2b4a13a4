from robust_tsa._kernels.solver cimport Solver, Status


cdef class Reweighting(Solver):
    cdef readonly double conditioning, total_weight
    cdef const double[::1] prior
    cdef double count
    cdef double* gram
    cdef double* gram_whitener
    cdef double* rotated
    cdef double* whitened
    cdef double* block_weights
    cdef double* ordered
    cdef double* resid

    cdef Py_ssize_t gather_squares(self) noexcept nogil
    cdef void rescale(self, double factor) noexcept nogil
    cdef void weigh(self) noexcept nogil
    cdef double scatter_divisor(self) noexcept nogil
    cdef double load_weights(self, Py_ssize_t start, int rows) noexcept nogil
    cdef void measure_rows(self) noexcept nogil
    cdef int accumulate(self) except -1 nogil
    cdef double refit(self) noexcept nogil
    cdef int hasten(self, double moved, int maxiter, double tol) except -1 nogil
