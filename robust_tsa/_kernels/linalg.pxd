"""BLAS and LAPACK by value. All matrices are column-major."""

from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri

ctypedef int blas_int


cdef inline void copy(double* target, const double* source, Py_ssize_t n) noexcept nogil:
    memcpy(target, source, n * sizeof(double))


cdef inline void clear(double* target, Py_ssize_t n) noexcept nogil:
    memset(target, 0, n * sizeof(double))


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += a[i] * b[i]
    return total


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
    if columns <= 32:
        # Packing costs dsyrk more than the half of the products that it saves.
        gemm(b"T", b"N", columns, columns, rows, 1, a, lda, a, lda, 1, gram, columns)
    else:
        dsyrk(
            &lower, &transposed, &columns, &rows,
            &one, <double*>a, &lda, &one, gram, &columns,
        )


cdef inline double inverse_root(
    const double* matrix, blas_int stride, blas_int n, double ridge, double* out
) noexcept nogil:
    """Set out to the inverse Cholesky factor of matrix + ridge diag(matrix).

    Reads the lower triangle. Returns the smallest share of a diagonal element
    that the earlier columns leave unexplained, or 0 if there is no factor.
    """
    cdef char lower = b"L", not_unit = b"N"
    cdef blas_int info = 0
    cdef Py_ssize_t i, j
    cdef double share, smallest = 1
    if n == 0:
        return smallest
    for j in range(n):
        for i in range(n):
            out[i + j * n] = matrix[i + j * stride] if i >= j else 0
        out[j + j * n] *= 1 + ridge
    dpotrf(&lower, &n, out, &n, &info)
    if info != 0:
        return 0
    for j in range(n):
        share = out[j + j * n] * out[j + j * n] / matrix[j + j * stride]
        if not share > 0:
            return 0
        smallest = min(smallest, share)
    dtrtri(&lower, &not_unit, &n, out, &n, &info)
    return smallest if info == 0 else 0


cdef inline double select(double* values, Py_ssize_t n, Py_ssize_t rank) noexcept nogil:
    """The order statistic of that rank, from 0. Partitions values around it."""
    cdef Py_ssize_t low = 0, high = n, i, below, equal
    cdef double pivot, value, a, b
    while high - low > 1:
        a, b = values[low], values[high - 1]
        pivot = max(min(a, b), min(max(a, b), values[(low + high) // 2]))
        # Unconditional swaps: mispredicted branches cost more than stores.
        below = low
        for i in range(low, high):
            value = values[i]
            values[i] = values[below]
            values[below] = value
            below += value < pivot
        if rank < below:
            high = below
            continue
        if below > low:
            low = below
            continue
        # Nothing is below the pivot, so its ties are set aside.
        equal = below
        for i in range(below, high):
            value = values[i]
            values[i] = values[equal]
            values[equal] = value
            equal += not value > pivot
        if rank < equal:
            return pivot
        low = equal
    return values[rank]


cdef inline double median(double* values, Py_ssize_t n) noexcept nogil:
    """The median of n > 0 values, which it reorders."""
    cdef double upper = select(values, n, n // 2), lower = values[0]
    cdef Py_ssize_t i
    if n % 2:
        return upper
    for i in range(n // 2):
        lower = max(lower, values[i])
    return 0.5 * lower + 0.5 * upper
