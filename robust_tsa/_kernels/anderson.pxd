cimport cython

from robust_tsa._kernels.workspace cimport Workspace

cdef enum:
    MEMORY = 6


@cython.final
cdef class Anderson(Workspace):
    cdef Py_ssize_t size
    cdef int count
    cdef double* moves
    cdef double* changes
    cdef double products[MEMORY * MEMORY]

    cdef void restart(self) noexcept nogil
    cdef void record(
        self, const double* move, const double* before, const double* after
    ) noexcept nogil
    cdef void propose(
        self, const double* step, double damping, double* move
    ) noexcept nogil
