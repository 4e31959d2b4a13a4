"""Anderson (1965) acceleration of a fixed-point iteration."""

cimport cython

from robust_tsa._kernels.linalg cimport dot, inverse_root


@cython.final
cdef class Anderson(Workspace):
    """Learns how recent moves changed the plain step, and aims to cancel it."""

    def __init__(self, Py_ssize_t size):
        self.size = size
        self.moves = self.doubles(MEMORY * size)
        self.changes = self.doubles(MEMORY * size)

    cdef void restart(self) noexcept nogil:
        self.count = 0

    cdef void record(
        self, const double* move, const double* before, const double* after
    ) noexcept nogil:
        """Remember a move, with the plain steps at its two ends."""
        cdef int a, newest = self.count % MEMORY
        cdef Py_ssize_t i, size = self.size
        cdef double* change = self.changes + newest * size
        for i in range(size):
            self.moves[newest * size + i] = move[i]
            change[i] = after[i] - before[i]
        self.count += 1
        for a in range(min(self.count, <int>MEMORY)):
            self.products[a + newest * MEMORY] = self.products[newest + a * MEMORY] = (
                dot(self.changes + a * size, change, size)
            )

    cdef void propose(
        self, const double* step, double damping, double* move
    ) noexcept nogil:
        """Set move; with nothing remembered, it is the damped plain step."""
        cdef double root[MEMORY * MEMORY]
        cdef double target[MEMORY]
        cdef double rotated[MEMORY]
        cdef double mix
        cdef int a, b, used = min(self.count, <int>MEMORY)
        cdef Py_ssize_t i, size = self.size
        for i in range(size):
            move[i] = damping * step[i]
        if inverse_root(self.products, MEMORY, used, 1e-10, root) == 0:
            self.restart()
            return
        for a in range(used):
            target[a] = dot(self.changes + a * size, step, size)
            rotated[a] = 0
            for b in range(a + 1):
                rotated[a] += root[a + b * used] * target[b]
        for a in range(used):
            mix = dot(root + a * used, rotated, used)
            for i in range(size):
                move[i] -= mix * (
                    self.moves[a * size + i] + damping * self.changes[a * size + i]
                )
