"""Rules for the weights of iteratively reweighted least squares."""

cimport cython
from libc.math cimport exp, fabs, sqrt

from robust_tsa._kernels.anderson cimport Anderson
from robust_tsa._kernels.linalg cimport clear, copy, dot, gemm, select
from robust_tsa._kernels.loops cimport BISQUARE, bisquare_loss, median, psi_weights
from robust_tsa._kernels.products cimport add_products
from robust_tsa._kernels.regression cimport Regression
from robust_tsa._kernels.reweighting cimport Reweighting

# In residual standard deviations. From further off, a leap may reach another minimum.
cdef double NEAR = 0.03


@cython.final
cdef class MedianScaledBisquare(Reweighting):
    """Bisquare weights, with scatter sized so that the median square is typical.

    The first fit takes the prior weights alone, so it needs no start.
    """

    cdef double tuning, typical

    def __init__(self, Regression data, prior, double tuning, double typical):
        super().__init__(data, prior)
        self.tuning, self.typical = tuning, typical

    cdef void weigh(self) noexcept nogil:
        if self.iterations == 0:
            Reweighting.weigh(self)
            return
        self.rescale(median(self.ordered, self.gather_squares()) / self.typical)
        psi_weights(
            BISQUARE, self.tuning, self.row_squares, &self.prior[0],
            self.data.length, self.row_weights,
        )

    cdef double scatter_divisor(self) noexcept nogil:
        return self.total_weight


@cython.final
cdef class Concentration(Reweighting):
    """The step of least trimmed squares: keep the rows nearest to the fit."""

    cdef Py_ssize_t kept

    def __init__(self, Regression data, prior, Py_ssize_t kept):
        super().__init__(data, prior)
        if not 0 < kept <= self.gather_squares():
            raise ValueError("kept does not conform to the regression.")
        self.kept = kept

    cdef void weigh(self) noexcept nogil:
        cdef Py_ssize_t t
        cdef double limit = select(self.ordered, self.gather_squares(), self.kept - 1)
        for t in range(self.data.p, self.data.length):
            self.row_weights[t] = self.prior[t] * (self.row_squares[t] <= limit)


@cython.final
cdef class SEstimator(Reweighting):
    """Bisquare weights, with scatter sized so that the loss has a given mean."""

    cdef double tuning, mean_loss

    def __init__(self, Regression data, prior, double tuning, double mean_loss):
        super().__init__(data, prior)
        self.tuning, self.mean_loss = tuning, mean_loss

    cdef void weigh(self) noexcept nogil:
        cdef double ratio, factor = 1
        cdef int _
        for _ in range(100):
            ratio = bisquare_loss(
                self.tuning * sqrt(factor), self.row_squares, &self.prior[0],
                self.data.length,
            ) / (self.mean_loss * self.count)
            factor *= ratio
            if fabs(ratio - 1) < 1e-6 or not factor > 1e-30:
                break
        self.rescale(factor)
        psi_weights(
            BISQUARE, self.tuning, self.row_squares, &self.prior[0],
            self.data.length, self.row_weights,
        )

    cdef double scatter_divisor(self) noexcept nogil:
        return self.total_weight


@cython.final
cdef class MEstimator(Reweighting):
    """Bisquare weights, with the log determinant of scatter held at log_size."""

    cdef double tuning, log_size

    def __init__(self, Regression data, prior, double tuning, double log_size):
        super().__init__(data, prior)
        self.tuning, self.log_size = tuning, log_size

    cdef void weigh(self) noexcept nogil:
        self.rescale(exp((self.log_size - self.data.log_det) / self.data.k))
        psi_weights(
            BISQUARE, self.tuning, self.row_squares, &self.prior[0],
            self.data.length, self.row_weights,
        )

    cdef double scatter_divisor(self) noexcept nogil:
        return self.total_weight


@cython.final
cdef class ScaledBisquare(Reweighting):
    """Bisquare weights over row variances (T,), which multiply a scatter held fixed."""

    cdef double tuning
    cdef const double[::1] variances
    cdef Anderson anderson
    cdef double* held
    cdef double* last_step
    cdef double* move

    def __init__(self, Regression data, prior, double tuning, const double[::1] variances):
        super().__init__(data, prior)
        if variances.shape[0] != data.length:
            raise ValueError("variances does not conform to the regression.")
        self.tuning, self.variances = tuning, variances
        self.anderson = Anderson(<Py_ssize_t>data.m * data.k)
        self.held = self.doubles(data.k * data.k)
        self.last_step, self.move = self.doubles(self.size), self.doubles(self.size)

    cdef void weigh(self) noexcept nogil:
        self.weigh_rows(0, self.data.length)

    cdef void weigh_rows(self, Py_ssize_t start, Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t t
        cdef double* squares = self.row_squares + start
        cdef double* weights = self.row_weights + start
        cdef const double* variances = &self.variances[start]
        for t in range(rows):
            squares[t] /= variances[t]
        psi_weights(BISQUARE, self.tuning, squares, &self.prior[start], rows, weights)
        for t in range(rows):
            weights[t] /= variances[t]

    cdef int set_step(self) except -1 nogil:
        """Set whitened to the step that the last fit's Gram matrix gives, free of units."""
        cdef Py_ssize_t start = self.data.p
        cdef int rows, k = self.data.k, m = self.data.m
        cdef const double** columns = self.data.columns
        clear(self.whitened, self.size)
        while start < self.data.length:
            rows = self.data.rows_from(start)
            self.data.load_residuals(self.state, start, rows)
            self.data.block_squares(rows, self.row_squares + start)
            self.weigh_rows(start, rows)
            self.load_weights(start, rows)
            add_products(columns, m, columns + m, k, self.block_weights, rows, False, self.whitened, k)
            self.heed_signals(rows, False)
            start += rows
        gemm(b"N", b"T", k, m, m, 1, self.whitened, k, self.gram_whitener, m, 0, self.rotated, k)
        gemm(b"N", b"N", k, m, k, 1, self.data.whitener, k, self.rotated, k, 0, self.whitened, k)
        return 0

    cdef int hasten(self, double moved, int maxiter, double tol) except -1 nogil:
        """Accelerated steps, for as long as they shrink. A full fit has the last word."""
        cdef int k = self.data.k, m = self.data.m
        cdef Py_ssize_t size = <Py_ssize_t>m * k
        cdef double* step = self.whitened
        cdef double length, reach, unit = k * self.total_weight
        cdef bint first = True
        if moved > NEAR or self.data.restricted:
            return 0
        gemm(b"N", b"T", k, k, k, 1, self.scatter, k, self.data.whitener, k, 0, self.held, k)
        self.anderson.restart()
        while self.iterations < maxiter - 1:
            self.set_step()
            self.iterations += 1
            length = sqrt(dot(step, step, size) / unit)
            if not length < moved:
                break
            if not first:
                self.anderson.record(self.move, self.last_step, step)
            self.anderson.propose(step, 1, self.move)
            reach = sqrt(dot(self.move, self.move, size) / unit)
            # Against the flow lies a saddle.
            if reach > NEAR or dot(self.move, step, size) < 0:
                self.anderson.restart()
                copy(self.move, step, size)
            copy(self.last_step, step, size)
            gemm(b"N", b"N", k, m, k, 1, self.held, k, self.move, k, 0, self.rotated, k)
            gemm(b"N", b"N", k, m, m, 1, self.rotated, k, self.gram_whitener, m, 1, self.state, k)
            if length < 2 * tol:
                break
            moved, first = length, False
        return 0

    cdef double scatter_divisor(self) noexcept nogil:
        return self.total_weight

    cdef double refit(self) noexcept nogil:
        cdef double moved
        copy(self.held, self.scatter, self.data.k * self.data.k)
        moved = Reweighting.refit(self)
        copy(self.scatter, self.held, self.data.k * self.data.k)
        return moved


@cython.final
cdef class Rejection(Reweighting):
    """Least squares on the rows within cutoff; factor makes their scatter consistent."""

    cdef double cutoff, factor

    def __init__(self, Regression data, prior, double cutoff, double factor):
        super().__init__(data, prior)
        self.cutoff, self.factor = cutoff, factor

    cdef void weigh(self) noexcept nogil:
        cdef Py_ssize_t t
        cdef double limit = self.cutoff * self.cutoff
        for t in range(self.data.p, self.data.length):
            self.row_weights[t] = self.prior[t] * (self.row_squares[t] <= limit)

    cdef double scatter_divisor(self) noexcept nogil:
        return (self.total_weight - self.data.m) / self.factor


@cython.final
cdef class WeightedLikelihood(Reweighting):
    """Weights from the ratio of the model's density of distances to the data's.

    Both are smoothed by taps, half of a symmetric kernel, on a grid of the given
    spacing that starts at 0. model holds the first. Binning makes the cost O(n).
    """

    cdef const double[::1] model, taps
    cdef double spacing
    cdef bint hellinger
    cdef double* counts
    cdef double* density

    def __init__(
        self, Regression data, prior, const double[::1] model, const double[::1] taps,
        double spacing, bint hellinger,
    ):
        super().__init__(data, prior)
        if not 1 < taps.shape[0] < model.shape[0]:
            raise ValueError("The kernel does not conform to the grid.")
        self.model, self.taps, self.spacing, self.hellinger = model, taps, spacing, hellinger
        self.counts = self.doubles(model.shape[0] + 2 * taps.shape[0])
        self.density = self.doubles(model.shape[0])

    cdef void smooth(self) noexcept nogil:
        """Set density, and ordered to each row's place on the grid."""
        cdef Py_ssize_t t, i, j, size = self.model.shape[0], reach = self.taps.shape[0]
        cdef double* counts = self.counts + reach
        cdef double place, tap
        clear(self.counts, size + 2 * reach)
        for t in range(self.data.p, self.data.length):
            self.ordered[t] = place = sqrt(self.row_squares[t]) / self.spacing
            if place < size - 1:
                i = <Py_ssize_t>place
                counts[i] += self.prior[t] * (i + 1 - place)
                counts[i + 1] += self.prior[t] * (place - i)
        counts[0] *= 2  # reflect about zero
        for j in range(1, reach):
            counts[-j] = counts[j]
        clear(self.density, size)
        for j in range(1 - reach, reach):
            tap = self.taps[j if j > 0 else -j] / self.count
            for i in range(size):
                self.density[i] += tap * counts[i + j]

    cdef void weigh(self) noexcept nogil:
        cdef Py_ssize_t t, i
        cdef double share, expected, found, ratio, weight
        self.smooth()
        for t in range(self.data.p, self.data.length):
            weight = 0
            if self.prior[t] and self.ordered[t] < self.model.shape[0] - 1:
                i = <Py_ssize_t>self.ordered[t]
                share = self.ordered[t] - i
                expected = (1 - share) * self.model[i] + share * self.model[i + 1]
                found = (1 - share) * self.density[i] + share * self.density[i + 1]
                ratio = expected / found
                if self.hellinger:
                    weight = max(2 * sqrt(ratio) - ratio, 0.0)
                else:
                    weight = 4 * ratio / ((1 + ratio) * (1 + ratio)) if ratio < 1 else 1
            self.row_weights[t] = self.prior[t] * weight
