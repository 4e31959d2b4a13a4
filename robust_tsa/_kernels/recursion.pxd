from robust_tsa._kernels.workspace cimport Workspace


cdef class Recursion(Workspace):
    cdef int k, p, padded
    cdef double* table
    cdef double* path
    cdef double* prediction

    cdef void set_coefficients(self, const double* lag_params) noexcept nogil
    cdef void set_history(
        self, const double* rows, Py_ssize_t series_stride, Py_ssize_t time_stride
    ) noexcept nogil
    cdef void run(
        self, double* inputs, Py_ssize_t series_stride, Py_ssize_t time_stride,
        const double* usable, Py_ssize_t rows,
    ) noexcept nogil
