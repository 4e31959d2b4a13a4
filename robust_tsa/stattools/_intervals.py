"""Intervals from each date's term in the error of an estimate."""

import numpy as np
from scipy import fft, stats

from robust_tsa._typing import FloatArray


def error_draws(influence: FloatArray, nobs: int) -> FloatArray:
    """Nearly independent draws of the error that ``influence`` sums to."""
    # Cosine transforms give a long-run variance that goes with a t quantile, and
    # this is the rule of Lazarus, Lewis, Stock and Watson (2018) for their number.
    df = max(2, int(0.4 * nobs ** (2 / 3)))
    return np.asarray(fft.dct(influence)[1 : df + 1] / np.sqrt(2))


def rms(errors: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.mean(errors**2, axis=1)))


def margins(errors: FloatArray, alpha: float) -> FloatArray:
    """Half-widths, from a row of ``error_draws`` for each lag."""
    return float(stats.t.isf(alpha / 2, errors.shape[1])) * rms(errors)


def bounds(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The limits of lags 1 onwards, below those of lag 0."""
    return np.vstack([[1, 1], np.column_stack([lower, upper])]).clip(-1, 1)
