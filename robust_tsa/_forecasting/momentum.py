"""The reading in which a gross shock is real, but has no momentum.

A VAR fitted to ordinary times takes a crash for the start of a longer fall. More often
it is a new level in a persistent series, and passes in any other.
"""

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.ramp import ramp
from robust_tsa._typing import FloatArray

_USUAL = 4.0
"""In robust deviations: the largest value or change that keeps its momentum."""
_PERSISTENT = 1.2, 2.5
"""The spread of a series over that of its changes."""
_CHANCE = 0.7


class Momentum:
    def __init__(self, review: Review, length: int) -> None:
        lags, shocks = review.design.lags, review.belief.shocks()
        typical = np.sqrt(review.errors.shock_cov.diagonal())[:, None]
        sizes = np.abs(shocks.values * shocks.counts * shocks.real) / typical
        self._struck = ramp(
            sizes[:, length - lags : length].max(axis=1), _USUAL, 1.5 * _USUAL
        )
        self._review, self._length = review, length
        # Earlier gross shocks that the VAR did follow speak against this reading.
        earlier = (shocks.counts * shocks.real * shocks.gross)[:, : length - lags]
        followed = (1 - review.errors.departure) * earlier.max(axis=0).sum()
        self.chance = float(_CHANCE / (1 + followed) * self._struck.max())

    def removed(self, values: FloatArray) -> FloatArray:
        """The last p rows, as they would be had they got there calmly."""
        series = self._review.expected[: self._length]
        before = series[-len(values) - 1]
        changes, change_spread = _excess(
            np.diff(values, axis=0, prepend=[before]), np.diff(series, axis=0)
        )
        levels, level_spread = _excess(values, series)
        persistent = ramp(level_spread / change_spread, *_PERSISTENT)
        later_changes = changes.sum(axis=0) - changes.cumsum(axis=0)
        shift = persistent * later_changes - (1 - persistent) * levels
        return np.asarray(values + self._struck * shift)


def _excess(values: FloatArray, sample: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How far the values lie outside the sample's usual range; and its spread."""
    centre = _quantiles(sample, 0.5)[0]
    deviations = np.abs(sample - centre)
    # The second term serves a series that seldom moves.
    middle, high = _quantiles(deviations, 0.5, 0.9)
    spread = np.maximum(1.4826 * middle, high / 2) + 1e-300
    return values - values.clip(
        centre - _USUAL * spread, centre + _USUAL * spread
    ), spread


def _quantiles(sample: FloatArray, *levels: float) -> list[FloatArray]:
    """Those of each column, without the overhead of NumPy's."""
    ordered, last = np.sort(sample, axis=0), len(sample) - 1
    return [
        ordered[int(rank)]
        + share * (ordered[min(int(rank) + 1, last)] - ordered[int(rank)])
        for rank, share in (divmod(level * last, 1) for level in levels)
    ]
