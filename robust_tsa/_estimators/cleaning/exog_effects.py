"""The effect of trend and exog on each row, guessed where exog is missing or wrong."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.scales import median_scales
from robust_tsa._typing import BoolArray, FloatArray


class Drift(NamedTuple):
    values: FloatArray
    """(T, k)."""
    vagueness: FloatArray
    """(T,): the multiple of ``guess_cov`` by which a row may be off; 0 if known."""
    guess_cov: FloatArray


def guess_drift(effects: FloatArray, unknown: BoolArray) -> Drift:
    """Interpolate the unknown rows, which are vaguer far from a known one."""
    length, k = effects.shape
    vagueness = np.zeros(length)
    if not np.count_nonzero(unknown):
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


def usual_inputs(inputs: FloatArray) -> FloatArray:
    """Inputs (q, T) in z-scores, with extreme values drawn to the ordinary ones.

    A run of codes stands out from the median, and a typo in a wandering input from its
    neighbours. In a dummy, or another input that mostly stands still, a code stands out
    from the other moves.
    """
    usual, ones = inputs.copy(order="C"), np.ones(inputs.shape)
    changes = np.diff(usual, prepend=usual[:, :1])
    steps = median_scales(changes, ones)
    for j in np.flatnonzero((np.abs(changes).max(axis=1) > 4 * steps) & (steps > 0)):
        deviations = inputs[j] - np.median(inputs[j])
        if spread := np.median(np.abs(deviations)):
            usual[j] -= deviations * ramp(np.abs(deviations) / spread, 10, 20)
            spikes = usual[j] - ndimage.median_filter(usual[j], 7, mode="mirror")
            usual[j] -= spikes * ramp(np.abs(spikes) / steps[j], 4, 6)
    for j in np.flatnonzero((steps == 0) & (np.abs(inputs).max(axis=1) > 6)):
        deviations = inputs[j] - np.median(inputs[j])
        if (moves := np.abs(deviations[deviations != 0])).size:
            usual[j] -= deviations * ramp(np.abs(deviations) / np.median(moves), 10, 20)
    return usual
