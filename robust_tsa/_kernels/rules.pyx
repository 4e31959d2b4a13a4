"""Rules for the weights of iteratively reweighted least squares."""

cimport cython
from libc.math cimport exp, fabs, sqrt

from robust_tsa._kernels.linalg cimport median, select
from robust_tsa._kernels.loops cimport BISQUARE, bisquare_loss, psi_weights
from robust_tsa._kernels.regression cimport Regression
from robust_tsa._kernels.reweighting cimport Reweighting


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
