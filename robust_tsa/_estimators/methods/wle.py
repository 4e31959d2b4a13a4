"""Weighted likelihood, after Beyaztas and Shang (2020), with a guard on the lags."""

import numpy as np

from robust_tsa._estimators.cleaning.filtering import Filter
from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    ITERATIVE,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.methods.lts import raw_lts
from robust_tsa._estimators.methods.mm import LAG_ALPHA, MM
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, Psi, chi_cutoff
from robust_tsa._estimators.solving.likelihood import likelihood_solver
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.weighted import weighted_grams
from robust_tsa._estimators.soundness import breakdown
from robust_tsa._typing import FloatArray

_ROUNDS = 5


class WeightedLikelihood(Method):
    name, title = "wle", "Weighted likelihood"
    options, raw_lags = ITERATIVE | {"raf", "filter_lags", "rng"}, True

    def fit(self, data: Standardised, options: Options) -> Estimate:
        design, n = data.design, data.nobs
        solution, prior, spent = raw_lts(data, options), data.usable, 0
        guarded = options.filter_lags and design.lags > 0
        for turn in range(_ROUNDS if guarded else 1):
            if guarded:
                previous, prior = prior, _sound_rows(data, solution, prior)
                if turn and np.array_equal(previous, prior):
                    break
            solver = likelihood_solver(data.regression, prior, options.raf)
            solution = solve(
                solver, solution.params, solution.scatter, options.maxiter, options.tol
            )
            spent += solution.n_iter
            if (
                solution.broke_down
                or solution.weights.sum() < design.n_regressors + design.k
            ):
                raise breakdown(
                    data, "Weighted likelihood broke down: too few rows kept weight"
                )

        # At the model the weights tend to 1, so the fit is as efficient as least
        # squares on the rows that it keeps.
        share = solution.weights.sum() / n
        gram = weighted_grams(data, data.regression, data.endog, solution)[1]
        bread = Bread(gram, share * np.eye(design.k), data.basis, data.scales, n)
        return Estimate(
            method="wle",
            lags=design.lags,
            params=data.restore_params(solution.params),
            sigma_u=data.restore_scatter(solution.scatter),
            sandwich=KroneckerSandwich(bread, gram, share * solution.scatter),
            resid=data.regression.residuals(solution.params).T * data.scales,
            weights=solution.weights,
            distances=np.sqrt(solution.squares),
            instrument=design.endog,
            sensitivity=design.endog,
            psi=Psi(options.raf, chi_cutoff(design.k, INLIER_TAIL), design.k),
            scatter_variance=(1 / share, 0.0),
            converged=solution.converged,
            n_iter=spent,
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

    def lag_source(
        self, design: Design, estimate: Estimate, options: Options
    ) -> FloatArray:
        return MM().lag_source(design, estimate, options)


def _sound_rows(
    data: Standardised, solution: Solution, previous: FloatArray
) -> FloatArray:
    """The rows with no lag that is, or may be, an additive outlier."""
    design = data.design
    restored = (
        data.restore_params(solution.params),
        data.restore_scatter(solution.scatter),
    )
    verdict = Filter(design, *restored).run(LAG_ALPHA)
    sound = data.usable * ~verdict.spoiled(design.lags, or_doubtful=True)
    enough = max(data.nobs / 2, 2 * (design.n_regressors + design.k))
    return sound if sound.sum() >= enough else previous
