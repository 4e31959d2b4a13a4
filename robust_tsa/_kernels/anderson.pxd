cimport cython

from robust_tsa._kernels.workspace cimport Workspace

cdef enum:
    MEMORY = 5


@cython.final
cdef class Anderson(Workspace):
    cdef Py_ssize_t size
    cdef int count
    cdef double* history
    cdef double products[MEMORY * MEMORY]

    cdef void restart(self) noexcept nogil
    cdef double* slot(self, int index, int part) noexcept nogil
    cdef void advance(
        self, double* state, const double* step, const double* whitened, double damping
    ) noexcept nogil
