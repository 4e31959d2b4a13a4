"""Weighted likelihood, after Beyaztas and Shang (2020), with a guard on the lags."""

import numpy as np

from robust_tsa._estimators.cleaning.guarded import guard
from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    ITERATIVE,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.methods.lts import raw_lts
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, Psi, chi_cutoff, make_psi
from robust_tsa._estimators.solving.likelihood import likelihood_solver
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.weighted import weighted_gram
from robust_tsa._estimators.soundness import breakdown
from robust_tsa._kernels.regression import Regression
from robust_tsa._typing import FloatArray


class WeightedLikelihood(Method):
    name, title = "wle", "Weighted likelihood"
    options, raw_lags = ITERATIVE | {"raf", "filter_lags", "rng"}, True

    def fit(self, data: Standardised, options: Options) -> Estimate:
        design, n = data.design, data.nobs
        if options.filter_lags:
            solution, regression, lagged = _from_mm(data, options)
        else:
            regression, lagged = data.regression, data.endog
            start = raw_lts(data, options)
            solver = likelihood_solver(regression, data.usable, options.raf)
            solution = solve(
                solver, start.params, start.scatter, options.maxiter, options.tol
            )
        if (
            solution.broke_down
            or solution.weights.sum() < design.n_regressors + design.k
        ):
            raise breakdown(
                data, "Weighted likelihood broke down: too few rows kept weight"
            )
        series = data.restore_series(lagged)
        # At the model the weights tend to 1, so the fit is as efficient as least
        # squares on the rows that it keeps.
        share = solution.weights.sum() / n
        gram = weighted_gram(data, regression, lagged, solution)
        bread = Bread(gram, share * np.eye(design.k), data.basis, data.scales, n)
        return Estimate(
            method="wle",
            lags=design.lags,
            params=data.restore_params(solution.params),
            sigma_u=data.restore_scatter(solution.scatter),
            sandwich=KroneckerSandwich(bread, gram, share * solution.scatter),
            resid=regression.residuals(solution.params).T * data.scales,
            weights=solution.weights,
            distances=np.sqrt(solution.squares),
            instrument=series,
            sensitivity=series,
            psi=Psi(options.raf, chi_cutoff(design.k, INLIER_TAIL), design.k),
            scatter_variance=(1 / share, 0.0),
            converged=solution.converged,
            n_iter=solution.n_iter,
        )

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        assert psi is not None
        return Refitter(likelihood_solver(sample.regression, sample.usable, psi.name))

    def tuning(self, estimate: Estimate) -> None:
        return None

    def describe(self, estimate: Estimate) -> list[tuple[str, str]]:
        (_, adjustment), tuning = super().describe(estimate)
        return [("Adjustment:", adjustment), tuning]

    def resampling_weights(self, estimate: Estimate) -> FloatArray:
        return estimate.weights


def _from_mm(
    data: Standardised, options: Options
) -> tuple[Solution, Regression, FloatArray]:
    """One step from MM on cleaned lags; and that regression, and those lags.

    It is as efficient as the fixed point (Agostinelli and Markatou 1998), of which
    real data have several.
    """
    bisquare = make_psi("bisquare", data.design.k)
    guarded = guard(data, bisquare, moving=False)
    start = guarded.minimise(bisquare.tuning, options.maxiter, options.tol)
    solver = likelihood_solver(guarded.regression, guarded.prior, options.raf)
    solution = guarded.unbiased(solve(solver, start.params, start.scatter, 1, 0.0))
    if not solution.broke_down:
        solution = solution._replace(status=start.status, n_iter=start.n_iter + 1)
    return solution, guarded.regression, guarded.lagged
