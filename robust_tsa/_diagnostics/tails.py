"""Weights that make heavy-tailed, heteroskedastic residuals look Gaussian."""

import numpy as np
from scipy import signal, special

from robust_tsa._typing import BoolArray, FloatArray

_DEGREES = np.array([2, 2.5, 3, 4, 5, 6, 8, 11, 15, 21, 30.0])[:, None]
"""Of Student's law. No sample of ordinary length shows that tails are lighter."""
_SHARES = (0.0, 0.25, 0.5, 0.75, 0.95)
"""How much of a row's variance may follow that of its neighbours."""
_DECAY = 0.8
_QUANTILES = 500


class Tails:
    """Student's law with a moving scale, fitted to the squared lengths of residuals.

    A row's scale comes from the rows on both sides, and not from the row itself.
    """

    def __init__(self, squares: FloatArray, used: BoolArray, k: int) -> None:
        nearby = _around(squares * used) + 1e-12 * k
        nearby /= _around(used.astype(float)) + 1e-12
        nearby /= np.median(nearby[used])
        fits = []
        for share in _SHARES:
            local = 1 - share + share * nearby
            loss, degrees, scale = _student(squares[used] / local[used], k)
            fits.append((loss + k * np.log(local[used]).mean(), degrees, scale * local))
        _, self._degrees, self._variances = min(fits, key=lambda fit: fit[0])
        self._k = k

    def weights(self, squares: FloatArray) -> FloatArray:
        """Times these, ``squares`` are the chi-square values that are as rare."""
        # Near zero the ratio is constant, but its terms lose their digits.
        squares = np.maximum(squares, 0.1 * self._k * self._variances)
        rarity = special.fdtrc(
            self._k, self._degrees, squares / self._variances / self._k
        )
        return np.asarray(special.chdtri(self._k, np.maximum(rarity, 1e-300)) / squares)


def _around(values: FloatArray) -> FloatArray:
    before, after = signal.lfilter([0, 1], [1, -_DECAY], [values, values[::-1]])
    return np.asarray(before + after[::-1])


def _student(squares: FloatArray, k: int) -> tuple[float, float, float]:
    """The deviance of a row, the degrees of freedom and the squared scale."""
    if len(squares) > _QUANTILES:
        places = (np.arange(_QUANTILES) + 0.5) * len(squares) / _QUANTILES
        squares = np.sort(squares)[places.astype(int)]
    squares = squares + 1e-6 * k
    scales = np.median(squares) / k / special.fdtri(k, _DEGREES, 0.5)
    for _ in range(4):
        weights = 1 / (_DEGREES + squares / scales)
        scales = (weights @ squares / weights.sum(axis=1) / k)[:, None]
    spread = np.log1p(squares / scales / _DEGREES).mean(axis=1, keepdims=True)
    losses = (_DEGREES + k) * spread + k * np.log(scales * _DEGREES)
    losses += 2 * special.betaln(_DEGREES / 2, k / 2)
    best = losses.argmin()
    return losses.item(best), _DEGREES.item(best), scales.item(best)
