"""The scale of residuals (k, T) as it moves, seen from both sides or from the past."""

import numpy as np

from libc.math cimport exp, fabs, lgamma, log, sqrt

from robust_tsa._kernels.linalg cimport clear, dot, inverse_root
from robust_tsa._kernels.loops cimport row_sums_of_squares
from robust_tsa._kernels.products cimport BLOCK_ROWS, add_products, combine_columns
from robust_tsa._kernels.workspace cimport Workspace


cdef extern from "local.h" nogil:
    const double MEMORY, COMMON

    double median_size(
        const double* values, const double* counts, Py_ssize_t length, double* work
    ) noexcept
    double local_scales(
        const double* resid, const double* counts, const double* floors, int k,
        Py_ssize_t length, double* scales, double* work,
    ) noexcept


cdef double TAILS = 10, SLOW_GAIN = 0.015, FAST_GAIN = 0.09
cdef double DEEPEST = 3  # how far the log scale may sink below its start
cdef double CORE = 0.9  # the scale of the Student's law that a standard normal resembles

FAST_MEMORY = 0.65


def median_scales(const double[:, ::1] values, const double[:, ::1] counts):
    """(k,): the median size of the values whose count is 1, as a standard deviation."""
    cdef Py_ssize_t i, k = values.shape[0], length = values.shape[1]
    cdef double[::1] scales = np.zeros(k), work = np.empty(length)
    _check(values, counts, k)
    for i in range(k if length else 0):
        scales[i] = median_size(&values[i, 0], &counts[i, 0], length, &work[0])
    return scales.base


def core_scales(
    const double[:, ::1] resid, const double[:, ::1] counts, const double[:, ::1] local,
    const double[::1] floors, double share,
):
    """(k, T): a share of the local scales, drawn down to what the median residual shows.

    Errors that are not found yet inflate a clipped scale more than a median.
    """
    cdef Py_ssize_t i, t, k = resid.shape[0], length = resid.shape[1]
    cdef double[:, ::1] scales = np.empty((k, length))
    cdef double* row
    cdef double core, floor
    _check(resid, counts, floors.shape[0])
    _check(resid, local, k)
    with nogil:
        for i in range(k):
            row, floor = &scales[i, 0], floors[i]
            for t in range(length):
                row[t] = resid[i, t] / local[i, t]
            core = share * min(max(CORE * median_size(row, &counts[i, 0], length, row), 0.6), 1.0)
            for t in range(length):
                row[t] = max(core * local[i, t], floor)
    return scales.base


def measure(
    const double[:, ::1] resid, const double[:, ::1] counts, const double[::1] floors,
    double regressors, double limit,
):
    """The fields of a Spread. Rows count for less in its correlation beyond a squared
    distance of limit."""
    cdef Py_ssize_t i, t, k = resid.shape[0], length = resid.shape[1]
    cdef double[:, ::1] local = np.empty((k, length))
    cdef double[:, ::1] correlation = np.empty((k, k)), whitener = np.empty((k, k))
    cdef double[::1] overall = np.empty(k), variances = np.zeros(length)
    cdef Workspace scratch = Workspace()
    cdef double* work = scratch.doubles(max(k, 6) * length)
    cdef double* rows = scratch.doubles(length)
    cdef double* root = scratch.doubles(k * k)
    cdef double* block = scratch.doubles(k * BLOCK_ROWS)
    cdef const double** columns = <const double**>scratch.allocate(k, sizeof(double*))
    cdef double n = 0, spare, roughness, factor
    _check(resid, counts, floors.shape[0])
    with nogil:
        roughness = local_scales(&resid[0, 0], &counts[0, 0], &floors[0], k, length, &local[0, 0], work)
        for i in range(k):
            for t in range(length):
                rows[t] += counts[i, t]
                work[i * length + t] = resid[i, t] / local[i, t]
        for t in range(length):
            rows[t] /= k
            n += rows[t]
        spare = max(n - regressors, 1.0)
        _tamed_correlation(
            work, rows, length, limit, 0.3 * k / (spare + k), correlation, root, columns, block
        )
        for i in range(k):
            for t in range(k):
                whitener[i, t] = root[i + t * k]
            factor = sqrt(n / spare)
            for t in range(length):
                local[i, t] *= factor
                work[t] = local[i, t] * local[i, t]
            factor = n / dot(work, rows, length)
            overall[i], factor = 1 / sqrt(factor), factor / k
            for t in range(length):
                variances[t] += factor * work[t]
    return local.base, overall.base, correlation.base, whitener.base, roughness, variances.base


cdef void _tamed_correlation(
    const double* shocks, const double* counts, Py_ssize_t length, double limit,
    double shrinkage, double[:, ::1] correlation, double* root, const double** columns,
    double* block,
) noexcept nogil:
    """Set the correlation of shocks (k, T), and root to its inverse Cholesky factor.

    The first turn measures a row's distance without the correlation, and the second
    with that of the first.
    """
    cdef int i, j, turn, rows, k = correlation.shape[0]
    cdef Py_ssize_t t, start
    cdef double weights[BLOCK_ROWS]
    cdef double* products = &correlation[0, 0]
    for turn in range(2):
        clear(products, k * k)
        start = 0
        while start < length:
            rows = min(<Py_ssize_t>BLOCK_ROWS, length - start)
            for i in range(k):
                columns[i] = shocks + i * length + start
            if turn:
                combine_columns(columns, k, root, k, 1, NULL, 0, rows, block, BLOCK_ROWS)
                row_sums_of_squares(block, BLOCK_ROWS, rows, k, weights)
            else:
                row_sums_of_squares(columns[0], length, rows, k, weights)
            for t in range(rows):
                weights[t] = counts[start + t] * (limit / max(weights[t], limit)) ** 2
            add_products(columns, k, columns, k, weights, rows, True, products, k)
            start += rows
        for i in range(k):
            block[i], correlation[i, i] = sqrt(correlation[i, i]) + 1e-150, 1
            for j in range(i):
                correlation[i, j] = (1 - shrinkage) * correlation[j, i] / block[i] / block[j]
                correlation[j, i] = correlation[i, j]
        inverse_root(products, k, k, 0, root)


def symptoms(const double[:, ::1] resid, const double[::1] usable, const double[:, :] scatter):
    """A quick look: a z statistic for a moving variance, and the lone gross rows.

    The first asks if the sizes of past residuals foretell the next, leaving out gross
    rows. These count as lone if their neighbours are ordinary, as an error's are not.
    """
    cdef Py_ssize_t i, t, k = resid.shape[0], length = resid.shape[1]
    cdef double[:, ::1] work = np.zeros((2, length + 2))
    cdef double* largest = &work[0, 1]
    cdef double* counts = &work[1, 1]
    cdef double unit, n, mean, u, past, suu, spp, sup, z, total = 0, most = 0, lone = 0
    cdef double copies = 0
    if usable.shape[0] != length or not scatter.shape[0] == scatter.shape[1] == k:
        raise ValueError("The arrays do not conform to the residuals.")
    with nogil:
        for i in range(k):
            unit = 1 / sqrt(scatter[i, i])
            for t in range(length):
                largest[t] = max(largest[t], unit * fabs(resid[i, t]))
        for t in range(length):
            u = max(largest[t - 1], largest[t + 1])
            lone += min(max(largest[t] - 4.5, 0.0), 1.0) * min(max(4 - u, 0.0), 1.0)
            counts[t] = usable[t] * min(max((8 - max(largest[t], largest[t - 1])) / 3, 0.0), 1.0)
        for i in range(k):
            unit, n, mean = 1 / sqrt(scatter[i, i]), 1e-9, 0
            for t in range(length):
                n, mean = n + counts[t], mean + counts[t] * min(unit * fabs(resid[i, t]), 2.5)
            mean, past, suu, spp, sup = mean / n, 0, 1e-9, 1e-9, 0
            for t in range(length):
                u = counts[t] * (min(unit * fabs(resid[i, t]), 2.5) - mean)
                suu, spp, sup = suu + u * u, spp + past * past, sup + u * past
                past = MEMORY * past + u
            z = sup * sqrt(min(n, 2000.0) / (suu * spp))
            total, most = total + z, max(most, z)
            # Two series' statistics correlate about as the fourth power of theirs.
            for t in range(k):
                copies += (scatter[i, t] ** 2 / (scatter[i, i] * scatter[t, t])) ** 2
    return max(total / sqrt(copies), most - sqrt(2 * log(k))), lone


def follow(const double[:, ::1] shocks, const double[:, ::1] counts, double gain):
    """Harvey's (2013) score-driven scale, with a slow and a fast part, from 1.

    Returns each row's scale given the rows before it (k, T), and the logs of the two
    parts after the last row (2, k).
    """
    cdef Py_ssize_t i, t, k = shocks.shape[0], length = shocks.shape[1]
    cdef double[:, ::1] path = np.empty((k, length)), state = np.zeros((2, k))
    cdef double[::1] scores = np.empty(k)
    cdef double square, variance, common, score, memory = FAST_MEMORY
    _check(shocks, counts, k)
    if not gain:
        return np.ones((k, length)), state.base
    with nogil:
        for t in range(length):
            common = 0
            for i in range(k):
                path[i, t] = exp(state[0, i] + state[1, i])
            for i in range(k):
                square, variance = shocks[i, t] ** 2, path[i, t] ** 2
                scores[i] = counts[i, t] * TAILS * (square - variance) / (TAILS * variance + square)
                common += scores[i]
            for i in range(k):
                score = gain * ((1 - COMMON) * scores[i] + COMMON / k * common)
                state[0, i] = max(state[0, i] + SLOW_GAIN * score, -DEEPEST)
                state[1, i] = memory * state[1, i] + FAST_GAIN * score
    return path.base, state.base


def student_fit(
    const double[:, ::1] shocks,
    const double[:, ::1] counts,
    const double[:, ::1] scales,
    double tail,
):
    """For Student's law with 1 / tail degrees of freedom, or the normal for 0: each
    series' best multiple of scales (k,), and its log likelihood (k,)."""
    cdef Py_ssize_t i, t, k = shocks.shape[0], length = shocks.shape[1]
    cdef double[:, ::1] found = np.empty((2, k))
    cdef double[::1] squares = np.empty(length)
    cdef double total, variance, pull, cost, share, product, sizes = 1
    cdef double constant = -0.5 * log(2), power = (1 + 1 / tail) / 2 if tail else 0
    cdef int turn
    _check(shocks, counts, k)
    _check(shocks, scales, k)
    if tail:
        constant = lgamma(0.5 / tail + 0.5) - lgamma(0.5 / tail) + 0.5 * log(tail)
    with nogil:
        for i in range(k):
            total, variance = 1e-9, 1e-9
            for t in range(length):
                squares[t] = (shocks[i, t] / scales[i, t]) ** 2 if counts[i, t] else 0
                total += counts[i, t]
                variance += counts[i, t] * (min(squares[t], 25.0) if tail else squares[t])
            variance *= (1 - 1.5 * tail) / total
            for turn in range(4 if tail else 0):
                pull, share = 1e-9, tail / variance
                for t in range(length):
                    pull += counts[i, t] * squares[t] / (1 + share * squares[t])
                variance = (1 + tail) * pull / total
            cost, product, pull = 0, 1, 1 / variance
            for t in range(length):
                share = squares[t] * pull
                if not tail:
                    cost += counts[i, t] * share / 2
                # Logarithms are dear, so the rows that count in full share them.
                if counts[i, t] == 1:
                    product *= 1 + tail * share
                    sizes *= scales[i, t]
                elif counts[i, t]:
                    cost += counts[i, t] * (power * log(1 + tail * share) + log(scales[i, t]))
                if not (product < 1e100 and 1e-100 < sizes < 1e100) or t == length - 1:
                    cost += power * log(product) + log(sizes)
                    product = sizes = 1
            found[0, i] = sqrt(variance)
            found[1, i] = total * (constant - 0.5 * log(variance)) - cost
    return found.base[0], found.base[1]


cdef void _check(const double[:, ::1] values, const double[:, ::1] others, Py_ssize_t k):
    if not values.shape[0] == others.shape[0] == k or values.shape[1] != others.shape[1]:
        raise ValueError("The arrays do not conform to the residuals.")
