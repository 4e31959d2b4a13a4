"""The share of outliers, from the characteristic function (Kharin 2013, 8.7.5)."""

from typing import NamedTuple

import numpy as np

from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.stattools._series import share_at_median, standardise

_FREQUENCY = 0.75
_MAX_RATE = 0.49


class Contamination(NamedTuple):
    rate: float
    variance: float
    influence: FloatArray
    """Each date's term in the error of the rate."""


def estimate_contamination(x: object) -> tuple[float, float]:
    """Estimate the share of outliers in a series, and the variance of the rest.

    The clean series is taken to be stationary and Gaussian, so heavy tails count
    as outliers. Outliers within about three standard deviations are
    under-counted. The rate has a standard error of about ``0.7 / sqrt(nobs)``,
    and more if the series is persistent.

    Parameters
    ----------
    x : array_like
        One series. Missing values are left out.

    Returns
    -------
    rate : float
        The share of outliers, from 0 to 0.49.
    variance : float
        The variance of the clean series.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.stattools import estimate_contamination
    >>> x = np.random.default_rng(0).normal(50, 2, size=20_000)
    >>> x[::10] = 9999
    >>> rate, variance = estimate_contamination(x)
    >>> round(rate, 1), round(variance)
    (0.1, 4)
    """
    z, spread = standardise(x)
    found = require_contamination(z, "Look for a trend, a cycle or several levels.")
    return found.rate, found.variance * spread**2


def require_contamination(z: FloatArray, remedy: str) -> Contamination:
    found = fit_contamination(z)
    if found is None:
        raise ValueError(
            "The share of outliers cannot be estimated: x is too short, has too many "
            f"equal values, or its bulk is far from Gaussian. {remedy}"
        )
    if found.rate == _MAX_RATE:
        warn(
            f"Half of x or more looks like outliers; the rate is cut to {_MAX_RATE}. "
            + remedy
        )
    return found


def fit_contamination(z: FloatArray) -> Contamination | None:
    """For a standardised series; None if no Gaussian bulk fits it."""
    if share_at_median(z) >= 0.5:
        return None
    observed = ~np.isnan(z)
    values = z[observed]
    # The method needs the outliers' cosines to cancel. Those of a repeated code
    # such as 9999 do not, so far values are faded out.
    taper = np.clip((5.5 - np.abs(values)) / 2, 0, 1)
    slow, fast = (taper * np.cos(k * _FREQUENCY * values) for k in (1, 2))
    if not slow.mean() > fast.mean() > 0:
        return None
    factor = 2 / (3 * _FREQUENCY**2)
    variance = factor * np.log(slow.mean() / fast.mean())
    angles = values / np.sqrt(variance)
    wave = taper * np.cos(angles)
    slope = np.mean(taper * np.sin(angles) * angles) / (2 * variance)
    terms = wave + slope * factor * (slow / slow.mean() - fast / fast.mean())
    influence = np.zeros_like(z)
    influence[observed] = -np.sqrt(np.e) * (terms - terms.mean()) / values.size
    rate = np.clip(1 - np.sqrt(np.e) * wave.mean(), 0, _MAX_RATE)
    return Contamination(float(rate), float(variance), influence)
