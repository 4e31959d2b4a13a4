"""Correlation from the ratios of centred values (Kharin 2013, section 8.7).

For a Gaussian pair the ratio is Cauchy, with the correlation as its location.
Symmetric outliers shrink the mean of any odd function of it by (1 - rate)^2.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import xlogy

from robust_tsa._typing import FloatArray

_MAX_Z = 7.0


def _ratio_mean(r: float) -> float:
    root = np.sqrt(1 - r * r)
    return float(r + (xlogy(root, 1 - r) - xlogy(root, 1 + r)) / np.pi)


def _invert_ratio(means: FloatArray) -> FloatArray:
    def invert(mean: float) -> float:
        return float(brentq(lambda r: _ratio_mean(r) - mean, -1, 1))

    return np.array([invert(mean) for mean in np.clip(means, -1, 1)])


LINKS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "sign": lambda u: np.sin(np.pi / 2 * np.clip(u, -1, 1)),
    "arctan": lambda u: np.sin(2 * np.clip(u, -np.pi / 4, np.pi / 4)),
    "t": lambda u: np.sin(2 * np.arctan(np.clip(u, -1, 1))),
    "ratio": _invert_ratio,
    "optimal": np.tanh,
}
"""From each method's statistic to the correlation."""


def psi_statistic(
    a: FloatArray, b: FloatArray, method: str, rate: float
) -> tuple[float, FloatArray, float]:
    """The statistic, each pair's term in its error, and its derivative in ``rate``."""
    clean = (1 - rate) ** 2
    if method == "optimal":
        z, scores, slope = _solve_optimal(_scores(a, b, "t"), clean)
    else:
        scores, slope = _scores(a, b, method) / clean, 1.0
        z = float(scores.mean())
    mean = float(scores.mean())
    return z, (scores - mean) / (a.size * slope), 2 * mean / ((1 - rate) * slope)


def _scores(a: FloatArray, b: FloatArray, method: str) -> FloatArray:
    signs: FloatArray = np.sign(a) * np.sign(b)
    a, b = np.abs(a), np.abs(b)
    if method == "sign":
        return signs
    if method == "arctan":
        return signs * np.arctan2(a, b)
    ratios = signs * np.minimum(a, b) / np.where(signs, np.maximum(a, b), 1)
    return np.asarray(ratios if method == "ratio" else 2 * ratios / (1 + ratios**2))


def _solve_optimal(w: FloatArray, clean: float) -> tuple[float, FloatArray, float]:
    """The efficient psi depends on the correlation: solve for its Fisher's z."""

    def scores(z: float) -> FloatArray:
        return np.asarray(
            w * (2 / np.cosh(z) / (1 - (np.tanh(z) * w) ** 2) - 1) / clean
        )

    def excess(z: float) -> float:
        return float(np.sinh(z) / (1 + 1 / np.cosh(z)) - scores(z).mean())

    # Walk out from zero: a few equal pairs can add false roots near 1 and -1.
    inner, step = 0.0, 0.5 if excess(0) < 0 else -0.5
    while abs(inner) < _MAX_Z and excess(inner + step) * step < 0:
        inner += step
    if abs(inner) >= _MAX_Z:
        return inner, np.zeros_like(w), 1.0
    z = float(brentq(excess, inner, inner + step))
    return z, scores(z), (excess(z + 0.05) - excess(z - 0.05)) / 0.1
