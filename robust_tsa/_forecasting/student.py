"""Student's law, and mixtures of it, for one series at a time."""

import numpy as np
from scipy import special

from robust_tsa._typing import FloatArray

_MOST_STEPS = 200
_LAST_STEP, _LAST_GAP = 1e-8, 1e-4
"""Newton's method squares the error, so a step of this many scales is the last."""


def peak(df: FloatArray) -> FloatArray:
    """The density at zero."""
    return np.asarray(np.exp(-special.betaln(0.5, df / 2)) / np.sqrt(df))


def mixture_quantile(
    chance: FloatArray,
    weights: FloatArray,
    means: FloatArray,
    scales: FloatArray,
    df: FloatArray,
) -> FloatArray:
    """The first axis of ``means`` and ``scales`` follows ``weights``; others broadcast.

    The quantile lies between those of the components. Newton's method finds it, and
    bisection takes over wherever that leaves the bracket or stalls, as between modes.
    """
    own = means + scales * special.stdtrit(df, chance)
    if len(weights) == 1:
        return np.asarray(own[0])
    low, high, x = own.min(axis=0), own.max(axis=0), own[weights.argmax()]
    tolerance, heights = _LAST_STEP * scales.min(axis=0), peak(df) / scales
    moved, done = np.full(x.shape, np.inf), low == high
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            z = (x - means) / scales
            below = np.einsum("r,r...", weights, special.stdtr(df, z))
            densities = heights * np.exp(-(df + 1) / 2 * np.log1p(z**2 / df))
            # In a tail, the logarithm of the chance is much nearer to a line.
            gap = np.log(below / chance)
            step = gap * below / np.einsum("r,r...", weights, densities)
            low, high = np.where(gap < 0, x, low), np.where(gap < 0, high, x)
            newton, size, rounding = x - step, np.abs(step), np.spacing(np.abs(x))
            arrived = (size <= tolerance + rounding) & (np.abs(gap) < _LAST_GAP)
            useful = (low < newton) & (newton < high) & (size < moved / 2)
            following = np.where(arrived | useful, newton, (low + high) / 2)
            moved, x = np.abs(following - x), np.where(done, x, following)
            done |= arrived | (high - low <= rounding)
            if done.all():
                break
    return np.asarray(x)
