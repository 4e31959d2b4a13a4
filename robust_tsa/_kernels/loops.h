/* The loops over rows that BLAS has no routine for.
 *
 * Matrices are column-major with one column per series, so that each loop runs
 * along time and vectorises whatever the number of series. */
#ifndef ROBUST_TSA_LOOPS_H
#define ROBUST_TSA_LOOPS_H

#include <math.h>
#include <stddef.h>

/* One binary holds SSE2, AVX2 and AVX-512 versions; the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define DISPATCHED                                                              \
    static __attribute__((unused, target_clones("default", "arch=x86-64-v3",    \
                                                "arch=x86-64-v4")))
#define HAS_WIDE_PACKS __builtin_cpu_supports("x86-64-v4")
#include <immintrin.h>
#else
#define DISPATCHED static inline
#endif

#if defined(__GNUC__)
#define PRAGMA(text) _Pragma(#text)
#define SIMD PRAGMA(omp simd)
#define SIMD_SUMS(...) PRAGMA(omp simd reduction(+ : __VA_ARGS__))
#define INLINED static inline __attribute__((always_inline))
#define ALIGNED __attribute__((aligned(64)))
#else
#define SIMD
#define SIMD_SUMS(...)
#define INLINED static inline
#define ALIGNED
#endif

enum { HUBER, BISQUARE };
enum { LANES = 4 };

/* Left to itself, GCC keeps short sums in memory, at four times the cost. */
#if defined(__GNUC__)
typedef double pack __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define FOLDED(lanes, op) ((lanes[0] op lanes[1]) op (lanes[2] op lanes[3]))
#else
typedef double pack;
#define FOLDED(lanes, op) (lanes)
#endif
#define PACKED ((ptrdiff_t)(sizeof(pack) / sizeof(double)))
#define AT(address) (*(pack *)(address))

DISPATCHED void row_sums_of_squares(const double *a, ptrdiff_t stride, int rows,
                                    int columns, double *out) {
    SIMD for (int t = 0; t < rows; t++) out[t] = a[t] * a[t];
    for (int j = 1; j < columns; j++) {
        const double *column = a + j * stride;
        SIMD for (int t = 0; t < rows; t++) out[t] += column[t] * column[t];
    }
}

DISPATCHED void scale_rows(double *a, ptrdiff_t stride, int rows, int columns,
                           const double *factors) {
    for (int j = 0; j < columns; j++) {
        double *column = a + j * stride;
        SIMD for (int t = 0; t < rows; t++) column[t] *= factors[t];
    }
}

/* out = prior * psi(d) / d, from the squared distances. */
DISPATCHED void psi_weights(int psi, double tuning, const double *squares,
                            const double *prior, ptrdiff_t rows, double *out) {
    const double limit = tuning * tuning, inverse = 1.0 / limit;
    if (psi == HUBER) {
        SIMD for (ptrdiff_t t = 0; t < rows; t++) {
            double square = squares[t] > limit ? squares[t] : limit;
            out[t] = prior[t] * sqrt(limit / square);
        }
    } else {
        SIMD for (ptrdiff_t t = 0; t < rows; t++) {
            double rest = squares[t] < limit ? 1.0 - squares[t] * inverse : 0.0;
            out[t] = prior[t] * rest * rest;
        }
    }
}

/* The sum of prior * rho(d), for the bisquare rho that rises from 0 to 1. */
DISPATCHED double bisquare_loss(double tuning, const double *squares,
                                const double *prior, ptrdiff_t rows) {
    const double inverse = 1.0 / (tuning * tuning);
    double total = 0.0;
    SIMD_SUMS(total) for (ptrdiff_t t = 0; t < rows; t++) {
        double rest = 1.0 - squares[t] * inverse;
        rest = rest > 0.0 ? rest : 0.0;
        total += prior[t] * (1.0 - rest * rest * rest);
    }
    return total;
}

#ifdef HAS_WIDE_PACKS
static __attribute__((unused, target("arch=x86-64-v4"))) void
keep_wide(double *values, ptrdiff_t n, double sign, double pivot) {
    for (double *from = values, *to = values; n > 0; n -= 8, from += 8) {
        const __mmask8 there = n < 8 ? (1 << n) - 1 : 0xff;
        const __m512d eight = _mm512_maskz_loadu_pd(there, from);
        const __mmask8 kept = _mm512_mask_cmp_pd_mask(there, sign * eight,
                                                      _mm512_set1_pd(sign * pivot), _CMP_LT_OQ);
        _mm512_mask_storeu_pd(to, there, _mm512_maskz_compress_pd(kept, eight));
        to += __builtin_popcount(kept);
    }
}
#endif

/* Move to the front the values below the pivot, or for a sign of -1 those above. */
INLINED void keep_side(double *values, ptrdiff_t n, double sign, double pivot) {
#ifdef HAS_WIDE_PACKS
    if (HAS_WIDE_PACKS) return keep_wide(values, n, sign, pivot);
#endif
    for (ptrdiff_t i = 0, kept = 0; i < n; i++) {
        const double value = values[kept] = values[i];
        kept += sign * value < sign * pivot;
    }
}

/* The order statistic of that rank, from 0, among n values, which it overwrites.
 * Sets `previous` to the one before. Counting vectorises, and keeping one side of the
 * pivot takes no branch. */
DISPATCHED double order_statistic(double *values, ptrdiff_t n, ptrdiff_t rank,
                                  double *previous) {
    *previous = -INFINITY;
    while (n > 0) {
        const double a = values[0], b = values[n - 1], c = values[n / 2];
        const double low = a < b ? a : b, high = a < b ? b : a, capped = c < high ? c : high;
        const double pivot = capped > low ? capped : low;
        ptrdiff_t below = 0, above = 0;
        for (ptrdiff_t i = 0; i < n; i++) {
            below += values[i] < pivot;
            above += values[i] > pivot;
        }
        if (below <= rank && rank < n - above) {
            if (rank > below) *previous = pivot;
            for (ptrdiff_t i = 0; i < n && rank == below; i++)
                if (values[i] < pivot && values[i] > *previous) *previous = values[i];
            return pivot;
        }
        const int lower = rank < below;
        keep_side(values, n, lower ? 1 : -1, pivot);
        *previous = lower ? *previous : pivot;
        rank -= lower ? 0 : n - above;
        n = lower ? below : above;
    }
    return 0;
}

/* Of n values, which it overwrites; 0 if there are none. */
INLINED double median(double *values, ptrdiff_t n) {
    double lower, upper = order_statistic(values, n, n / 2, &lower);
    return n % 2 || !n ? upper : 0.5 * lower + 0.5 * upper;
}

#if defined(__GNUC__)
/* A constant count lets the compiler hold the sums in registers. There are two
 * sets of them, since each addition would otherwise wait for the one before. */
INLINED void predict_tile(const int width, const double *table, int padded,
                          const double *window, int length, double *out) {
    const int count = width / LANES;
    pack even[4] = {{0.0}}, odd[4] = {{0.0}};
    int j = 0;
    for (; j + 1 < length; j += 2, table += 2 * padded) {
        for (int i = 0; i < count; i++) {
            even[i] += ((const pack *)table)[i] * window[j];
            odd[i] += ((const pack *)(table + padded))[i] * window[j + 1];
        }
    }
    for (int i = 0; i < count; i++) {
        if (j < length) even[i] += ((const pack *)table)[i] * window[j];
        ((pack *)out)[i] = even[i] + odd[i];
    }
}
#else
INLINED void predict_tile(const int width, const double *table, int padded,
                          const double *window, int length, double *out) {
    for (int i = 0; i < width; i++) out[i] = 0.0;
    for (int j = 0; j < length; j++, table += padded) {
        for (int i = 0; i < width; i++) out[i] += table[i] * window[j];
    }
}
#endif

/* Run y[t] = inputs[t] + sum_j Phi_j y[t-j] for `rows` steps.
 *
 * `table` has one row of `padded` coefficients per lagged value, oldest first,
 * so that only the last few products wait for the previous step. `path` is
 * row-major and starts with the p initial rows. Where `usable` is given and
 * zero, y[t] = inputs[t]. `inputs` is overwritten with y. */
DISPATCHED void run_recursion(const double *table, int padded, int k, int p,
                              double *inputs, ptrdiff_t series_stride,
                              ptrdiff_t time_stride, const double *usable,
                              ptrdiff_t rows, double *path, double *prediction) {
    const int length = k * p;
    for (ptrdiff_t t = 0; t < rows; t++, inputs += time_stride, path += k) {
        for (int i = 0; i < padded; i += 4 * LANES) {
            const double *tile = table + i;
            double *out = prediction + i;
            switch ((padded - i) / LANES) {
            case 1: predict_tile(LANES, tile, padded, path, length, out); break;
            case 2: predict_tile(2 * LANES, tile, padded, path, length, out); break;
            case 3: predict_tile(3 * LANES, tile, padded, path, length, out); break;
            default: predict_tile(4 * LANES, tile, padded, path, length, out);
            }
        }
        const int follows = usable == NULL || usable[t] != 0.0;
        for (int i = 0; i < k; i++) {
            double *cell = inputs + i * series_stride;
            path[length + i] = *cell = follows ? *cell + prediction[i] : *cell;
        }
    }
}

#endif
