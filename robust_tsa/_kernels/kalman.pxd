cimport cython

from robust_tsa._kernels.workspace cimport Workspace

cpdef enum Action:
    REGULAR
    KEEP  # an innovation outlier: the series moved
    REPLACE  # an additive outlier: the record is wrong

cdef struct Belief:
    double* window  # the last p + 1 rows, newest first
    unsigned char* replaced  # one flag per cell of window
    int unknown  # how many cells of window are uncertain
    int* cells  # which
    double* cov  # their covariance
    double* errors  # of the newest row's replaced cells, else 0


@cython.final
cdef class Kalman(Workspace):
    cdef int k, p, capacity, observed
    cdef const double[:, ::1] endog, drift, lag_params, sigma, guess_cov
    cdef const double[::1] gates, vagueness
    cdef double* mean
    cdef double* variance
    cdef double* cross
    cdef int* present
    cdef double* surprise
    cdef double* whitener
    cdef double* usual_whitener
    cdef double* swept
    cdef double* gain
    cdef unsigned char* culprits
    cdef const double* metric
    cdef double square, log_det, usual_log_det

    cdef void make(self, Belief* belief)
    cdef void begin(
        self, Belief* belief, const double* values, const double* variances
    ) noexcept nogil
    cdef bint predict(self, const Belief* belief, Py_ssize_t t) noexcept nogil
    cdef double measure(self, const double* shift) noexcept nogil
    cdef double unlike(self, const double* errors) noexcept nogil
    cdef void sweep(self, int j) noexcept nogil
    cdef void blame(self) noexcept nogil
    cdef void observe(self, Belief* belief, int j, double value) noexcept nogil
    cdef void update(
        self, const Belief* before, Belief* after, Py_ssize_t t, Action action
    ) noexcept nogil
