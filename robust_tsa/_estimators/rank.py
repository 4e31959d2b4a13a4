"""Name the columns that make a design singular."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from robust_tsa._estimators.matrices import triangular_factor
from robust_tsa._estimators.standardised import Standardised
from robust_tsa._typing import FloatArray

COLLINEAR_SHARE = 1e-11
"""A column is redundant if the others explain all but this share of its square."""
_EXACT_FIT_SHARE = 1e-18


def check_rank(data: Standardised) -> None:
    """Raise if regressors are collinear or the series obey an exact identity."""
    design, m = data.design, data.design.n_regressors
    columns = np.hstack([data.regressors(), data.endog.T[design.usable]])
    # Scaling rows keeps the rank, and stops one huge outlier from hiding it.
    columns /= np.maximum(np.abs(columns).max(axis=1, keepdims=True), 1)
    norms = np.linalg.norm(columns, axis=0)
    factor = triangular_factor(columns / np.where(norms > 0, norms, 1))
    names = design.regressor_names + design.series_names
    for j, name in enumerate(names):
        unexplained = factor[j, j] ** 2
        if j < m and unexplained < COLLINEAR_SHARE:
            raise ValueError(
                f"The regressor {name!r} is {_dependence(factor, j, names)} on the "
                "rows used, so its coefficient cannot be estimated. Drop one of the "
                "collinear columns, or use fewer lags or trend terms."
            )
        residual = factor[m : j + 1, j] @ factor[m : j + 1, j]
        if j >= m and unexplained < max(_EXACT_FIT_SHARE, COLLINEAR_SHARE * residual):
            raise ValueError(
                f"The series {name!r} is {_dependence(factor, j, names)}: an exact "
                "identity, which makes the error covariance singular. Drop it from "
                "endog and compute it from the other forecasts."
            )


def _dependence(factor: FloatArray, column: int, names: Sequence[str]) -> str:
    if not factor[:column, column].any():
        return "constant"
    sizes = np.abs(
        linalg.solve_triangular(factor[:column, :column], factor[:column, column])
    )
    partners = [repr(names[int(j)]) for j in np.flatnonzero(sizes > 1e-4 * sizes.max())]
    if len(partners) > 8:
        partners[8:] = ["others"]
    return f"a linear combination of {', '.join(partners)}"
