"""Linear restrictions on ``params.ravel()``, without the dense covariance."""

from collections.abc import Sequence

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._typing import FloatArray

_SINGULAR = 1e-12
_NOISE = 1.15, 0.5
"""Found by simulation. The second part averages out over the equations tested."""


def restriction_cov(estimate: Estimate, restrictions: FloatArray) -> FloatArray:
    """R V R', from the block of V for the regressors that R involves."""
    m, k = estimate.params.shape
    by_regressor = restrictions.reshape(len(restrictions), m, k)
    involved = by_regressor.any(axis=(0, 2))
    reduced = by_regressor[:, involved].reshape(len(restrictions), -1)
    return reduced @ estimate.sandwich.of(np.eye(m)[involved]) @ reduced.T


def quadratic_form(values: FloatArray, cov: FloatArray) -> tuple[float, int]:
    """v' pinv(cov) v and the rank of cov, neither of which depends on units."""
    scales = np.sqrt(np.maximum(cov.diagonal(), 0))
    scales[scales == 0] = 1
    spreads, axes = np.linalg.eigh(cov / scales / scales[:, None])
    kept = spreads > _SINGULAR * len(values)
    rotated = (values / scales) @ axes[:, kept]
    return float(np.sum(rotated**2 / spreads[kept])), int(kept.sum())


def deflation(estimate: Estimate, rank: int, equations: int) -> float:
    """Hotelling's factor for a Wald statistic, where the variance moves.

    The covariance then comes from the rows' own scores. It is as noisy as a Wishart
    matrix from fewer rows, and noise inflates its inverse.
    """
    spare = estimate.sandwich.bread.nobs - len(estimate.params)
    rows = spare / (_NOISE[0] + _NOISE[1] / equations)
    return 1 - estimate.measured * (rank - 1) / max(rows, rank)


def block_statistic(
    estimate: Estimate, rows: Sequence[int], equations: Sequence[int]
) -> tuple[float, int]:
    """The Wald statistic, and its rank, for a block of params being zero."""
    m, k = estimate.params.shape
    cov = estimate.sandwich.of(np.eye(m)[list(rows)])
    chosen = (k * np.arange(len(rows))[:, None] + list(equations)).ravel()
    values = estimate.params[np.ix_(rows, equations)].ravel()
    value, rank = quadratic_form(values, cov[np.ix_(chosen, chosen)])
    return value * deflation(estimate, rank, len(equations)), rank
