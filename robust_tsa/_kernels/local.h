/* The scale of each residual, from the clipped squares of the rows around it. */
#ifndef ROBUST_TSA_LOCAL_H
#define ROBUST_TSA_LOCAL_H

#include <string.h>

#include "loops.h"

static const double MAD_TO_SIGMA = 1.482602218505602;
static const double CLIP = 6.25, CLIPPED_MEAN = 0.9776; /* of a squared standard normal */
static const double CALM = 1.75, ROUGH = 4.25, LEAST_SHAPE = 0.3;
static const double DOUBTED = 12, IGNORED = 30; /* squares that count less, and not at all */
static const double MEMORY = 0.9;
static const double ANCHOR = 1.5; /* the overall scale counts as this many rows */
static const double COMMON = 0.3; /* the share of a series' volatility that all have */
enum { ECHO = 2 };                /* the later changes that an error disturbs most */

#define EACH_ROW for (ptrdiff_t t = 0; t < length; t++)

/* Unlike fmin and fmax, these vectorise. */
INLINED double least(double a, double b) { return b < a ? b : a; }
INLINED double most(double a, double b) { return b > a ? b : a; }

/* Of the values whose count is 1, as a standard deviation. In a long series, evenly
 * spaced ones are enough. work may be values. */
INLINED double median_size(const double *values, const double *counts, ptrdiff_t length,
                           double *work) {
    ptrdiff_t n = 0;
    for (ptrdiff_t t = 0; t < length; t += 2 * (length / 8192) + 1) {
        work[n] = fabs(values[t]);
        n += counts[t] == 1;
    }
    return MAD_TO_SIGMA * median(work, n);
}

/* The discounted sum of the values before and after each one, without its echo. It
 * takes two rows a step, since each step waits for the one before. */
INLINED void around(const double *values, ptrdiff_t length, double *out) {
    double total = 0;
    for (ptrdiff_t t = 0; t < length - 1; t += 2) {
        out[t] = total;
        out[t + 1] = MEMORY * total + values[t];
        total = MEMORY * MEMORY * total + (MEMORY * values[t] + values[t + 1]);
    }
    if (length % 2) out[length - 1] = total;
    total = 0;
    for (ptrdiff_t t = length - 1; t > ECHO; t -= 2) {
        out[t - ECHO] += total;
        out[t - ECHO - 1] += MEMORY * total + values[t];
        total = MEMORY * MEMORY * total + (MEMORY * values[t] + values[t - 1]);
    }
    if (length > ECHO && (length - ECHO) % 2) out[0] += total;
}

/* A z statistic for large residuals lying where the local scale is large. Both are
 * bounded tightly, so that outliers count no more than ordinary rows. */
INLINED double clustering(const double *resid, const double *counts, const double *ratios,
                          ptrdiff_t length, double unit) {
    double n = 1e-9, su = 0, sv = 0, suu = 0, svv = 0, suv = 0;
    SIMD_SUMS(n, su, sv, suu, svv, suv) EACH_ROW {
        const double u = counts[t] * least(unit * fabs(resid[t]), 1.75);
        const double v = counts[t] * least(ratios[t], 1.75);
        n += counts[t], su += u, sv += v, suu += u * u, svv += v * v, suv += u * v;
    }
    const double spread = most(suu - su * su / n, 1e-9) * most(svv - sv * sv / n, 1e-9);
    /* Each pair of rows enters twice. In a long sample, echoes alone would count. */
    return (suv - su * sv / n) * sqrt(least(n, 500) / (2 * spread));
}

/* From a guess at it, a mean of the squares that gross values do not enter. */
INLINED double tamed_variance(const double *values, const double *counts, ptrdiff_t length,
                              double guess) {
    const double inverse = 1 / guess;
    double total = ANCHOR * guess, mass = ANCHOR;
    SIMD_SUMS(total, mass) EACH_ROW {
        const double square = values[t] * values[t];
        const double room = (IGNORED - square * inverse) * (1 / (IGNORED - DOUBTED));
        const double weight = counts[t] * least(most(room, 0), 1);
        total += weight * least(square, CLIP * guess) * (1 / CLIPPED_MEAN);
        mass += weight;
    }
    return total / mass;
}

/* Set scales (k, T). Their shape over time comes from the residuals' changes, which a
 * patch of errors leaves small and rough times do not.
 *
 * Returns the roughness: from 0 to 1, as that shape clearly foretells the residuals'
 * sizes. The shape counts in proportion. work holds 6 T zeros. */
DISPATCHED double local_scales(const double *all_resid, const double *all_counts,
                               const double *floors, int k, ptrdiff_t length,
                               double *scales, double *work) {
    double *values = work, *pairs = values + length, *squares = pairs + length;
    double *sums = squares + length, *inverses = sums + length, *common = inverses + length;
    double pooled = 0, strongest = 0;
    for (int i = 0; i < k; i++) {
        const double *resid = all_resid + i * length, *counts = all_counts + i * length;
        double *ratios = scales + i * length;
        SIMD for (ptrdiff_t t = 1; t < length; t++) {
            values[t] = resid[t] - resid[t - 1];
            pairs[t] = counts[t] * counts[t - 1];
        }
        if (i == 0 || memcmp(counts, counts - length, length * sizeof(double))) {
            around(pairs, length, inverses);
            SIMD EACH_ROW inverses[t] = 1 / (inverses[t] + ANCHOR);
        }
        double unit = 1 / most(median_size(values, pairs, length, sums), 1.414 * floors[i]);
        SIMD EACH_ROW values[t] = (unit * values[t]) * (unit * values[t]), ratios[t] = 1;
        /* Each turn lets the scale of rough times rise further. */
        for (int turn = 0; turn < 4; turn++) {
            SIMD EACH_ROW squares[t] = pairs[t] * least(values[t], CLIP * ratios[t]);
            around(squares, length, sums);
            SIMD EACH_ROW ratios[t] = (sums[t] * (1 / CLIPPED_MEAN) + ANCHOR) * inverses[t];
        }
        SIMD EACH_ROW common[t] += (ratios[t] = sqrt(ratios[t])) * (1.0 / k);
        unit = 1 / most(median_size(resid, counts, length, sums), floors[i]);
        const double z = clustering(resid, counts, ratios, length, unit);
        pooled += z / sqrt(k);
        strongest = most(strongest, z);
    }
    /* One rough series is enough. */
    const double evidence = most(pooled, strongest - sqrt(log(k)));
    const double roughness = least(most((evidence - CALM) / (ROUGH - CALM), 0), 1);
    const double share = most(roughness, LEAST_SHAPE);
    for (int i = 0; i < k; i++) {
        const double *resid = all_resid + i * length, *counts = all_counts + i * length;
        const double lowest = floors[i];
        double *ratios = scales + i * length;
        SIMD EACH_ROW {
            ratios[t] = 1 + share * (ratios[t] + COMMON * most(common[t] - ratios[t], 0) - 1);
            values[t] = resid[t] / ratios[t];
        }
        double unit = most(median_size(values, counts, length, sums), lowest);
        for (int turn = 0; turn < 2; turn++)
            unit = most(sqrt(tamed_variance(values, counts, length, unit * unit)), lowest);
        SIMD EACH_ROW ratios[t] = most(unit * ratios[t], lowest);
    }
    return roughness;
}

#endif
