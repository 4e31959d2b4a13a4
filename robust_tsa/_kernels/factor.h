/* The Cholesky factor of a small matrix, and its inverse. LAPACK would spend more on
 * setting up than on these. Matrices are column-major, with zeros above the diagonal. */
#ifndef ROBUST_TSA_FACTOR_H
#define ROBUST_TSA_FACTOR_H

#include "loops.h"

enum { SMALL_MATRIX = 128 };

/* From row `top` down, out = scale (out - the columns from `first` to `last`, in
 * proportion to `factors`). It spoils a few rows above `top`. */
INLINED void take_columns(const double *a, ptrdiff_t n, ptrdiff_t first, ptrdiff_t last,
                          const double *factors, ptrdiff_t top, double scale, double *out) {
    ptrdiff_t end = n;
    for (; end > top && end >= PACKED; end -= PACKED) {
        const double *rows = a + end - PACKED;
        const ptrdiff_t stop = last < end ? last : end;
        pack w = AT(out + end - PACKED), x = {0}, y = {0}, z = {0};
        ptrdiff_t c = first;
        for (; c + 4 <= stop; c += 4) {
            w -= factors[c] * AT(rows + c * n);
            x -= factors[c + 1] * AT(rows + (c + 1) * n);
            y -= factors[c + 2] * AT(rows + (c + 2) * n);
            z -= factors[c + 3] * AT(rows + (c + 3) * n);
        }
        for (; c < stop; c++) w -= factors[c] * AT(rows + c * n);
        AT(out + end - PACKED) = scale * ((w + x) + (y + z));
    }
    for (ptrdiff_t r = top; r < end; r++) {
        for (ptrdiff_t c = first; c < last && c <= r; c++) out[r] -= factors[c] * a[r + c * n];
        out[r] *= scale;
    }
}

INLINED void clear_above(double *column, ptrdiff_t row) {
    for (ptrdiff_t r = 1; r < PACKED; r++)
        if (row >= r) column[row - r] = 0;
}

/* In place. Returns 1 if the matrix is not positive definite. */
DISPATCHED int factor_small(double *a, ptrdiff_t n) {
    double row[SMALL_MATRIX];
    for (ptrdiff_t j = 0; j < n; j++) {
        double *column = a + j * n;
        for (ptrdiff_t c = 0; c < j; c++) row[c] = a[j + c * n];
        take_columns(a, n, 0, j, row, j, 1, column);
        clear_above(column, j);
        if (!(column[j] > 0)) return 1;
        const double root = sqrt(column[j]), inverse = 1 / root;
        column[j] = root;
        SIMD for (ptrdiff_t r = j + 1; r < n; r++) column[r] *= inverse;
    }
    return 0;
}

/* In place, for a factor. */
DISPATCHED void invert_small(double *a, ptrdiff_t n) {
    double own[SMALL_MATRIX];
    for (ptrdiff_t j = n - 1; j >= 0; j--) {
        double *column = a + j * n;
        const double inverse = 1 / column[j];
        SIMD for (ptrdiff_t r = j + 1; r < n; r++) own[r] = column[r], column[r] = 0;
        take_columns(a, n, j + 1, n, own, j + 1, inverse, column);
        clear_above(column, j + 1);
        column[j] = inverse;
    }
}

#endif
