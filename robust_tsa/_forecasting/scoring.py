"""Proper scoring rules (Gneiting and Raftery, 2007), in the units of the series.

Lower is better, and a missing outcome or forecast scores NaN.
"""

from itertools import combinations

import numpy as np
from scipy import special

from robust_tsa._forecasting import student
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw, components
from robust_tsa._typing import FloatArray

_NODES, _NODE_WEIGHTS = special.roots_hermitenorm(16)


def interval_score(
    lower: FloatArray, upper: FloatArray, actual: FloatArray, alpha: float
) -> FloatArray:
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return np.asarray(upper - lower + 2 / alpha * miss)


def quantile_loss(
    quantiles: FloatArray, levels: FloatArray, actual: FloatArray
) -> FloatArray:
    """The pinball loss, averaged over the n levels of (n, h, k) quantiles."""
    errors = actual - quantiles
    return np.asarray((errors * (levels[:, None, None] - (errors < 0))).mean(axis=0))


def crps(law: EllipticalLaw | MixtureLaw, actual: FloatArray) -> FloatArray:
    """(h, k): the continuous ranked probability score.

    A mixture scores the average of its components' scores, less their disagreement.
    Only the latter needs quadrature, and it does not depend on the outcome, so an
    outcome far out in a tail is scored as accurately as any.
    """
    law = components(law)
    weights, means, scales = law.weights, law.means, law.scales
    # The formula has a removable pole at one degree of freedom.
    df = np.where(np.abs(law.freedom - 1) < 1e-6, 1 + 1e-6, law.freedom)[:, None]
    score = np.einsum("r,r...", weights, _student_crps(actual - means, scales, df))
    if len(weights) > 1:
        score -= _disagreement(weights, means, scales, df)
    return np.asarray(score)


def _student_crps(errors: FloatArray, scales: FloatArray, df: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        z = errors / scales
        decay = np.exp((1 - df) / 2 * np.log1p(z**2 / df))
    overlap = np.exp(special.betaln(0.5, df - 0.5) - special.betaln(0.5, df / 2))
    spread = 2 * student.peak(df) * df / (df - 1) * (decay - overlap)
    return np.asarray(errors * (2 * special.stdtr(df, z) - 1) + scales * spread)


def _disagreement(
    weights: FloatArray, means: FloatArray, scales: FloatArray, df: FloatArray
) -> FloatArray:
    """The weighted sum, over pairs of components, of the integral of (F - G)^2.

    That integral is how much worse G scores than F when outcomes follow F. With F the
    narrower of the two, G's score is smooth between the nodes.
    """
    nodes = _NODES[:, None, None]
    outcomes = -np.sign(nodes) * special.stdtrit(df, special.ndtr(-np.abs(nodes)))
    own, total = _student_crps(outcomes, np.ones(1), df), np.zeros(means.shape[1:])
    for i, j in combinations(range(len(weights)), 2):
        narrow, wide = np.sort(scales[[i, j]], axis=0)
        other = _student_crps(means[i] - means[j] + narrow * outcomes, wide, df)
        regret = np.einsum("n,n...", _NODE_WEIGHTS, other - narrow * own)
        total += weights[i] * weights[j] * regret
    return np.asarray(total / _NODE_WEIGHTS.sum())
