"""The effects of dummies on a series, by medians, before any model is fitted.

A screen that ignored them would take every event or seasonal peak for an outlier, and
leave a dummy's coefficient to the one event that had no effect.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, isnan

from robust_tsa._kernels.linalg cimport clear
from robust_tsa._kernels.loops cimport order_statistic

cdef Py_ssize_t FEWEST = 3  # rows, of which a median can outvote one
# So gross a value would cost the other rows their digits, though a dummy fits it.
cdef double LEAST_SHARE = 1e-4


@cython.final
cdef class Dummies(Workspace):
    """The columns of fixed (T, q) that hold one value in most of the usable rows (T,).

    The rows where none of them moves, such as the first season, count as one more. So
    does each phase of the periods, whose seasons a model may take from its lags.
    """

    def __init__(self, const double[:, :] fixed, const double[::1] usable, periods=()):
        cdef Py_ssize_t j, t, n, size, period, q = fixed.shape[1], most = q + 1 + sum(periods)
        cdef double usual
        self.length = fixed.shape[0]
        if usable.shape[0] != self.length:
            raise ValueError("usable does not conform to the regressors.")
        self.sizes = <Py_ssize_t*>self.allocate(most, sizeof(Py_ssize_t))
        self.rows = <Py_ssize_t**>self.allocate(most, sizeof(Py_ssize_t*))
        self.moves = <double**>self.allocate(most, sizeof(double*))
        self.work = self.doubles(self.length)
        cdef double* rest = self.doubles(self.length)
        for t in range(self.length):
            rest[t] = usable[t] != 0
        for j in range(q):
            n = size = usual = 0
            # Boyer and Moore's vote finds the value of a majority, if there is one.
            for t in range(self.length):
                if usable[t]:
                    usual = usual if size else fixed[t, j]
                    n, size = n + 1, size + (1 if fixed[t, j] == usual else -1)
            size = 0
            for t in range(self.length):
                self.work[t] = fixed[t, j] - usual if usable[t] else 0
                size += self.work[t] != 0
            if FEWEST <= size < n - size:
                self.add(self.work, size)
                for t in range(self.length):
                    rest[t] *= self.work[t] == 0
        size = 0
        for t in range(self.length if self.count else 0):
            size += rest[t] != 0
        if size >= FEWEST:
            self.add(rest, size)
        for period in periods:
            for j in range(period):
                clear(rest, self.length)
                size = 0
                for t in range(j, self.length, period):
                    rest[t] = usable[t] != 0
                    size += usable[t] != 0
                if size >= FEWEST:
                    self.add(rest, size)

    cdef int add(self, const double* moves, Py_ssize_t size) except -1:
        cdef Py_ssize_t t, n = 0, j = self.count
        self.rows[j] = <Py_ssize_t*>self.allocate(size, sizeof(Py_ssize_t))
        self.moves[j], self.sizes[j] = self.doubles(size), size
        for t in range(self.length):
            if moves[t]:
                self.rows[j][n], self.moves[j][n] = t, moves[t]
                n += 1
        self.count += 1
        return 0

    cdef void remove(self, double* values) noexcept nogil:
        """Take each one's median effect out of values (T,), which may hold NaN."""
        cdef Py_ssize_t i, j, n
        cdef double effect, net, lower
        cdef double* value
        for j in range(self.count):
            n = 0
            for i in range(self.sizes[j]):
                self.work[n] = values[self.rows[j][i]] / self.moves[j][i]
                n += not isnan(self.work[n])
            effect = order_statistic(self.work, n, n // 2, &lower) if n >= FEWEST else 0
            if n >= FEWEST and n % 2 == 0:  # Where the halves disagree, the smaller wins.
                effect = min(max(lower, 0.0), effect)
            for i in range(self.sizes[j]):
                value = values + self.rows[j][i]
                net = value[0] - effect * self.moves[j][i]
                value[0] = net if fabs(net) > LEAST_SHARE * fabs(value[0]) else LEAST_SHARE * value[0]

    def removed(self, values):
        """values (k, T), less the effects."""
        result = np.array(values, dtype=np.float64, order="C")
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i
        if out.shape[1] != self.length:
            raise ValueError("The values do not conform to the regressors.")
        for i in range(out.shape[0] if self.count else 0):
            self.remove(&out[i, 0])
        return result
