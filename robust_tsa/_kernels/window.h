/* Small regressions on a window of residuals, for the cleaning.
 *
 * A block holds k series of `stride` values each, along time. `rows` is a multiple
 * of LANES, so that no loop has a remainder: on so few rows that would cost most. */
#ifndef ROBUST_TSA_WINDOW_H
#define ROBUST_TSA_WINDOW_H

#include "loops.h"

/* Left to itself, GCC keeps such short sums in memory, at four times the cost. */
#if defined(__GNUC__)
typedef double pack __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#else
typedef double pack;
#endif
#define PACKED ((ptrdiff_t)(sizeof(pack) / sizeof(double)))
#define AT(address) (*(pack *)(address))

DISPATCHED void divide_by(double top, const double *values, int rows, double *out) {
    for (ptrdiff_t j = 0; j < rows; j += PACKED) AT(out + j) = top / AT(values + j);
}

/* block = (first - second) * factors. The first two are `spacing` apart by series. */
DISPATCHED void scaled_difference(const double *first, const double *second,
                                  ptrdiff_t spacing, const double *factors, int k,
                                  ptrdiff_t stride, int rows, double *block) {
    for (ptrdiff_t j = 0; j < rows; j += PACKED)
        for (ptrdiff_t i = 0; i < k; i++) {
            const ptrdiff_t from = i * spacing + j, to = i * stride + j;
            AT(block + to) = (AT(first + from) - AT(second + from)) * AT(factors + to);
        }
}

/* Multiply each date of the block by a lower triangular, row-major matrix. */
DISPATCHED void whiten_block(const double *lower, int k, ptrdiff_t stride, int rows,
                             double *block) {
    for (ptrdiff_t i = k - 1; i >= 0; i--)
        for (ptrdiff_t j = 0; j < rows; j += PACKED) {
            pack total = {0};
            for (ptrdiff_t other = 0; other <= i; other++)
                total += lower[i * k + other] * AT(block + other * stride + j);
            AT(block + i * stride + j) = total;
        }
}

/* out = least + each date's sum of squares of window - sum_a sizes[a] columns[a]. */
DISPATCHED void remaining_squares(const double *window, const double *columns,
                                  const double *sizes, int m, int k, ptrdiff_t stride,
                                  int rows, double least, double *out) {
    for (ptrdiff_t j = 0; j < rows; j += PACKED) {
        pack total = {0};
        for (ptrdiff_t at = j; at < k * stride; at += stride) {
            pack rest = AT(window + at);
            if (m == 1) /* Most readings; this spares them the loop. */
                rest -= sizes[0] * AT(columns + at);
            else
                for (ptrdiff_t a = 0; a < m; a++)
                    rest -= sizes[a] * AT(columns + a * k * stride + at);
            total += rest * rest;
        }
        AT(out + j) = least + total;
    }
}

INLINED double weighted_product(const double *a, const double *b, const double *weights,
                                int k, ptrdiff_t stride, int rows) {
    pack total = {0};
    for (ptrdiff_t j = 0; j < rows; j += PACKED) {
        pack sum = {0};
        for (ptrdiff_t at = j; at < k * stride; at += stride) sum += AT(a + at) * AT(b + at);
        total += AT(weights + j) * sum;
    }
#if defined(__GNUC__)
    return (total[0] + total[1]) + (total[2] + total[3]);
#else
    return total;
#endif
}

/* Those of the window on m blocks; only the lower triangle of system is set. */
DISPATCHED void normal_equations(const double *window, const double *columns,
                                 const double *weights, int m, int k, ptrdiff_t stride,
                                 int rows, double *system, double *pull) {
    for (ptrdiff_t a = 0; a < m; a++) {
        const double *column = columns + a * k * stride;
        pull[a] = weighted_product(column, window, weights, k, stride, rows);
        for (ptrdiff_t b = 0; b <= a; b++)
            system[a * m + b] =
                weighted_product(column, columns + b * k * stride, weights, k, stride, rows);
    }
}

#endif
