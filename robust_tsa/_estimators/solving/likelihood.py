"""Weighted-likelihood weights, from the density of the Mahalanobis distances."""

import math
from functools import lru_cache

import numpy as np
from scipy import stats

from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import WeightedLikelihood
from robust_tsa._typing import FloatArray

BANDWIDTH = math.sqrt(0.031)
_SPACING = BANDWIDTH / 4
_TAPS = stats.norm.pdf(np.arange(21) * _SPACING, scale=BANDWIDTH)


@lru_cache(maxsize=64)
def _model_density(k: int) -> FloatArray:
    """The chi density, smoothed by the kernel folded at zero, on the grid."""
    grid = np.arange(0, math.sqrt(k) + 8, _SPACING)[:, None]
    step = _SPACING / 4
    nodes = np.arange(step / 2, grid[-1, 0] + 1, step)
    folded = sum(
        stats.norm.pdf(grid + side * nodes, scale=BANDWIDTH) for side in (-1, 1)
    )
    return np.asarray(folded @ stats.chi.pdf(nodes, k) * step)


def likelihood_solver(
    regression: Regression, prior: FloatArray, raf: str = "chisquare"
) -> WeightedLikelihood:
    model = _model_density(regression.k)
    return WeightedLikelihood(
        regression, prior, model, _TAPS, _SPACING, raf == "hellinger"
    )
