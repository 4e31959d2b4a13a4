"""The forecast of no change."""

from collections.abc import Sequence

import numpy as np

from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._typing import FloatArray


def random_walk_law(
    endog: FloatArray, steps: int, names: Sequence[str]
) -> EllipticalLaw:
    """Independent Gaussian walks without drift, from each last observed value."""
    length, k = endog.shape
    mean, cov = np.empty((steps, k)), np.zeros((steps, k, k))
    for j, series in enumerate(endog.T):
        rows = np.flatnonzero(~np.isnan(series))
        if len(rows) < 2:
            raise ValueError(f"A random walk needs two values of {names[j]!r}.")
        # A change across a gap is the sum of several periods' shocks.
        variance = np.mean(np.diff(series[rows]) ** 2 / np.diff(rows))
        mean[:, j] = series[rows[-1]]
        cov[:, j, j] = variance * (length - rows[-1] + np.arange(steps))
    return EllipticalLaw(mean, cov)
