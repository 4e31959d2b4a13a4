"""BLAS and LAPACK by value. All matrices are column-major."""

from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

from robust_tsa._kernels.loops cimport order_statistic

ctypedef int blas_int


cdef extern from "factor.h" nogil:
    enum: SMALL_MATRIX

    int factor_small(double* a, Py_ssize_t n) noexcept
    void invert_small(double* a, Py_ssize_t n) noexcept


cdef inline void copy(double* target, const double* source, Py_ssize_t n) noexcept nogil:
    memcpy(target, source, n * sizeof(double))


cdef inline void clear(double* target, Py_ssize_t n) noexcept nogil:
    memset(target, 0, n * sizeof(double))


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    # Four sums, since each addition would otherwise wait for the one before.
    cdef double w = 0, x = 0, y = 0, z = 0
    cdef Py_ssize_t i, whole = n - n % 4
    for i in range(0, whole, 4):
        w, x = w + a[i] * b[i], x + a[i + 1] * b[i + 1]
        y, z = y + a[i + 2] * b[i + 2], z + a[i + 3] * b[i + 3]
    for i in range(whole, n):
        w += a[i] * b[i]
    return (w + y) + (x + z)


cdef inline void gemm(
    char transpose_a, char transpose_b, blas_int rows, blas_int columns, blas_int inner,
    double alpha, const double* a, blas_int lda, const double* b, blas_int ldb,
    double beta, double* c, blas_int ldc,
) noexcept nogil:
    """c = alpha a b + beta c. Any dimension may be zero."""
    lda, ldb, ldc = max(lda, 1), max(ldb, 1), max(ldc, 1)
    dgemm(
        &transpose_a, &transpose_b, &rows, &columns, &inner,
        &alpha, <double*>a, &lda, <double*>b, &ldb, &beta, c, &ldc,
    )


cdef inline void add_gram(
    const double* a, blas_int lda, blas_int rows, blas_int columns, double* gram
) noexcept nogil:
    """Add a'a to the lower triangle of gram; the upper one is unspecified."""
    cdef char lower = b"L", transposed = b"T"
    cdef double one = 1
    dsyrk(&lower, &transposed, &columns, &rows, &one, <double*>a, &lda, &one, gram, &columns)


cdef inline double inverse_root(
    const double* matrix, blas_int stride, blas_int n, double ridge, double* out
) noexcept nogil:
    """Set out to the inverse Cholesky factor of matrix + ridge diag(matrix).

    Reads the lower triangle. Returns the smallest share of a diagonal element
    that the earlier columns leave unexplained, or 0 if there is no factor.
    """
    cdef char lower = b"L", not_unit = b"N"
    cdef blas_int info = 0
    cdef Py_ssize_t j
    cdef double share, smallest = 1
    if n == 0:
        return smallest
    for j in range(n):
        clear(out + j * n, j)
        copy(out + j * n + j, matrix + j * stride + j, n - j)
        out[j + j * n] *= 1 + ridge
    if n <= SMALL_MATRIX:
        info = factor_small(out, n)
    else:
        dpotrf(&lower, &n, out, &n, &info)
    if info != 0:
        return 0
    for j in range(n):
        share = out[j + j * n] * out[j + j * n] / matrix[j + j * stride]
        if not share > 0:
            return 0
        smallest = min(smallest, share)
    if n <= SMALL_MATRIX:
        invert_small(out, n)
    else:
        dtrtri(&lower, &not_unit, &n, out, &n, &info)
    return smallest if info == 0 else 0


cdef inline double select(double* values, Py_ssize_t n, Py_ssize_t rank) noexcept nogil:
    """The order statistic of that rank, from 0, among n > 0 values, which it overwrites."""
    cdef double previous
    return order_statistic(values, n, rank, &previous)
