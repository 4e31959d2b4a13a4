"""Medians, robust scales and the rows that look wrong before any model is fitted."""

import numpy as np

from libc.math cimport NAN, fabs, isnan

from robust_tsa._kernels.dummies cimport Dummies
from robust_tsa._kernels.linalg cimport copy, select
from robust_tsa._kernels.loops cimport median

# Medians of this many evenly spaced values are precise enough for a screen.
cdef enum:
    SAMPLE = 1024

cdef double MAD_TO_SIGMA = 1.482602218505602
# Standardised values are capped so that their squares cannot overflow.
cdef double LARGEST = 1e100


cdef (double, double) locate(double* values, Py_ssize_t n) noexcept nogil:
    """The median, and a MAD that ignores ties with it; 0 if all are tied."""
    cdef Py_ssize_t i, distinct = 0
    cdef double spare[SAMPLE]
    if n == 0:
        return 0, 0
    copy(spare, values, n)
    cdef double center = median(spare, n)
    for i in range(n):
        values[distinct] = fabs(values[i] - center)
        distinct += values[distinct] > 0
    return center, MAD_TO_SIGMA * median(values, distinct) if distinct else 0


cdef (double, double) locate_series(
    const double* series, Py_ssize_t stride, Py_ssize_t length, bint differenced
) noexcept nogil:
    cdef double sample[SAMPLE]
    cdef Py_ssize_t i, t, n = 0, available = length - differenced
    cdef Py_ssize_t count = min(available, <Py_ssize_t>SAMPLE)
    cdef double spacing = <double>available / max(count, 1)
    for i in range(count):
        t = (<Py_ssize_t>(i * spacing) + differenced) * stride
        sample[n] = series[t] - series[t - stride] if differenced else series[t]
        n += not isnan(sample[n])
    return locate(sample, n)


def standardise(const double[:, ::1] columns, bint centered):
    """Columns (T, c) as rows (c, T) of robust z-scores, with 0 for NaN.

    Returns these, the centers and the scales. The centers are 0 unless centered.
    """
    cdef Py_ssize_t t, j, length = columns.shape[0], width = columns.shape[1]
    result, constants = np.empty((width, length)), np.empty((2, width))
    cdef double[:, ::1] out = result, placement = constants
    cdef double center, scale, value
    with nogil:
        for j in range(width):
            center, scale = locate_series(&columns[0, j], width, length, False)
            if scale == 0:
                # A rare dummy can slip between the sampled rows.
                for t in range(length):
                    if fabs(columns[t, j] - center) > scale:
                        scale = fabs(columns[t, j] - center)
            if scale == 0:
                center, scale = 0, fabs(center) if center else 1
            placement[0, j], placement[1, j] = center if centered else 0, scale
        for t in range(length):
            for j in range(width):
                value = (columns[t, j] - placement[0, j]) / placement[1, j]
                out[j, t] = 0 if isnan(value) else max(min(value, LARGEST), -LARGEST)
    return result, constants[0], constants[1]


cdef void raise_scores(
    const double* series, Py_ssize_t stride, Py_ssize_t length, bint differenced,
    double leniency, Dummies dummies, double* values, double* scores,
) noexcept nogil:
    """Raise each date's score to the robust z-score of its value or change, less the
    effects of any dummies. values (T,) is scratch."""
    cdef double center, scale, value
    cdef Py_ssize_t t
    center, scale = locate_series(series, stride, length, differenced)
    if scale == 0:
        return
    scale = 1 / (scale * leniency)
    values[0] = NAN
    for t in range(differenced, length):
        values[t] = series[t * stride] - (series[(t - 1) * stride] if differenced else 0) - center
    if dummies is not None:
        dummies.remove(values)
    for t in range(length):
        value = fabs(values[t]) * scale
        scores[t] = value if value > scores[t] else scores[t]  # skips NaN


def screen(
    const double[:, ::1] endog,
    const double[:, ::1] fixed,
    const double[::1] usable,
    const Py_ssize_t[::1] taken,
    int k_trend,
    double cutoff,
    Py_ssize_t fewest,
    Dummies dummies,
):
    """Weights (2, T): 1 where no value in a regression row stands out, else tiny.

    Levels reveal outliers and patches in a stationary series, and changes those
    in a trending one. The cutoff rises until the fewest rows pass. The second weights
    fall smoothly beyond it. taken lists the lags in a row, in rising order.
    """
    cdef Py_ssize_t j, t, lag, n = 0, length = endog.shape[0]
    cdef Py_ssize_t lags = taken[taken.shape[0] - 1] if taken.shape[0] else 0
    cdef Py_ssize_t k = endog.shape[1], q = fixed.shape[1]
    cdef double[:, ::1] weights = np.zeros((2, length))
    cdef double[::1] scores = np.zeros(2 * length)
    cdef double* work = &scores[length]
    if dummies is not None and dummies.length != length:
        raise ValueError("The dummies do not conform to the series.")
    cdef double* levels = &weights[0, 0]
    cdef double* changes = &weights[1, 0]
    cdef double ratio
    with nogil:
        for j in range(k):
            raise_scores(&endog[0, j], k, length, False, 1, dummies, work, levels)
            if lags:
                raise_scores(&endog[0, j], k, length, True, 1, dummies, work, changes)
        for j in range(k_trend, q):
            # Regressors are often skewed, and their tails carry information.
            raise_scores(&fixed[0, j], q, length, False, 2, None, work, &scores[0])
        for t in range(lags, length):
            scores[t] = max(scores[t], levels[t - lags])
            for j in range(taken.shape[0]):
                lag = taken[j - 1] if j else 0
                scores[t] = max(scores[t], levels[t - lag], changes[t - lag])
        for t in range(length):
            levels[n] = scores[t]
            n += usable[t] != 0
        cutoff = max(cutoff, select(levels, n, min(fewest, n) - 1))
        for t in range(length):
            ratio = cutoff / min(max(scores[t], cutoff), LARGEST)
            ratio *= ratio
            weights[0, t] = weights[1, t] = usable[t]
            if ratio < 1:
                weights[0, t] *= ratio * 1e-6
                weights[1, t] *= ratio * (1e-6 + ratio * ratio * ratio * (1 - 1e-6))
    return weights.base


cdef enum:
    REACH = 5  # neighbours on each side

cdef double SPIKE = 10  # in robust standard deviations of a series' changes


cdef bint has_spike(
    const double[:, ::1] values, const double[:, ::1] endog, const double[::1] spreads,
    Py_ssize_t t,
) noexcept:
    cdef double neighbours[2 * REACH + 1]
    cdef Py_ssize_t j, s, n
    for j in range(values.shape[0]):
        if not isnan(endog[t, j]):
            n = 0
            for s in range(max(t - REACH, 0), min(t + REACH + 1, values.shape[1])):
                neighbours[n] = values[j, s]
                n += not isnan(endog[s, j])
            if fabs(values[j, t] - median(neighbours, n)) > SPIKE * spreads[j]:
                return True
    return False


def replace_spikes(
    standardised,
    const double[:, ::1] endog,
    const double[::1] usable,
    const double[::1] screened,
):
    """Replace each unusable row that holds a gross value by the next sound row.

    Whole rows, so that the result is affine equivariant. standardised (k, T) is
    returned as it is, or copied; endog (T, k) marks the missing values. Only rows
    that lead up to a screened-out row are examined.
    """
    cdef const double[:, ::1] values = standardised
    cdef Py_ssize_t j, t, s, first = 0, k = values.shape[0], length = values.shape[1]
    cdef double[::1] spreads = None
    result = standardised
    for t in range(length):
        if usable[t] == 0:
            continue
        if first < t and screened[t] < 1:
            if spreads is None:
                spreads = np.empty(k)
                for j in range(k):
                    spreads[j] = locate_series(&values[j, 0], 1, length, True)[1]
            for first in range(first, t):
                if not has_spike(values, endog, spreads, first):
                    continue
                for s in range(first + 1, min(t + REACH, length)):
                    if not (np.isnan(endog[s]).any() or has_spike(values, endog, spreads, s)):
                        if result is standardised:
                            result = standardised.copy()
                        result[:, first] = standardised[:, s]
                        break
        first = t + 1
    return result


def first_places(
    const double[:, ::1] series, const unsigned char[:, ::1] observed, Py_ssize_t count
):
    """(2, k, 1): the median of each series' first observed values, and twice their MAD."""
    cdef Py_ssize_t i, j, t, n, k = series.shape[0]
    cdef double[:, :, ::1] places = np.empty((2, k, 1))
    cdef double[::1] work = np.empty(2 * count + 1)
    if observed.shape[0] != k or observed.shape[1] != series.shape[1]:
        raise ValueError("observed does not conform to the series.")
    for j in range(k):
        n = t = 0
        while n < count and t < series.shape[1]:
            work[n] = work[count + n] = series[j, t]
            n, t = n + (observed[j, t] != 0), t + 1
        places[0, j, 0] = median(&work[count], n)
        for i in range(n):
            work[i] = fabs(work[i] - places[0, j, 0])
        places[1, j, 0] = 2 * median(&work[0], n)
    return places.base


def count_ties(const double[:, ::1] series, const double[::1] usable, bint repeats):
    """The row of series (k, T) that most often is 0, or repeats, and how often."""
    cdef Py_ssize_t j, t, worst = 0
    cdef double zeros, same, most = -1
    if usable.shape[0] != series.shape[1]:
        raise ValueError("usable does not conform to the series.")
    with nogil:
        for j in range(series.shape[0]):
            zeros, same = usable[0] * (series[j, 0] == 0), 0
            for t in range(1, series.shape[1]):
                if series[j, t] == 0:
                    zeros += usable[t]
                if series[j, t] == series[j, t - 1]:
                    same += usable[t]
            if max(zeros, same * repeats) > most:
                worst, most = j, max(zeros, same * repeats)
    return worst, most
