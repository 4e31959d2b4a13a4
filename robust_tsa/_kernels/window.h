/* Small regressions on a window of residuals, for the cleaning.
 *
 * A block holds k series of `stride` values each, along time. The stride is a multiple
 * of LANES, and loops run past `rows` to the next: a remainder would cost most. */
#ifndef ROBUST_TSA_WINDOW_H
#define ROBUST_TSA_WINDOW_H

#include "loops.h"

/* 1 in the first `count` lanes, and 0 in the rest. */
static const double STEP[2 * LANES] = {1, 1, 1, 1};
#define FIRST(count) AT(STEP + ((count) < LANES ? LANES - (count) : 0))

/* Loops over a few series cost more than their bodies, unless the compiler knows how
 * many there are. In each of these branches it does. */
#define UNROLLED(k, statement)                                                       \
    switch (k) {                                                                     \
    case 1: k = 1; statement; break;                                                 \
    case 2: k = 2; statement; break;                                                 \
    case 3: k = 3; statement; break;                                                 \
    case 4: k = 4; statement; break;                                                 \
    case 5: k = 5; statement; break;                                                 \
    case 6: k = 6; statement; break;                                                 \
    case 7: k = 7; statement; break;                                                 \
    default: statement;                                                              \
    }

typedef struct {
    int width; /* the number of series */
    ptrdiff_t stride;
    double tails;     /* Student's degrees of freedom */
    double *values;   /* a block of whitened residuals */
    double *columns;  /* a block for each size: what a unit of it adds to them */
    double *spreads;  /* the sizes' prior variances */
    double *before;   /* each row's cost: tails plus its squared distance */
    double *after;    /* the same, once the sizes are taken out */
    double *weights, *system; /* scratch */
} Window;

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

INLINED void multiply_dates(const double *lower, int k, ptrdiff_t stride, int rows,
                            double *block) {
    for (ptrdiff_t j = 0; j < rows; j += PACKED)
        for (ptrdiff_t i = k - 1; i >= 0; i--) {
            pack total = {0};
            for (ptrdiff_t other = 0; other <= i; other++)
                total += lower[i * k + other] * AT(block + other * stride + j);
            AT(block + i * stride + j) = total;
        }
}

/* Multiply each date of the block by a lower triangular, row-major matrix. */
DISPATCHED void whiten_block(const double *lower, int k, ptrdiff_t stride, int rows,
                             double *block) {
    UNROLLED(k, multiply_dates(lower, k, stride, rows, block));
}

/* Each row's cost, once m sizes are taken out. */
INLINED void set_costs(const Window w, const double *sizes, int m, int rows, double *out) {
    for (ptrdiff_t j = 0; j < rows; j += PACKED) {
        pack total = {0};
        for (ptrdiff_t i = 0; i < w.width; i++) {
            pack rest = AT(w.values + i * w.stride + j);
            for (ptrdiff_t a = 0; a < m; a++)
                rest -= sizes[a] * AT(w.columns + (a * w.width + i) * w.stride + j);
            total += rest * rest;
        }
        AT(out + j) = w.tails + total;
    }
}

DISPATCHED void measure_window(const Window *w, int rows) {
    set_costs(*w, NULL, 0, rows, w->before);
}

INLINED double weighted_product(const Window w, const double *a, const double *b, int rows) {
    pack total = {0};
    for (ptrdiff_t j = 0; j < rows; j += PACKED) {
        pack sum = {0};
        for (ptrdiff_t i = 0; i < w.width; i++)
            sum += AT(a + i * w.stride + j) * AT(b + i * w.stride + j);
        total += AT(w.weights + j) * sum;
    }
    return FOLDED(total, +);
}

/* Set sizes to their posterior mean, and system to the L D L' of their precision. */
INLINED void solve_sizes(const Window w, double *sizes, int m, int rows) {
    const ptrdiff_t block = w.width * w.stride;
    for (ptrdiff_t a = 0; a < m; a++) {
        const double *column = w.columns + a * block;
        double *row = w.system + a * m, pull = weighted_product(w, column, w.values, rows);
        double pivot = weighted_product(w, column, column, rows);
        const double least = 1 / w.spreads[a] + 1e-12 * pivot;
        for (ptrdiff_t b = 0; b < a; b++) {
            double entry = weighted_product(w, column, w.columns + b * block, rows);
            for (ptrdiff_t c = 0; c < b; c++) entry -= row[c] * w.system[c * m + b];
            /* The upper triangle holds D L'. */
            w.system[b * m + a] = entry;
            row[b] = entry / w.system[b * m + b];
            pivot -= entry * row[b];
            pull -= entry * sizes[b];
        }
        row[a] = (pivot > 0 ? pivot : 0) + least;
        sizes[a] = pull / row[a];
    }
    for (ptrdiff_t a = m - 1; a > 0; a--)
        for (ptrdiff_t b = 0; b < a; b++) sizes[b] -= w.system[a * m + b] * sizes[a];
}

/* The sum of log(before / after), by one logarithm unless the product is extreme. */
INLINED double log_gain(const Window w, int rows) {
    pack ratios = FIRST(LANES);
    for (ptrdiff_t j = 0; j < rows; j += PACKED)
        ratios *= FIRST(rows - j) * AT(w.before + j) / AT(w.after + j) + (1 - FIRST(rows - j));
    double product = FOLDED(ratios, *), gain = 0;
    if (1e-100 < product && product < 1e100) return log(product);
    for (ptrdiff_t j = 0; j < rows; j++) gain += log(w.before[j] / w.after[j]);
    return gain;
}

INLINED double reweigh_sizes(const Window w, double *sizes, int m, int starts, int rows,
                             int turns) {
    for (ptrdiff_t j = 0; j < starts; j += PACKED) AT(w.weights + j) = FIRST(starts - j);
    solve_sizes(w, sizes, m, starts);
    set_costs(w, sizes, m, rows, w.after);
    while (turns--) {
        for (ptrdiff_t j = 0; j < rows; j += PACKED)
            AT(w.weights + j) = (w.tails + w.width) * FIRST(rows - j) / AT(w.after + j);
        solve_sizes(w, sizes, m, rows);
        set_costs(w, sizes, m, rows, w.after);
    }
    double price = 0, narrowing = 1;
    for (ptrdiff_t a = 0; a < m; a++) {
        price += sizes[a] * sizes[a] / w.spreads[a];
        narrowing *= w.spreads[a] * w.system[a * m + a];
        if (a == m - 1 || narrowing > 1e50) price += log(narrowing), narrowing = 1;
    }
    return ((w.tails + w.width) * log_gain(w, rows) - price) / 2;
}

/* Read m sizes off the first `starts` rows, then reweight all rows `turns` times.
 * Returns the log Bayes factor: what the sizes gain in fit, less Occam's price. */
DISPATCHED double fit_sizes(const Window *window, double *sizes, int m, int starts, int rows,
                            int turns) {
    Window w = *window;
    /* Most readings have one size. */
    UNROLLED(w.width, return m == 1 ? reweigh_sizes(w, sizes, 1, 1, rows, turns)
                                    : reweigh_sizes(w, sizes, m, starts, rows, turns));
}

INLINED void reweigh_runs(const Window w, const double *level, const double *units,
                          const double *lower, int longest, int rows, double *sizes,
                          double *evidence) {
    const pack zero = {0};
    const ptrdiff_t k = w.width;
    pack *columns = (pack *)w.columns, size = zero, pull = zero, pivot = zero;
    for (ptrdiff_t j = 0; j < rows; j++) {
        pack *column = columns + j * k, cost = zero + w.tails, along = zero, square = zero;
        for (ptrdiff_t i = 0; i < k; i++) {
            const double *now = level + 2 * i * w.stride + j;
            column[i] = (*now - AT(now - longest)) * units[i * w.stride + j];
        }
        for (ptrdiff_t i = k - 1; i >= 0; i--) {
            pack whitened = k > 1 ? zero : column[0];
            for (ptrdiff_t a = 0; a <= i && k > 1; a++) whitened += lower[i * k + a] * column[a];
            column[i] = whitened;
            along += whitened * w.values[i * w.stride + j];
            square += whitened * whitened;
        }
        if (j == 0) size = along / (square + (1 / w.spreads[0] + 1e-12 * square));
        for (ptrdiff_t i = 0; i < k; i++) {
            const pack rest = w.values[i * w.stride + j] - size * column[i];
            cost += rest * rest;
        }
        const pack weight = (w.tails + k) / cost;
        pull += weight * along;
        pivot += weight * square;
    }
    pivot += 1 / w.spreads[0] + 1e-12 * pivot;
    AT(sizes) = size = pull / pivot;
    double products[LANES], pivots[LANES];
    pack product = zero + 1;
    AT(pivots) = pivot;
    for (ptrdiff_t j = 0; j < rows; j++) {
        pack cost = zero + w.tails;
        for (ptrdiff_t i = 0; i < k; i++) {
            const pack rest = w.values[i * w.stride + j] - size * columns[j * k + i];
            cost += rest * rest;
        }
        product *= columns[j * k] = w.before[j] / cost;
    }
    AT(products) = product;
    for (ptrdiff_t a = 0; a < PACKED; a++) {
        double gain = 0, price = sizes[a] * sizes[a] / w.spreads[0];
        if (1e-100 < products[a] && products[a] < 1e100) gain = log(products[a]);
        else for (ptrdiff_t j = 0; j < rows; j++) gain += log(w.columns[j * k * PACKED + a]);
        evidence[a] = ((w.tails + k) * gain - price - log(w.spreads[0] * pivots[a])) / 2;
    }
}

/* As fit_sizes with one turn, for LANES runs of errors in one cell side by side: the
 * first has the length `longest`, and each next is one shorter. level is the echo of a
 * new level, 2 strides apart by series. lower whitens a date, if the width is not 1. */
DISPATCHED void fit_runs(const Window *window, const double *level, const double *units,
                         const double *lower, int longest, int rows, double *sizes,
                         double *evidence) {
    Window w = *window;
    for (int a = 0; a < LANES; a += PACKED)
        UNROLLED(w.width, reweigh_runs(w, level, units, lower, longest - a, rows, sizes + a,
                                       evidence + a));
}

#endif
