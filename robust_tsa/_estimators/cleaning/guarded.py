"""Regression on cleaned lags, which MM and weighted likelihood share."""

from typing import NamedTuple

import numpy as np

from robust_tsa._estimators.cleaning.probability import Cleaning
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.solving.standardised import (
    Solution,
    Standardised,
    regression_of,
    solve,
)
from robust_tsa._estimators.solving.start import smooth_start
from robust_tsa._kernels.guards import lag_weights, lost_variances, shrunk
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import ScaledBisquare
from robust_tsa._process.form import Form
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import FloatArray

_STRICTER, _FIRST_LOOK = 0.7, 0.5
"""The first scale is inflated by errors that are not found yet."""
_ROUGH_STEPS = 2


class Guarded(NamedTuple):
    """A regression whose lags hold no errors, and no value that outweighs the rest."""

    cleaning: Cleaning
    regression: Regression
    lagged: FloatArray
    """(k, T): the cleaned series, differenced, whose lags it takes."""
    form: Form
    params: FloatArray
    """Those that it was cleaned by."""
    prior: FloatArray
    """(T,): each row's weight before its own residual is seen."""
    variances: FloatArray
    """(T,): the multiple of the scatter by which its residual is judged."""

    def minimise(self, tuning: float, maxiter: int, tol: float) -> Solution:
        solver = ScaledBisquare(self.regression, self.prior, tuning, self.variances)
        cov = self.cleaning.spread.cov
        return self.unbiased(solve(solver, self.params, cov, maxiter, tol))

    def unbiased(self, solution: Solution) -> Solution:
        """Allow for the variance of the cleaned lags, as the EM algorithm would.

        A cleaned value was fitted to the rows after it, and so overstates its effect.
        """
        cleaning, weights = self.cleaning, solution.weights
        lags, spread = cleaning.residuals.lags, cleaning.spread
        if solution.gram is None or not lags or not np.count_nonzero(cleaning.chances):
            return solution
        form, (m, k) = self.form, solution.params.shape
        levels = form.in_levels(solution.params, lags)
        lost = lost_variances(
            cleaning.chances,
            self.variances,
            weights,
            cleaning.residuals.echoes,
            spread.whitener,
            spread.overall,
            len(levels) - lags * k,
        )
        plain = form.is_dense and form.kept is None
        if plain and (params := shrunk(solution.gram, lost, levels)) is not None:
            return solution._replace(params=params)
        added = form.regressors(form.regressors(np.diag(lost), lags, k).T, lags, k)
        matrix = solution.gram + added
        pull = form.regressors(levels.T * lost, lags, k).T
        if form.kept is None:
            change = solve_linear(matrix, pull)
        else:
            change = np.zeros((m, k))
            for j, own in enumerate(form.kept.T):
                change[own, j] = solve_linear(matrix[np.ix_(own, own)], pull[own, j])
        return solution._replace(params=solution.params - change)


def guard(
    data: Standardised, psi: Psi, moving: bool, smooth: Solution | None = None
) -> Guarded:
    """Clean, refit and clean again. Going on to a fixed point would not be steady."""
    start = (smooth or smooth_start(data)).params
    first = Cleaning(data, start, sweeps=1, strictness=_FIRST_LOOK)
    strict = psi.tuning * _STRICTER
    rough = guard_by(data, start, moving, first).minimise(strict, _ROUGH_STEPS, 0.0)
    second = Cleaning(data, rough.params, earlier=first)
    return guard_by(data, rough.params, moving, second)


def guard_by(
    data: Standardised, params: FloatArray, moving: bool, cleaning: Cleaning
) -> Guarded:
    spread = cleaning.spread
    variances = spread.row_variances if moving else np.ones(len(data.usable))
    prior = data.usable * lag_weights(
        cleaning.resid + cleaning.errors,
        cleaning.chances,
        cleaning.doubt,
        spread.overall,
        variances,
        data.design.taken,
        spread.roughness,
    )
    if cleaning.extreme_inputs is not None:
        prior *= cleaning.input_weights
    responses, lagged = data.given_cleaned(cleaning.series)
    regression = regression_of(data.design, responses, lagged, data.fixed, data.usable)
    return Guarded(cleaning, regression, lagged, data.form, params, prior, variances)
