"""Anderson (1965) acceleration of a fixed-point iteration."""

cimport cython

from robust_tsa._kernels.linalg cimport dot, inverse_root

cdef enum:
    STATE, STEP, WHITENED, PARTS


@cython.final
cdef class Anderson(Workspace):
    """Mixes recent iterates so that their whitened steps nearly cancel."""

    def __init__(self, Py_ssize_t size):
        self.size = size
        self.history = self.doubles((MEMORY + 1) * PARTS * size)

    cdef void restart(self) noexcept nogil:
        self.count = 0

    cdef double* slot(self, int index, int part) noexcept nogil:
        """Slots below MEMORY hold differences; the last, the latest iterate."""
        return self.history + (index * PARTS + part) * self.size

    cdef void advance(
        self, double* state, const double* step, const double* whitened, double damping
    ) noexcept nogil:
        """Move state to the next iterate, given the plain step from it."""
        cdef const double* current[PARTS]
        cdef double root[MEMORY * MEMORY]
        cdef double target[MEMORY]
        cdef double rotated[MEMORY]
        cdef double* latest
        cdef double* change
        cdef double* step_change
        cdef double mix
        cdef int part, a, b, used = min(self.count, <int>MEMORY)
        cdef int newest = (self.count + MEMORY - 1) % MEMORY
        cdef Py_ssize_t i, size = self.size

        current[<int>STATE] = state
        current[<int>STEP] = step
        current[<int>WHITENED] = whitened
        for part in range(PARTS):
            latest, change = self.slot(MEMORY, part), self.slot(newest, part)
            for i in range(size):
                change[i] = current[part][i] - latest[i]
                latest[i] = current[part][i]
        self.count += 1
        for i in range(size):
            state[i] += damping * step[i]

        for a in range(used):
            change = self.slot(a, WHITENED)
            mix = dot(change, self.slot(newest, WHITENED), size)
            self.products[a + newest * MEMORY] = self.products[newest + a * MEMORY] = mix
            target[a] = dot(change, whitened, size)
        if inverse_root(self.products, MEMORY, used, 1e-10, root) == 0:
            self.restart()
            return
        for a in range(used):
            rotated[a] = 0
            for b in range(a + 1):
                rotated[a] += root[a + b * used] * target[b]
        for a in range(used):
            mix = dot(root + a * used, rotated, used)
            change, step_change = self.slot(a, STATE), self.slot(a, STEP)
            for i in range(size):
                state[i] -= mix * (change[i] + damping * step_change[i])
