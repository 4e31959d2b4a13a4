"""Deterministic starting values."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.psi import chi_cutoff, make_psi
from robust_tsa._estimators.solving.rank import COLLINEAR_SHARE, check_rank
from robust_tsa._estimators.solving.standardised import (
    Solution,
    Standardised,
    regression_of,
    solve,
)
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.rules import MedianScaledBisquare
from robust_tsa._typing import FloatArray

_REWEIGHTED_FITS = 3
_LONG, _STRETCHES, _ROWS_PER_REGRESSOR = 4000, 32, 100
_WELL_CONDITIONED = 1e-6


@dataclass(frozen=True)
class Start:
    solution: Solution
    screened: FloatArray
    """(T,): 1 on the rows where no value stands out, and nearly 0 elsewhere."""


def robust_start(data: Standardised) -> Start:
    """Least squares on the rows that pass a screen, then bisquare reweighting.

    Rows are screened on their lags too, which no residual weight can do, and
    patches are screened by level, because a model would fit them well.
    """
    screened = data.screens[0]
    solution = _from_stretches(data, screened)
    if solution is None:
        solution = _from_zero(
            data, _bisquare(data.regression, screened), _REWEIGHTED_FITS
        )
    return Start(solution, screened)


def _bisquare(regression: Regression, screened: FloatArray) -> Reweighting:
    k = regression.k
    tuning, typical = make_psi("bisquare", k).tuning, chi_cutoff(k, 0.5) ** 2
    return MedianScaledBisquare(regression, screened, tuning, typical)


def _from_stretches(data: Standardised, screened: FloatArray) -> Solution | None:
    """Start a long sample from evenly spaced stretches, if they identify the fit."""
    design, length = data.design, len(screened)
    k, m, lags = design.k, design.n_regressors, design.lags
    span = lags + _ROWS_PER_REGRESSOR * (m + k) // _STRETCHES + 1
    if length < max(2 * span * _STRETCHES, _LONG):
        return None
    firsts = np.linspace(0, length - span, _STRETCHES).astype(np.intp)
    rows = (firsts[:, None] + np.arange(span)).ravel()
    inside = np.tile(np.arange(span) >= lags, _STRETCHES)
    endog, prior = data.endog.take(rows, axis=1), screened[rows] * inside
    if np.count_nonzero(prior == 1) < len(rows) / 3:
        return None
    usable = data.usable[rows] * inside
    solver = _bisquare(
        regression_of(design, endog, endog, data.fixed.take(rows, axis=1), usable),
        prior,
    )
    found = solve(solver, np.zeros((m, k)), np.eye(k), _REWEIGHTED_FITS, 0.0)
    # Rare dummies are left to the whole sample, and so is the search for faults.
    if found.broke_down or solver.conditioning < _WELL_CONDITIONED:
        return None
    whole = solve(
        Reweighting(data.regression, screened), found.params, found.scatter, 0, 0.0
    )
    return found._replace(weights=whole.weights, squares=whole.squares)


def least_squares_start(data: Standardised) -> Solution:
    return _from_zero(data, Reweighting(data.regression, data.usable), 1)


def _from_zero(data: Standardised, solver: Reweighting, fits: int) -> Solution:
    k, m = data.design.k, data.design.n_regressors
    solution = solve(solver, np.zeros((m, k)), np.eye(k), fits, 0.0)
    if solution.broke_down or solver.conditioning < COLLINEAR_SHARE:
        check_rank(data)
    return solution


def smooth_start(data: Standardised) -> Solution:
    """Least squares under a gradual screen, which is continuous in the data."""
    return _from_zero(data, Reweighting(data.regression, data.screens[1]), 1)
