"""The score test that the coefficients do not move along a given path."""

import numpy as np
from scipy import linalg

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._typing import FloatArray

_COLLINEAR = 1e-8


def drift_statistic(
    design: Design, estimate: Estimate, path: FloatArray
) -> tuple[float, int]:
    """The chi-square statistic and its degrees of freedom.

    The fit makes the weighted residuals orthogonal to the regressors, with lags of
    its instrument. This asks if they are orthogonal to path times those, too.
    """
    path = path[design.usable]
    if not design.n_regressors or not len(path) or np.ptp(path) == 0:
        raise ValueError(
            "There is no drift to test: the model needs a coefficient, and shape "
            "must vary over the rows that were fitted."
        )
    regressors = _basis(design.regressors(estimate.instrument))
    moving = ((path - path.mean()) / path.std())[:, None] * regressors
    moving -= regressors @ (regressors.T @ moving)
    vectors, lengths, _ = np.linalg.svd(moving, full_matrices=False)
    moving = vectors[:, lengths > _COLLINEAR]
    df_resid = len(path) - regressors.shape[1]
    if not moving.size:
        raise ValueError("The model's regressors already allow for this drift.")
    if df_resid < moving.shape[1] + design.k:
        raise ValueError(
            f"{len(path)} rows are too few to test {design.n_regressors} regressors "
            "for drift. Use fewer lags or more data."
        )
    scores = estimate.scores[design.usable]
    scores = _basis(scores - regressors @ (regressors.T @ scores))
    # Pillai's trace, scaled so that its mean is the degrees of freedom.
    trace = float(np.sum((moving.T @ scores) ** 2))
    return df_resid * trace, moving.shape[1] * scores.shape[1]


def _basis(columns: FloatArray) -> FloatArray:
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(linalg.orth(columns / np.where(lengths > 0, lengths, 1)))
