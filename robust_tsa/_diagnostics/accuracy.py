"""The test of equal forecast accuracy of Diebold and Mariano (1995)."""

import math

import numpy as np
from scipy import special

from robust_tsa._typing import FloatArray

_ROUNDING = 1e-9


def diebold_mariano(
    losses: FloatArray, rival: FloatArray, horizon: int
) -> tuple[float, float]:
    """The statistic, negative if ``losses`` are lower, and its two-sided p-value.

    The losses are those of consecutive dates, with NaN for none. The correction and
    Student's law are Harvey, Leybourne and Newbold's (1997). Both results are NaN for
    fewer pairs than twice the horizon, or for a difference that never varies.
    """
    differences = losses - rival
    known = np.isfinite(differences)
    count = int(known.sum())
    if count < 2 * horizon:
        return math.nan, math.nan
    largest = np.abs(differences[known]).max()
    if np.all(np.abs(differences[known]) <= _ROUNDING * np.abs(losses[known])):
        return 0.0, 1.0
    mean = np.mean(differences[known] / largest)
    # Zeros in the gaps keep the other dates at their true distances.
    deviations = np.where(known, differences / largest - mean, 0)
    deviation = math.sqrt(_variance_of_sum(deviations, horizon))
    if deviation <= _ROUNDING:
        return math.nan, math.nan
    statistic = mean * math.sqrt((count - horizon) * (count - horizon + 1)) / deviation
    return float(statistic), float(2 * special.stdtr(count - 1, -abs(statistic)))


def _variance_of_sum(deviations: FloatArray, horizon: int) -> float:
    """Forecasts less than ``horizon`` periods apart share shocks.

    Equal weights on those lags can give a variance near or below zero. Bartlett's
    cannot, but understate the overlap, and so reject too often. The larger is safe.
    """
    lags = np.arange(1, horizon)
    products = np.array([deviations[lag:] @ deviations[:-lag] for lag in lags])
    overlap = max(products.sum(), products @ (1 - lags / horizon))
    return max(float(deviations @ deviations + 2 * overlap), 0.0)
