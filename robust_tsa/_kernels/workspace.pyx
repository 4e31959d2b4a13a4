"""Scratch memory that lives as long as the object that asked for it."""

from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawRealloc


cdef class Workspace:
    """Base of the kernel classes: allocate in __init__, never in a loop.

    Each request is its own allocation, so AddressSanitizer sees an overrun.
    """

    cdef void* allocate(self, Py_ssize_t n, size_t size) except NULL:
        cdef void** grown = self._allocations
        if self._count % 32 == 0:
            grown = <void**>PyMem_RawRealloc(grown, (self._count + 32) * sizeof(void*))
            if grown == NULL:
                raise MemoryError
            self._allocations = grown
        grown[self._count] = PyMem_RawCalloc(max(n, 1), size)
        if grown[self._count] == NULL:
            raise MemoryError
        self._count += 1
        return grown[self._count - 1]

    cdef double* doubles(self, Py_ssize_t n) except NULL:
        return <double*>self.allocate(n, sizeof(double))

    def __dealloc__(self):
        cdef int i
        for i in range(self._count):
            PyMem_RawFree(self._allocations[i])
        PyMem_RawFree(self._allocations)
