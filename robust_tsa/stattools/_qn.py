"""Correlation from the Qn scales of sums and differences (Ma and Genton 2000)."""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import pdist
from statsmodels.robust.scale import qn_scale

from robust_tsa._typing import FloatArray

_MAX_LISTED = 1_000
"""Up to this length, listing every distance is faster than ``qn_scale``."""
_MAX_EXACT = 5_000
"""``qn_scale`` is slow on long series, and overflows on very long ones."""
_MAX_TIES = 0.002
_PERFECT = 20.0
"""Fisher's z of a correlation that rounds to 1."""


def qn_statistic(a: FloatArray, b: FloatArray) -> tuple[float, FloatArray]:
    """Fisher's z of the correlation, and each pair's term in its error.

    Qn is the first quartile of the distances between values. With ties it jumps
    or is zero, so the count of distances is then smoothed by a triangular kernel
    and the quartile is taken among the distances that are not zero.
    """
    # Rounding restores the ties that floating-point sums break.
    sums, differences = np.round(a + b, 10), np.round(a - b, 10)
    tied_sums, tied_differences = _tied(sums), _tied(differences)
    ties = max(tied_sums, tied_differences)
    if ties == 1:
        return _PERFECT * np.sign(tied_differences - tied_sums), np.zeros_like(a)
    exact = ties <= _MAX_TIES and a.size <= _MAX_EXACT
    level = ties + (1 - ties) / 4
    (wide, up), (narrow, down) = (
        _log_scale(values, level, exact) for values in (sums, differences)
    )
    return wide - narrow, up - down


def _quartile(values: FloatArray) -> float:
    if values.size > _MAX_LISTED:
        return float(qn_scale(values, c=1))
    half = values.size // 2 + 1
    rank = half * (half - 1) // 2 - 1
    return float(np.partition(pdist(values[:, None], "cityblock"), rank)[rank])


def _tied(values: FloatArray) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ (counts - 1) / (values.size * (values.size - 1)))


def _log_scale(
    values: FloatArray, level: float, exact: bool
) -> tuple[float, FloatArray]:
    order = values.argsort()
    gaps = np.diff(values[order], prepend=values[order[0]])

    def excess(log_width: float) -> float:
        return float(_closeness(gaps, log_width).mean() - level)

    if exact:
        log_width = float(np.log(2 * _quartile(values)))
    else:
        low, high = -1.0, 1.0
        while excess(low) > 0:
            low, high = 2 * low, low
        while excess(high) < 0:
            low, high = high, 2 * high
        log_width = brentq(excess, low, high, xtol=1e-9)
    slope = (excess(log_width + 0.2) - excess(log_width - 0.2)) / 0.4
    closeness = _closeness(gaps, log_width)
    influence = np.empty_like(values)
    influence[order] = -2 * (closeness - closeness.mean()) / (slope * values.size)
    return log_width, influence


def _closeness(gaps: FloatArray, log_width: float) -> FloatArray:
    """For each sorted value, the mean of max(0, 1 - distance / width) to the others."""
    # Closing the gaps that exceed the width keeps outliers out of the running sums.
    at = np.cumsum(np.minimum(gaps / np.exp(log_width), 1))
    totals = np.concatenate([[0], np.cumsum(at)])
    own = np.arange(at.size)
    first, stop = np.searchsorted(at, at - 1), np.searchsorted(at, at + 1)
    below = at * (own - first) - (totals[own] - totals[first])
    above = totals[stop] - totals[own] - at * (stop - own)
    return np.asarray((stop - first - 1 - below - above) / (at.size - 1))
