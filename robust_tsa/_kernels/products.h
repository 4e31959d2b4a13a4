/* Products of tall, thin matrices that are given as pointers to their columns.
 *
 * A lag is then a pointer into its series, and is never copied. BLAS would spend
 * more on packing such matrices than on multiplying them. */
#ifndef ROBUST_TSA_PRODUCTS_H
#define ROBUST_TSA_PRODUCTS_H

#include "loops.h"

enum { BLOCK_ROWS = 256 };
typedef const double *const *Columns;

/* Twelve sums and their factors fill the sixteen registers of AVX2. */
INLINED void product_tile(Columns a, double b[3][BLOCK_ROWS], int rows, double out[4][3]) {
    pack sums[4][3] = {{{0}}};
    int t = 0;
    for (; t + PACKED <= rows; t += PACKED)
        for (int i = 0; i < 4; i++) {
            const pack left = AT(a[i] + t);
            for (int j = 0; j < 3; j++) sums[i][j] += left * AT(b[j] + t);
        }
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 3; j++) out[i][j] = FOLDED(sums[i][j], +);
    for (; t < rows; t++)
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < 3; j++) out[i][j] += a[i][t] * b[j][t];
}

/* Add the weighted product of a[i] and b[j] to out[i * spacing + j], for at most
 * BLOCK_ROWS rows. If `symmetric`, those with i > j may be left out. */
DISPATCHED void add_products(Columns a, int a_count, Columns b, int b_count,
                             const double *weights, int rows, int symmetric,
                             double *out, ptrdiff_t spacing) {
    double weighted[3][BLOCK_ROWS], tile[4][3];
    const double *four[4];
    for (int first = 0; first < b_count; first += 3) {
        /* A tile at the edge repeats the last column. */
        for (int j = 0; j < 3; j++) {
            const double *column = b[first + j < b_count ? first + j : b_count - 1];
            SIMD for (int t = 0; t < rows; t++) weighted[j][t] = weights[t] * column[t];
        }
        for (int top = 0; top < a_count && !(symmetric && top > first + 2); top += 4) {
            for (int i = 0; i < 4; i++) four[i] = a[top + i < a_count ? top + i : a_count - 1];
            product_tile(four, weighted, rows, tile);
            for (int i = 0; i < 4 && top + i < a_count; i++)
                for (int j = 0; j < 3 && first + j < b_count; j++)
                    out[(top + i) * spacing + first + j] += tile[i][j];
        }
    }
}

INLINED void combine_tile(const int width, Columns columns, int m, const double *coefs,
                          int k, int t, pack sums[4][3]) {
    for (int i = 0; i < m; i++, coefs += k) {
        const double *values = columns[i] + t;
        const pack x = AT(values), y = AT(values + PACKED), z = AT(values + 2 * PACKED);
        for (int j = 0; j < width; j++) {
            sums[j][0] += x * coefs[j];
            sums[j][1] += y * coefs[j];
            sums[j][2] += z * coefs[j];
        }
    }
}

INLINED void combine_some(const int width, Columns columns, int m, const double *coefs,
                          int k, double sign, const double *base, ptrdiff_t base_stride,
                          int rows, double *out, ptrdiff_t stride) {
    const int height = 3 * PACKED;
    for (int next = 0; next < rows; next += height) {
        /* The last tile overlaps the one before. */
        const int t = next + height <= rows ? next : rows - height;
        pack sums[4][3] = {{{0}}};
        combine_tile(width, columns, m, coefs, k, t, sums);
        for (int j = 0; j < width; j++)
            for (int i = 0; i < 3; i++) {
                pack total = sign * sums[j][i];
                if (base) total += AT(base + j * base_stride + t + i * PACKED);
                AT(out + j * stride + t + i * PACKED) = total;
            }
    }
}

/* out = base + sign columns coefs, with coefs row-major (m, k). base may be NULL, and
 * is not out. */
DISPATCHED void combine_columns(Columns columns, int m, const double *coefs, int k,
                                double sign, const double *base, ptrdiff_t base_stride,
                                int rows, double *out, ptrdiff_t stride) {
    if (rows < 3 * PACKED) {
        for (int j = 0; j < k; j++)
            for (int t = 0; t < rows; t++) {
                double total = 0;
                for (int i = 0; i < m; i++) total += columns[i][t] * coefs[i * (ptrdiff_t)k + j];
                out[j * stride + t] = sign * total + (base ? base[j * base_stride + t] : 0);
            }
        return;
    }
    for (int j = 0, width; j < k; j += width) {
        width = k - j == 5 || k - j == 6 ? 3 : k - j < 4 ? k - j : 4;
#define SOME(count)                                                                 \
    combine_some(count, columns, m, coefs + j, k, sign,                             \
                 base ? base + j * base_stride : NULL, base_stride, rows,           \
                 out + j * stride, stride)
        switch (width) {
        case 1: SOME(1); break;
        case 2: SOME(2); break;
        case 3: SOME(3); break;
        default: SOME(4);
        }
    }
}

#endif
