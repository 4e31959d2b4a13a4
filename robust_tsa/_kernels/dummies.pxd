cimport cython

from robust_tsa._kernels.workspace cimport Workspace


@cython.final
cdef class Dummies(Workspace):
    cdef Py_ssize_t length, count
    cdef Py_ssize_t* sizes
    cdef Py_ssize_t** rows
    cdef double** moves
    cdef double* work

    cdef int add(self, const double* moves, Py_ssize_t size) except -1
    cdef void remove(self, double* values) noexcept nogil
