"""From a weighted least-squares solution to an estimate."""

import math
from functools import lru_cache

import numpy as np

from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff, chi_moment, make_psi
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.standardised import Solution, Standardised
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import Rejection
from robust_tsa._typing import FloatArray


@lru_cache(maxsize=256)
def truncation_factor(k: int, cutoff: float) -> float:
    """Makes the scatter of the Gaussian rows within ``cutoff`` a covariance."""
    return k * chi_moment(k, 0, cutoff) / chi_moment(k, 2, cutoff)


def squared_distances(resid: FloatArray, scatter: FloatArray) -> FloatArray:
    """Of resid (k, T); infinite if the scatter is singular."""
    try:
        whitened = np.linalg.inv(np.linalg.cholesky(scatter)) @ resid
    except np.linalg.LinAlgError:
        return np.full(resid.shape[1], math.inf)
    return np.asarray(np.einsum("it,it->t", whitened, whitened))


def weighted_gram(
    data: Standardised,
    regression: Regression,
    lagged: FloatArray,
    solution: Solution,
    power: int = 1,
) -> FloatArray:
    """The regressors' mean moments under that power of the weights.

    Rejected rows tell nothing about params, however extreme their regressors.
    """
    trace = 1e-10 * data.usable / (1 + solution.squares)
    weights = np.maximum(solution.weights, trace) ** power
    return regression.gram(lagged, weights / weights.sum())


def trimmed_variance(
    k: int, share: float, tail: float = INLIER_TAIL
) -> tuple[float, float]:
    """Tyler's constants for the scatter of the inliers, a ``share`` of the rows."""
    shape, size = make_psi("rejection", k, chi_cutoff(k, tail)).scatter_variance
    return shape / share, size / share


def rejection_solver(data: Regression, usable: FloatArray, cutoff: float) -> Rejection:
    """Least squares on the rows within ``cutoff``, with a consistent scatter."""
    return Rejection(data, usable, cutoff, truncation_factor(data.k, cutoff))


def inlier_scatter(
    resid: FloatArray, solution: Solution, rows: FloatArray, regressors: int
) -> FloatArray:
    """The covariance of the errors, from those of ``rows`` (T,) that are inliers."""
    k = len(resid)
    cutoff = chi_cutoff(k, INLIER_TAIL)
    inliers = rows * (1 - ramp(np.sqrt(solution.squares), cutoff - 0.5, cutoff + 0.5))
    count = inliers.sum()
    if count <= k + regressors:
        return solution.scatter
    scatter = (resid * inliers) @ resid.T * truncation_factor(k, cutoff)
    scatter.flat[:: k + 1] *= 1 + 1e-12  # The inliers may obey an identity.
    return np.asarray(scatter / (count - regressors))
