"""Deterministic starting values."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from robust_tsa._estimators.psi import chi_cutoff, make_psi
from robust_tsa._estimators.rank import COLLINEAR_SHARE, check_rank
from robust_tsa._estimators.standardised import Solution, Standardised, solve
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.rules import MedianScaledBisquare
from robust_tsa._kernels.screening import screen
from robust_tsa._typing import FloatArray

_REWEIGHTED_FITS = 3


@dataclass(frozen=True)
class Start:
    solution: Solution
    screened: FloatArray
    """(T,): 1 on the rows where no value stands out, and nearly 0 elsewhere."""


@lru_cache(maxsize=256)
def _screen_cutoff(values_per_row: int) -> float:
    """Rises with the length of a row, so that about 95% of clean rows pass."""
    return max(2.7, -float(special.ndtri(0.025 / values_per_row)))


def robust_start(data: Standardised) -> Start:
    """Least squares on the rows that pass a screen, then bisquare reweighting.

    Rows are screened on their lags too, which no residual weight can do, and
    patches are screened by level, because a model would fit them well.
    """
    design, k = data.design, data.design.k
    screened = screen(
        np.ascontiguousarray(design.endog),
        np.ascontiguousarray(design.fixed),
        data.usable,
        design.lags,
        design.k_trend,
        _screen_cutoff(k * (2 * design.lags + 1)),
        max(data.nobs // 4, 2 * design.n_regressors + 2 * k),
    )
    solver = MedianScaledBisquare(
        data.regression,
        screened,
        make_psi("bisquare", k).tuning,
        chi_cutoff(k, 0.5) ** 2,
    )
    return Start(_from_zero(data, solver, _REWEIGHTED_FITS), screened)


def least_squares_start(data: Standardised) -> Solution:
    return _from_zero(data, Reweighting(data.regression, data.usable), 1)


def _from_zero(data: Standardised, solver: Reweighting, fits: int) -> Solution:
    k, m = data.design.k, data.design.n_regressors
    solution = solve(solver, np.zeros((m, k)), np.eye(k), fits, 0.0)
    if solution.broke_down or solver.conditioning < COLLINEAR_SHARE:
        check_rank(data)
    return solution
