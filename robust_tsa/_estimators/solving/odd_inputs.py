"""The values of exog that stand out from their own column, and so may be errors."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.scales import median_scales
from robust_tsa._typing import FloatArray

_CODE, _SPIKE = (10, 20), (4, 6)
"""In median deviations, and in standard deviations of the changes."""


class OddInputs(NamedTuple):
    excess: FloatArray
    """(q, T): by how much a value exceeds an ordinary one."""
    doubt: FloatArray
    """(T,): from 0 to 1, as some value in the row stands out."""


def odd_inputs(inputs: FloatArray) -> OddInputs:
    """Of inputs (q, T) in z-scores.

    A run of codes stands out from the median, and a typo in a wandering input from its
    neighbours. In a dummy, or another input that mostly stands still, a code stands out
    from the other moves.
    """
    excess, doubt = np.zeros(inputs.shape), np.zeros(inputs.shape[1])
    changes = np.zeros(inputs.shape)
    np.subtract(inputs[:, 1:], inputs[:, :-1], out=changes[:, 1:])
    steps = median_scales(changes, np.ones(inputs.shape))
    largest = np.abs(changes).max(axis=1)
    for j in np.flatnonzero(largest > np.where(steps > 0, _SPIKE[0] * steps, 6)):
        deviations = inputs[j] - np.median(inputs[j])
        sizes = np.abs(deviations)
        if not (spread := np.median(sizes if steps[j] else sizes[sizes > 0])):
            continue
        shares = ramp(sizes / spread, *_CODE)
        excess[j], doubt = deviations * shares, np.maximum(doubt, shares)
        if steps[j]:
            usual = inputs[j] - excess[j]
            spikes = usual - ndimage.median_filter(usual, 7, mode="mirror")
            shares = ramp(np.abs(spikes) / steps[j], *_SPIKE)
            excess[j] += spikes * shares
            doubt = np.maximum(doubt, shares)
    return OddInputs(excess, doubt)
