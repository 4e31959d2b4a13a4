"""One series with gaps, as the functions of this package take it."""

import re

import numpy as np
from scipy.special import ndtri

from robust_tsa._arguments import check_number
from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._typing import FloatArray

MIN_OBSERVED = 10
_ENDOG = re.compile(r"Column 'y' of endog|(?<![\w'])endog(?![\w'])")


def read_series(x: object, missing: str = "drop") -> Dataset:
    try:
        data = read_dataset(x, missing=missing)
    except (TypeError, ValueError) as error:
        # The reader is the models', and uses their name for the argument.
        error.args = (_ENDOG.sub("x", str(error)),)
        raise
    if (width := data.endog.shape[1]) != 1:
        raise ValueError(f"x must be one series; got {width} columns. Pick one.")
    return data


def standardise(x: object, missing: str = "drop") -> tuple[FloatArray, float]:
    """The series less its median, in units of its spread; and that spread."""
    values = read_series(x, missing).endog[:, 0]
    observed = values[~np.isnan(values)]
    if observed.size < MIN_OBSERVED:
        raise ValueError(
            f"x is too short: it has {observed.size} observed values and needs at "
            f"least {MIN_OBSERVED}."
        )
    if observed.min() == observed.max():
        raise ValueError("x is constant. Pass a series that varies.")
    centre = np.median(observed)
    sizes = np.abs(observed - centre)
    spread = float((np.median(sizes) or np.median(sizes[sizes > 0])) / ndtri(0.75))
    # Beyond this an outlier's size changes nothing, and its square stays finite.
    reach = 1e50 * spread
    return np.clip(values - centre, -reach, reach) / spread, spread


def trim(z: FloatArray) -> FloatArray:
    """From the first observed value to the last."""
    dates = np.flatnonzero(~np.isnan(z))
    return z[dates[0] : dates[-1] + 1]


def share_at_median(z: FloatArray) -> float:
    return float(np.mean(z[~np.isnan(z)] == 0))


def check_rate(contamination: object, limit: float) -> float:
    rate = check_number(contamination, "contamination")
    if not 0 <= rate < limit:
        raise ValueError(
            f"contamination must be at least 0 and below {limit}; got {rate}."
        )
    return rate
