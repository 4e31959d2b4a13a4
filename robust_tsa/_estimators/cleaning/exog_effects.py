"""The effect of trend and exog on each row, guessed where exog is missing or wrong."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from robust_tsa._typing import BoolArray, FloatArray


class Drift(NamedTuple):
    values: FloatArray
    """(T, k)."""
    vagueness: FloatArray
    """(T,): the multiple of ``guess_cov`` by which a row may be off; 0 if known."""
    guess_cov: FloatArray


def guess_drift(effects: FloatArray, unknown: BoolArray | None) -> Drift:
    """Interpolate the unknown rows, which are vaguer far from a known one."""
    length, k = effects.shape
    vagueness = np.zeros(length)
    if unknown is None or not unknown.any():
        return Drift(effects, vagueness, np.zeros((k, k)))
    known, missing = np.flatnonzero(~unknown), np.flatnonzero(unknown)
    seen, values = effects[known], effects.copy()
    for column, given in zip(values.T, seen.T, strict=True):
        column[missing] = np.interp(missing, known, given)
    changes = np.diff(seen, axis=0)
    guess_cov = changes.T @ changes / max(len(changes), 1)
    if not guess_cov.any():
        return Drift(values, vagueness, guess_cov)

    # How far the effect moves over each distance, rounded up to a power of two.
    distances = np.asarray(ndimage.distance_transform_cdt(unknown))[missing]
    spans = 2 ** np.ceil(np.log2(distances)).astype(int)
    for span in np.unique(spans).tolist():
        lag = min(span, max(len(seen) // 2, 1))
        growth = np.square(seen[lag:] - seen[:-lag]).mean() * k / guess_cov.trace()
        vagueness[missing[spans == span]] = max(growth, 1.0) * (span / lag) ** 2
    return Drift(values, vagueness, guess_cov)
