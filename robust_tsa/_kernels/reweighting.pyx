"""Iteratively reweighted least squares; a subclass is one rule for the weights."""

import numpy as np

from libc.math cimport INFINITY, fabs, isfinite, sqrt

from robust_tsa._kernels.linalg cimport clear, copy, dot, gemm, inverse_root
from robust_tsa._kernels.regression cimport Regression

# A rejected row keeps a trace of weight. It changes no coefficient that other
# rows identify, yet a dummy for that row alone still fits it exactly.
cdef double TRACE_WEIGHT = 1e-12
cdef double RIDGE = 1e-13
# More residuals than these leave the cache, and are as quickly worked out again.
cdef Py_ssize_t KEPT_RESIDUALS = 50_000


cdef class Reweighting(Solver):
    """Weighted least squares with the weights prior (T,), at most 1.

    conditioning is the smallest share of a regressor that the earlier ones
    leave unexplained.
    """

    def __init__(self, Regression data, const double[::1] prior):
        super().__init__(data)
        cdef Py_ssize_t t, width = data.m + data.k
        if prior.shape[0] != data.length:
            raise ValueError("prior does not conform to the regression.")
        self.prior = prior
        for t in range(data.p, data.length):
            self.count += prior[t]
        self.gram = self.doubles(width * width)
        self.gram_whitener = self.doubles(<Py_ssize_t>data.m * data.m)
        self.rotated = self.doubles(self.size)
        self.whitened = self.doubles(self.size)
        self.block_weights = self.doubles(data.block_rows)
        self.ordered = self.doubles(data.length)
        if data.k * data.length <= KEPT_RESIDUALS:
            self.resid = self.doubles(data.k * data.length)

    def mean_moments(self):
        """Z' W Z of the last fit, over the sum of its weights; None if there was none."""
        cdef Py_ssize_t i, j, m = self.data.m
        if not self.total_weight > 0:
            return None
        result = np.empty((m, m))
        cdef double[:, ::1] out = result
        cdef double scale = 1 / self.total_weight
        for i in range(m):
            for j in range(m):
                out[i, j] = scale * self.gram[j + i * (m + self.data.k)]
        return result

    cdef Py_ssize_t gather_squares(self) noexcept nogil:
        """Copy the squares of the fully counted rows to ordered; how many."""
        cdef Py_ssize_t t, n = 0
        for t in range(self.data.p, self.data.length):
            self.ordered[n] = self.row_squares[t]
            n += self.prior[t] == 1
        return n

    cdef void rescale(self, double factor) noexcept nogil:
        """Multiply scatter by factor and keep the squares in step."""
        cdef Py_ssize_t i
        cdef double inverse = 1 / factor
        for i in range(self.data.k * self.data.k):
            self.scatter[i] *= factor
        for i in range(self.data.length):
            self.row_squares[i] *= inverse

    cdef void weigh(self) noexcept nogil:
        """Set row_weights from row_squares."""
        cdef Py_ssize_t t
        for t in range(self.data.p, self.data.length):
            self.row_weights[t] = self.prior[t]

    cdef double scatter_divisor(self) noexcept nogil:
        return self.total_weight - self.data.m

    cdef double load_weights(self, Py_ssize_t start, int rows) noexcept nogil:
        """Set block_weights, and return the sum of the rows' weights."""
        cdef Py_ssize_t t
        cdef double weight, total = 0
        for t in range(start, start + rows):
            weight = self.row_weights[t]
            total += weight
            if weight == 0:
                weight = self.data.usable[t] * TRACE_WEIGHT / (1 + self.row_squares[t])
            self.block_weights[t - start] = weight
        return total

    cdef void measure_rows(self) noexcept nogil:
        """Set row_squares."""
        cdef Py_ssize_t j, start = self.data.p
        cdef int rows
        while start < self.data.length:
            rows = self.data.rows_from(start)
            self.data.load_residuals(self.state, start, rows)
            self.data.block_squares(rows, self.row_squares + start)
            for j in range(self.data.k if self.resid != NULL else 0):
                copy(self.resid + j * self.data.length + start, self.data.responses + j * self.data.stride, rows)
            start += rows

    cdef int accumulate(self) except -1 nogil:
        """gram = [Z R]' W [Z R], after measure_rows."""
        cdef Py_ssize_t j, start = self.data.p
        cdef int rows, width = self.data.m + self.data.k
        clear(self.gram, <Py_ssize_t>width * width)
        self.total_weight = 0
        while start < self.data.length:
            rows = self.data.rows_from(start)
            self.total_weight += self.load_weights(start, rows)
            if self.resid == NULL:
                self.data.load_residuals(self.state, start, rows)
            else:
                self.data.point_at(self.data.lagged, start)
                for j in range(self.data.k):
                    copy(self.data.responses + j * self.data.stride, self.resid + j * self.data.length + start, rows)
            self.data.add_moments(width, self.block_weights, rows, self.gram)
            self.heed_signals(rows, True)
            start += rows
        return 0

    cdef double refit(self) noexcept nogil:
        """One weighted fit, from gram. Returns how far params moved, free of units.

        Solving for the change refines away the error of the normal equations.
        """
        cdef int k = self.data.k, m = self.data.m, width = m + k
        cdef Py_ssize_t i, j, high, low
        cdef double* residual_gram = self.gram + m + <Py_ssize_t>m * width
        cdef double divisor
        for i in range(m):
            for j in range(i):
                self.gram[j + i * width] = self.gram[i + j * width]
        self.conditioning = inverse_root(self.gram, width, m, RIDGE, self.gram_whitener)
        divisor = self.scatter_divisor()
        if self.conditioning == 0 or not divisor > 0:
            return INFINITY
        if self.data.restricted and not self.data.confine(
            self.gram, width, RIDGE, self.gram + m, width, residual_gram
        ):
            return INFINITY
        gemm(
            b"N", b"T", k, m, m, 1, self.gram + m, width,
            self.gram_whitener, m, 0, self.rotated, k,
        )
        gemm(
            b"N", b"N", k, m, m, 1, self.rotated, k,
            self.gram_whitener, m, 1, self.state, k,
        )
        self.data.clear_excluded(self.state)
        gemm(
            b"N", b"T", k, k, m, -1, self.rotated, k,
            self.rotated, k, 1, residual_gram, width,
        )
        for i in range(k):
            for j in range(k):
                high, low = max(i, j), min(i, j)
                self.scatter[i + j * k] = residual_gram[high + low * width] / divisor
        gemm(
            b"N", b"N", k, m, k, 1, self.data.whitener, k,
            self.rotated, k, 0, self.whitened, k,
        )
        return sqrt(dot(self.whitened, self.whitened, m * k) / (k * self.total_weight))

    cdef int hasten(self, double moved, int maxiter, double tol) except -1 nogil:
        """After a fit that moved so far, a rule may go on by cheaper steps."""
        return 0

    cdef int iterate(self, int maxiter, double tol) except -1 nogil:
        cdef double moved = INFINITY, log_det = INFINITY
        self.iterations = 0
        while True:
            if not self.data.set_scatter(self.scatter):
                return Status.COLLAPSED
            self.measure_rows()
            self.weigh()
            if not self.data.set_scatter(self.scatter):
                return Status.COLLAPSED
            if max(moved, fabs(self.data.log_det - log_det) / self.data.k) < tol:
                return Status.CONVERGED
            if self.iterations == maxiter:
                return Status.EXHAUSTED
            log_det = self.data.log_det
            self.accumulate()
            moved = self.refit()
            self.iterations += 1
            if not isfinite(moved):
                return Status.DIVERGED
            if tol and moved >= tol:
                self.hasten(moved, maxiter, tol)
