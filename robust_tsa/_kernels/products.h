/* Products of tall, thin matrices that are given as pointers to their columns.
 *
 * A lag is then a pointer into its series, and is never copied. BLAS would spend
 * more on packing such matrices than on multiplying them. */
#ifndef ROBUST_TSA_PRODUCTS_H
#define ROBUST_TSA_PRODUCTS_H

#include "loops.h"

enum { BLOCK_ROWS = 256, TAIL = 8 };
typedef const double *const *Columns;
static const double LAST[2 * TAIL] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};

typedef pack narrow_pack;
#define narrow_total(lanes) FOLDED(lanes, +)
#define TILE(name) narrow_##name
#include "tiles.h"

#ifdef HAS_WIDE_PACKS
typedef double wide_pack __attribute__((vector_size(64), aligned(8), may_alias));
#define wide_total(lanes)                                                            \
    ({                                                                               \
        const pack half = __builtin_shufflevector(lanes, lanes, 0, 1, 2, 3) +        \
                          __builtin_shufflevector(lanes, lanes, 4, 5, 6, 7);         \
        (half[0] + half[2]) + (half[1] + half[3]);                                   \
    })
#define TILE(name) wide_##name
#include "tiles.h"
#define WIDEST(name, least_rows, ...)                                                \
    if (rows >= least_rows && HAS_WIDE_PACKS) wide_##name(__VA_ARGS__);              \
    else narrow_##name(__VA_ARGS__)
#else
#define WIDEST(name, least_rows, ...) narrow_##name(__VA_ARGS__)
#endif

DISPATCHED void add_multiple(double *total, double factor, const double *column, int rows) {
    SIMD for (int t = 0; t < rows; t++) total[t] += factor * column[t];
}

/* Add the weighted product of a[i] and b[j] to out[i * spacing + j], for at most
 * BLOCK_ROWS rows. If `symmetric`, those with i > j may be left out. */
DISPATCHED void add_products(Columns a, int a_count, Columns b, int b_count,
                             const double *weights, int rows, int symmetric,
                             double *out, ptrdiff_t spacing) {
    if (rows >= PACKED) {
        WIDEST(add_products, TAIL, a, a_count, b, b_count, weights, rows, symmetric, out,
               spacing);
        return;
    }
    for (int i = 0; i < a_count; i++)
        for (int j = 0; j < b_count; j++)
            for (int t = 0; t < rows; t++) out[i * spacing + j] += a[i][t] * (weights[t] * b[j][t]);
}

/* out = base + sign columns coefs, with coefs row-major (m, k). base may be NULL, and
 * is not out. */
DISPATCHED void combine_columns(Columns columns, int m, const double *coefs, int k,
                                double sign, const double *base, ptrdiff_t base_stride,
                                int rows, double *out, ptrdiff_t stride) {
    if (rows >= 3 * PACKED) {
        WIDEST(combine, 3 * TAIL, columns, m, coefs, k, sign, base, base_stride, rows, out,
               stride);
        return;
    }
    for (int j = 0; j < k; j++)
        for (int t = 0; t < rows; t++) {
            double total = 0;
            for (int i = 0; i < m; i++) total += columns[i][t] * coefs[i * (ptrdiff_t)k + j];
            out[j * stride + t] = sign * total + (base ? base[j * base_stride + t] : 0);
        }
}

#endif
