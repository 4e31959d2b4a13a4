"""The iterative least-squares loop of the RA-VARX estimator."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from robust_tsa._kernels.anderson cimport Anderson
from robust_tsa._kernels.linalg cimport clear, copy, dot, gemm, inverse_root
from robust_tsa._kernels.loops cimport BISQUARE, HUBER, psi_weights, scale_rows
from robust_tsa._kernels.products cimport add_products
from robust_tsa._kernels.regression cimport Regression
from robust_tsa._kernels.solver cimport Solver, Status

cdef double RIDGE = 1e-12
# Distances below are in residual standard deviations.
cdef double STALE_METRIC = 1.0  # travel after which the Gram matrix is renewed
cdef double LONGEST_STEP = 1.0  # beyond it, extrapolating is a gamble
cdef double TRUST_RADIUS = 0.1  # a longer extrapolation may jump to another root
cdef double SMALLEST_DAMPING = 1.0 / 16
cdef double STALE_SCATTER = 1.5  # change in its log determinant that renews the units
cdef double STEEPEST_FALL = -0.25  # share of the scatter; beyond it, steps are plain
cdef int SLOW = 5  # passes, after which a step of CRAWL or more asks for a better metric
cdef int FAIR_TRIAL = 60  # passes, after which that metric is given up
cdef double CRAWL = 1e-2
cdef double STIFF = 2  # the excess of that metric's trace over the plain one's that calls for it


@cython.final
cdef class RASolver(Solver):
    """Solves sum z~ r~' = 0 together with Huber's equation for the scatter.

    r~ is the weighted residual and z~ holds the lags of instrument (k, T), the
    series rebuilt from r~, starting from the rows of anchor (k, T). slope is the
    expected derivative of r~.

    huber and consistency are the constants of the scatter's equation; a
    consistency of 0 holds the scatter fixed. A row leaves that equation, and
    count, gradually as its distance goes from rejection to 1.25 times that. The gains
    are the shares of an error in the scatter's shape and size that a plain step mends.
    """

    cdef readonly object instrument
    cdef readonly double count
    cdef const double[:, ::1] anchor
    cdef double* series
    cdef int psi
    cdef bint crossed
    cdef double tuning, slope, huber, consistency, rejection, shape_gain, size_gain
    cdef Anderson anderson
    cdef double* moments
    cdef double* gram
    cdef double* gram_whitener
    cdef double* preconditioner
    cdef double* scatter_whitener
    cdef double* scatter_root
    cdef double* work
    cdef double* step
    cdef double* last_step
    cdef double* move

    def __init__(
        self, Regression data, const double[:, ::1] anchor, bint bisquare,
        double tuning, double slope, double huber, double consistency, double rejection,
        double shape_gain, double size_gain,
    ):
        super().__init__(data)
        if anchor.shape[0] != data.k or anchor.shape[1] != data.length:
            raise ValueError("anchor does not conform to the regression.")
        self.instrument = np.empty((data.k, data.length))
        cdef double[:, ::1] series = self.instrument
        self.series, self.anchor = &series[0, 0], anchor
        self.psi = BISQUARE if bisquare else HUBER
        self.tuning, self.slope = tuning, slope
        self.huber, self.consistency, self.rejection = huber, consistency, rejection
        self.shape_gain, self.size_gain = shape_gain, size_gain
        self.anderson = Anderson(self.size)
        self.gram = self.doubles(<Py_ssize_t>data.m * data.m)
        self.gram_whitener = self.doubles(<Py_ssize_t>data.m * data.m)
        self.preconditioner = self.doubles(<Py_ssize_t>data.m * data.m)
        self.scatter_whitener = self.doubles(data.k * data.k)
        self.moments = self.doubles(self.size)
        self.scatter_root = self.doubles(data.k * data.k)
        self.work = self.doubles(self.size)
        self.step = self.doubles(self.size)
        self.last_step = self.doubles(self.size)
        self.move = self.doubles(self.size)

    cdef int sweep(self, bint with_gram) except -1 nogil:
        """One pass over the rows: moments = [Z~ R~]' R~, and perhaps Z~'Z~."""
        cdef Py_ssize_t start = self.data.p
        cdef int rows, k = self.data.k, m = self.data.m, stride = self.data.stride
        cdef const double** columns = self.data.columns
        cdef const double* usable
        cdef double* squares
        cdef double* weights
        cdef bint apart = self.psi != HUBER  # the scatter has weights of its own
        clear(self.moments, self.size)
        if with_gram:
            clear(self.gram, <Py_ssize_t>m * m)
        self.count = self.data.nobs
        self.data.start_series(self.state, &self.anchor[0, 0], self.series)
        while start < self.data.length:
            rows = self.data.rows_from(start)
            usable = self.data.usable + start
            squares, weights = self.row_squares + start, self.row_weights + start
            self.data.load_residuals(self.state, start, rows)
            self.data.block_squares(rows, squares)
            if apart:
                self.add_to_scatter(squares, usable, rows, weights)
            psi_weights(self.psi, self.tuning, squares, usable, rows, weights)
            scale_rows(self.data.responses, stride, rows, k, weights)
            self.data.extend_series(
                self.state, &self.anchor[0, 0], start, rows, self.series
            )
            add_products(
                columns, m if apart else m + k, columns + m, k, usable, rows, False,
                self.moments, k,
            )
            if with_gram:
                self.data.add_moments(m, usable, rows, self.gram)
            self.heed_signals(rows, with_gram)
            start += rows
        return 0

    cdef void add_to_scatter(
        self, const double* squares, const double* usable, int rows, double* weights
    ) noexcept nogil:
        cdef int t, k = self.data.k
        cdef const double** resid = self.data.columns + self.data.m
        cdef double gone
        psi_weights(HUBER, self.huber, squares, usable, rows, weights)
        for t in range(rows):
            if squares[t] > self.rejection * self.rejection:
                gone = min(4 * (sqrt(squares[t]) / self.rejection - 1), 1.0)
                self.count -= usable[t] * gone
                weights[t] *= sqrt(1 - gone)
            weights[t] *= weights[t]
        add_products(
            resid, k, resid, k, weights, rows, False, self.moments + <Py_ssize_t>self.data.m * k, k
        )

    cdef bint cross(self) except -1 with gil:
        """Step by Z~'W Z in place of Z~'Z~, if it is much the stiffer. Is it?

        Among strongly correlated series an error in one cell lies far out in the raw
        lags, and the plain step overshoots many times over.
        """
        cdef int m = self.data.m
        whitener = np.asarray(<double[:m, :m]>self.gram_whitener).T
        cross = self.data.gram(self.instrument, self.weights, self.data._owners[1])
        with np.errstate(all="ignore"):
            cross = whitener @ cross @ whitener.T
            if not m + STIFF < cross.trace() < INFINITY:
                return False
        # A direction that looks softer than usual is chance, and a long step there a risk.
        if np.linalg.eigvals(cross).real.min() < 0.5:
            return False
        np.asarray(<double[:m, :m]>self.preconditioner)[:] = np.linalg.solve(cross, whitener).T
        return True

    cdef double evaluate(self, bint renew_metric) except -1 nogil:
        """Set step, free of units; return its length, or inf on failure.

        The step of params is least squares on the modified series. The root does
        not depend on the Gram matrix, so an old one serves.
        """
        cdef int k = self.data.k, m = self.data.m
        cdef Py_ssize_t i, offset = <Py_ssize_t>m * k
        cdef double* gap = self.moments + offset
        cdef double length, size = 0
        self.sweep(renew_metric)
        if renew_metric:
            if inverse_root(self.gram, m, m, RIDGE, self.gram_whitener) == 0:
                return INFINITY
            copy(self.preconditioner, self.gram_whitener, <Py_ssize_t>m * m)
            if self.crossed:
                self.cross()
            copy(self.scatter_whitener, self.data.whitener, k * k)
            gemm(
                b"N", b"T", k, k, k, 1, self.scatter, k,
                self.scatter_whitener, k, 0, self.scatter_root, k,
            )
        if self.data.restricted and not self.data.confine(
            self.gram, m, RIDGE, self.moments, k, NULL
        ):
            return INFINITY
        gemm(
            b"N", b"T", k, m, m, 1 / (self.slope * sqrt(self.data.nobs)),
            self.moments, k, self.preconditioner, m, 0, self.work, k,
        )
        for i in range(k * k):
            gap[i] = (
                self.consistency * gap[i] / self.count - self.scatter[i]
            ) if self.consistency else 0
        gemm(
            b"N", b"T", k, k, k, 1, gap, k,
            self.scatter_whitener, k, 0, self.work + offset, k,
        )
        gemm(
            b"N", b"N", k, m + k, k, 1, self.scatter_whitener, k,
            self.work, k, 0, self.step, k,
        )
        gap = self.step + offset
        for i in range(k):
            size += gap[i * (k + 1)] / k
        # Only a plain step is sure to keep a falling scatter positive definite.
        if size > STEEPEST_FALL:
            for i in range(k * k):
                gap[i] /= self.shape_gain
            for i in range(k):
                gap[i * (k + 1)] += size * (1 / self.size_gain - 1 / self.shape_gain)
        length = self.norm(self.step)
        return length if isfinite(length) else INFINITY

    cdef double norm(self, const double* vector) noexcept nogil:
        return sqrt(dot(vector, vector, self.size) / self.data.k)

    cdef void advance(self, double share) noexcept nogil:
        """Add a share of move to state, back in the units of the data."""
        cdef int i, j, k = self.data.k, m = self.data.m
        gemm(
            b"N", b"N", k, m + k, k, share, self.scatter_root, k,
            self.move, k, 0, self.work, k,
        )
        gemm(
            b"N", b"N", k, m, m, sqrt(self.data.nobs), self.work, k,
            self.gram_whitener, m, 1, self.state, k,
        )
        self.data.clear_excluded(self.state)
        gemm(
            b"N", b"T", k, k, k, 1, self.work + <Py_ssize_t>m * k, k,
            self.scatter_root, k, 1, self.scatter, k,
        )
        for i in range(k):
            for j in range(i):
                self.scatter[j + i * k] = self.scatter[i + j * k]

    cdef void rescale_move(self, double factor) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            self.move[i] *= factor

    cdef double choose_move(self, double length, double damping) noexcept nogil:
        """Set move from step, whose length is given. Returns the move's length."""
        cdef double reach, limit = max(TRUST_RADIUS, length)
        self.anderson.propose(self.step, damping, self.move)
        if dot(self.move, self.step, self.size) < 0:
            # Against the flow lies an unstable root, or a near miss of a root.
            self.anderson.restart()
            self.anderson.propose(self.step, damping, self.move)
        reach = self.norm(self.move)
        if reach > limit:
            self.rescale_move(limit / reach)
        return min(reach, limit)

    cdef int iterate(self, int maxiter, double tol) except -1 nogil:
        cdef double length, last_length = INFINITY, travelled = INFINITY, damping = 1
        cdef double metric_log_det = 0
        cdef bint renew, regular
        self.iterations, self.crossed = 0, False
        while True:
            regular = self.data.set_scatter(self.scatter)
            # A scatter can shrink to nothing in a travel of less than 1.
            if regular and fabs(self.data.log_det - metric_log_det) > STALE_SCATTER:
                travelled = INFINITY
            renew = travelled > STALE_METRIC
            if renew and regular:
                metric_log_det = self.data.log_det
            length = self.evaluate(renew) if regular else INFINITY
            self.iterations += 1
            if regular and self.consistency and 2 * self.count < self.data.nobs:
                return Status.COLLAPSED
            if length < tol:
                return Status.CONVERGED
            if length == INFINITY and (
                last_length == INFINITY or renew and regular or self.iterations >= maxiter
            ):
                return Status.DIVERGED if regular else Status.COLLAPSED
            if self.iterations >= maxiter:
                return Status.EXHAUSTED
            if (
                self.iterations == SLOW and CRAWL < length < INFINITY and self.psi == HUBER
                and self.data.m and not self.data.restricted and self.cross()
            ):
                self.crossed, travelled, last_length, damping = True, INFINITY, INFINITY, 1
                continue
            if self.crossed and self.iterations == FAIR_TRIAL:
                self.crossed, travelled = False, INFINITY

            if length == INFINITY or (length > 2 * last_length and not renew):
                # Go back most of the way, and be a little easier to please.
                self.advance(-0.75)
                self.rescale_move(0.25)
                travelled /= 2
                last_length *= 1.2
                continue

            if length > 0.9 * last_length:
                # After an additive outlier the plain step overshoots, and cycles.
                if dot(self.step, self.last_step, self.size) < 0:
                    damping = max(damping / 2, SMALLEST_DAMPING)
                else:
                    damping = min(damping * 2, 1.0)
            if renew or length > LONGEST_STEP:
                self.anderson.restart()
            else:
                self.anderson.record(self.move, self.last_step, self.step)
            travelled = (0 if renew else travelled) + self.choose_move(length, damping)
            last_length = length
            copy(self.last_step, self.step, self.size)
            self.advance(1)
