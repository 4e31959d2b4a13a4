cdef class Workspace:
    cdef void** _allocations
    cdef int _count

    cdef double* doubles(self, Py_ssize_t n) except NULL
    cdef void* allocate(self, Py_ssize_t n, size_t size) except NULL
