"""A VARX regression read in blocks of rows that stay in cache.

The design matrix is never formed. Series are (k, T) arrays, so a column of a
block is a pointer into one series. params is row-major (m, k), which BLAS reads as
its transpose.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport log, sqrt

from robust_tsa._kernels.linalg cimport add_gram, clear, copy, dot, gemm, inverse_root
from robust_tsa._kernels.loops cimport row_sums_of_squares, scale_rows
from robust_tsa._kernels.products cimport BLOCK_ROWS, add_products, combine_columns

cdef enum:
    WIDE = 128  # from so many columns on, packing them for BLAS pays

# A scatter matrix counts as singular when other series explain all but this
# share of a variance, or when a variance of the standardised data is this small.
cdef double SINGULAR_SHARE = 1e-12
cdef double SINGULAR_VARIANCE = 1e-20


@cython.final
cdef class Regression(Workspace):
    """Rows t >= p of endog (k, T) on fixed (q, T) and p lags of lagged (k, T).

    All values are finite; usable (T,) is 1 on the rows that count and else 0.
    taken lists the lags that are regressors, if not all are. kept (m, k) marks the
    coefficients that a solver may move, if not all; the others stay at 0.
    An instance holds scratch memory, so it serves one thread at a time.
    """

    def __init__(
        self,
        const double[:, ::1] endog,
        const double[:, ::1] lagged,
        const double[:, ::1] fixed,
        const double[::1] usable,
        int lags,
        taken=None,
        kept=None,
    ):
        cdef Py_ssize_t t
        self.k, self.length = endog.shape[0], endog.shape[1]
        self.p, self.q = lags, fixed.shape[0]
        self.n_taken = lags if taken is None else len(taken)
        self.m = self.q + self.k * self.n_taken
        if not (
            lagged.shape[0] == self.k > 0
            and lagged.shape[1] == fixed.shape[1] == usable.shape[0] == self.length
            and 0 <= lags < self.length
            and (taken is None or 1 <= min(taken) <= max(taken) <= lags)
            and (kept is None or kept.shape == (self.m, self.k))
        ):
            raise ValueError("The arrays of a regression do not conform.")
        self._owners = endog, lagged, fixed, usable
        self.endog, self.lagged, self.usable = &endog[0, 0], &lagged[0, 0], &usable[0]
        self.fixed = &fixed[0, 0] if self.q else NULL
        for t in range(lags, self.length):
            self.nobs += usable[t]
        self.taken = <int*>self.allocate(self.n_taken, sizeof(int))
        for t in range(self.n_taken):
            self.taken[t] = t + 1 if taken is None else taken[t]
        self.block_rows = min(self.length - lags, <Py_ssize_t>BLOCK_ROWS)
        # An odd number of cache lines keeps the columns in different cache sets.
        self.stride = ((self.block_rows + 7) // 8 | 1) * 8
        self.responses = self.doubles(<Py_ssize_t>self.stride * self.k)
        self.spare = self.doubles(<Py_ssize_t>self.stride * self.k)
        if self.m + self.k >= WIDE:
            self.block = self.doubles(<Py_ssize_t>self.stride * (self.m + self.k))
        self.columns = <const double**>self.allocate(self.m + self.k, sizeof(double*))
        for t in range(self.k):
            self.columns[self.m + t] = self.responses + t * self.stride
        self.whitener = self.doubles(self.k * self.k)
        self.recursion = Recursion(self.k, self.p)
        if taken is not None:
            self.all_lags = self.doubles(<Py_ssize_t>self.p * self.k * self.k)
        self.restricted = kept is not None
        if self.restricted:
            self.kept = np.ascontiguousarray(kept, dtype=np.uint8)
            self.restricted_work = self.doubles(<Py_ssize_t>self.m * 2 * (self.m + self.k + 1))
            self.chosen = <int*>self.allocate(self.m, sizeof(int))

    cdef int rows_from(self, Py_ssize_t start) noexcept nogil:
        return min(<Py_ssize_t>self.block_rows, self.length - start)

    cdef void point_at(self, const double* series, Py_ssize_t start) noexcept nogil:
        """Point the first m columns at the regressors, with the lags of series."""
        cdef Py_ssize_t i, j
        cdef const double** lags = self.columns + self.q
        for j in range(self.q):
            self.columns[j] = self.fixed + j * self.length + start
        for i in range(self.n_taken):
            for j in range(self.k):
                lags[i * self.k + j] = series + j * self.length + start - self.taken[i]

    cdef void add_moments(
        self, int width, const double* weights, int rows, double* gram
    ) noexcept nogil:
        """Add the weighted products of the first columns to gram's lower triangle."""
        cdef Py_ssize_t j, t
        cdef double roots[BLOCK_ROWS]
        if width < WIDE:
            add_products(self.columns, width, self.columns, width, weights, rows, True, gram, width)
            return
        for t in range(rows):
            roots[t] = sqrt(weights[t])
        for j in range(width):
            copy(self.block + j * self.stride, self.columns[j], rows)
        scale_rows(self.block, self.stride, rows, width, roots)
        add_gram(self.block, self.stride, rows, width, gram)

    cdef void load_residuals(
        self, const double* params, Py_ssize_t start, int rows
    ) noexcept nogil:
        """Point the columns at the regressors, and fill the last k with the residuals."""
        self.point_at(self.lagged, start)
        combine_columns(
            self.columns, self.m, params, self.k, -1, self.endog + start, self.length,
            rows, self.responses, self.stride,
        )

    cdef bint set_scatter(self, const double* scatter) noexcept nogil:
        """Measure distances by scatter from now on. False if it is singular."""
        cdef int j, k = self.k
        cdef double precision
        if inverse_root(scatter, k, k, 0, self.whitener) < SINGULAR_SHARE:
            return False
        self.log_det = 0
        for j in range(k):
            precision = self.whitener[j + j * k] ** 2
            if not precision * SINGULAR_VARIANCE < 1:
                return False
            self.log_det -= log(precision)
        return True

    cdef void block_squares(self, int rows, double* out) noexcept nogil:
        """The squared Mahalanobis distances of the block's residuals."""
        combine_columns(
            self.columns + self.m, self.k, self.whitener, self.k, 1, NULL, 0,
            rows, self.spare, self.stride,
        )
        row_sums_of_squares(self.spare, self.stride, rows, self.k, out)

    cdef bint confine(
        self, const double* gram, int gram_stride, double ridge, double* moments,
        int stride, double* products,
    ) noexcept nogil:
        """Change moments, R'Z (k, m), so that the step which they give is restricted.

        That step fits each equation to its kept regressors. products, R'R or NULL,
        changes to match. gram is Z'Z, in its lower triangle. False if it is singular.
        """
        cdef Py_ssize_t i, j, a, b, n, m = self.m, k = self.k
        cdef double* block = self.restricted_work
        cdef double* whitener = block + m * m
        cdef double* steps = whitener + m * m
        cdef double* left = steps + k * m
        cdef double* own = left + k * m
        cdef double* rotated = own + m
        cdef double total
        clear(steps, k * m)
        for i in range(k):
            n = 0
            for a in range(m):
                self.chosen[n] = a
                n += self.kept[a, i] != 0
            for b in range(n):
                own[b] = moments[i + self.chosen[b] * <Py_ssize_t>stride]
                for a in range(b, n):
                    block[a + b * n] = gram[self.chosen[a] + self.chosen[b] * <Py_ssize_t>gram_stride]
            if inverse_root(block, n, n, ridge, whitener) == 0:
                return False
            gemm(b"N", b"N", n, 1, n, 1, whitener, n, own, n, 0, rotated, n)
            for b in range(n):
                steps[i * m + self.chosen[b]] = dot(whitener + b * n, rotated, n)
            for a in range(m):
                total = ridge * gram[a + a * gram_stride] * steps[i * m + a]
                for b in range(m):
                    total += gram[max(a, b) + min(a, b) * gram_stride] * steps[i * m + b]
                left[i * m + a] = moments[i + a * stride] - total
                moments[i + a * stride] = total
        for i in range(k if products != NULL else 0):
            for j in range(i):
                products[i + j * stride] -= (
                    dot(steps + i * m, left + j * m, m) + dot(steps + j * m, left + i * m, m)
                )
        return True

    cdef void clear_excluded(self, double* params) noexcept nogil:
        """Rounding would leave a trace in them."""
        cdef Py_ssize_t a, i
        for a in range(self.m if self.restricted else 0):
            for i in range(self.k):
                if not self.kept[a, i]:
                    params[a * self.k + i] = 0

    cdef void start_series(
        self, const double* params, const double* anchor, double* series
    ) noexcept nogil:
        """Begin to rebuild a series from the first p rows of anchor."""
        cdef Py_ssize_t j, size = self.k * self.k
        params += self.q * self.k
        if self.all_lags != NULL:
            for j in range(self.n_taken):
                copy(self.all_lags + (self.taken[j] - 1) * size, params + j * size, size)
            params = self.all_lags
        self.recursion.set_coefficients(params)
        self.recursion.set_history(anchor, self.length, 1)
        for j in range(self.k):
            copy(series + j * self.length, anchor + j * self.length, self.p)

    cdef void extend_series(
        self, const double* params, const double* anchor, Py_ssize_t start, int rows,
        double* series,
    ) noexcept nogil:
        """Rebuild the block's rows with its residual columns as the shocks.

        Unusable rows take the anchor's values, which restarts after a gap. The columns
        then point at the lags of series.
        """
        cdef Py_ssize_t j, t
        cdef double* inputs = self.spare
        self.point_at(series, start)
        combine_columns(
            self.columns, self.q, params, self.k, 1, self.responses, self.stride,
            rows, inputs, self.stride,
        )
        if self.nobs < self.length - self.p:
            for t in range(rows):
                if self.usable[start + t] == 0:
                    for j in range(self.k):
                        inputs[j * self.stride + t] = anchor[j * self.length + start + t]
        self.recursion.run(inputs, self.stride, 1, self.usable + start, rows)
        for j in range(self.k):
            copy(series + j * self.length + start, inputs + j * self.stride, rows)

    def residuals(self, const double[:, ::1] params):
        """The residuals (k, T); zero on unusable rows."""
        result = np.zeros((self.k, self.length))
        cdef double[:, ::1] out = result
        cdef const double* coefficients = &params[0, 0] if self.m else self.whitener
        cdef Py_ssize_t j, start = self.p
        cdef int rows
        with nogil:
            while start < self.length:
                rows = self.rows_from(start)
                self.load_residuals(coefficients, start, rows)
                scale_rows(self.responses, self.stride, rows, self.k, self.usable + start)
                for j in range(self.k):
                    copy(&out[j, start], self.responses + j * self.stride, rows)
                start += rows
        return result

    def rebuild(
        self,
        const double[:, ::1] params,
        const double[:, ::1] shocks,
        const double[:, ::1] anchor,
        bint overwrite=False,
    ):
        """The series (k, T) that the model generates from shocks (k, T)."""
        result = shocks.base if overwrite else np.empty((self.k, self.length))
        cdef double[:, ::1] out = result
        cdef const double* coefficients = &params[0, 0] if self.m else self.whitener
        cdef Py_ssize_t j, start = self.p
        cdef int rows
        with nogil:
            self.start_series(coefficients, &anchor[0, 0], &out[0, 0])
            while start < self.length:
                rows = self.rows_from(start)
                for j in range(self.k):
                    copy(self.responses + j * self.stride, &shocks[j, start], rows)
                self.extend_series(coefficients, &anchor[0, 0], start, rows, &out[0, 0])
                start += rows
        return result

    def gram(self, const double[:, ::1] series, const double[::1] weights, second=None):
        """A'W B, for the designs A and B with lags of series and of second, or of series."""
        cdef const double[:, ::1] other = series if second is None else second
        cdef Py_ssize_t i, j, start = self.p
        cdef int rows, m = self.m
        cdef bint symmetric = second is None
        if not (
            series.shape[0] == other.shape[0] == self.k
            and series.shape[1] == other.shape[1] == weights.shape[0] == self.length
        ):
            raise ValueError("The arrays do not conform to the regression.")
        cdef double[:, ::1] out = np.zeros((m, m))
        cdef Workspace scratch = Workspace()
        cdef const double** others = <const double**>scratch.allocate(m, sizeof(double*))
        with nogil:
            while m and start < self.length:
                rows = self.rows_from(start)
                self.point_at(&other[0, 0], start)
                if symmetric:
                    self.add_moments(m, &weights[start], rows, &out[0, 0])
                else:
                    for j in range(m):
                        others[j] = self.columns[j]
                    self.point_at(&series[0, 0], start)
                    add_products(self.columns, m, others, m, &weights[start], rows, False, &out[0, 0], m)
                if m > 100:
                    with gil:
                        PyErr_CheckSignals()
                start += rows
            for i in range(m if symmetric else 0):
                for j in range(i):
                    out[i, j] = out[j, i]
        return out.base
