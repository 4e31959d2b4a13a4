"""MM estimation: bisquare weights at a robust scale, on cleaned lags."""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import optimize

from robust_tsa._estimators.cleaning.guarded import Guarded, guard
from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.covariance.mixture import mixed
from robust_tsa._estimators.errors.calibration import Calibration
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.later import later, once
from robust_tsa._estimators.methods.base import (
    TUNABLE,
    Method,
    Refitter,
    Simulated,
    row_covariance,
)
from robust_tsa._estimators.methods.memory import CLEANED, check_footprint
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import (
    INLIER_TAIL,
    Psi,
    caution,
    chi_cutoff,
    chi_moment,
    make_psi,
)
from robust_tsa._estimators.solving.standardised import (
    Solution,
    Standardised,
    regression_of,
    solve,
)
from robust_tsa._estimators.solving.start import robust_start
from robust_tsa._estimators.solving.weighted import (
    inlier_scatter,
    rejection_solver,
    trimmed_variance,
    weighted_gram,
)
from robust_tsa._estimators.soundness import breakdown
from robust_tsa._kernels.rules import MEstimator, ScaledBisquare, SEstimator
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import FloatArray

_S_STEPS, _ROUGH = 20, 1e-3


class MM(Method):
    name, title, default_psi = "mm", "MM", "bisquare"
    options = TUNABLE | {"filter_lags"}

    def fit(self, data: Standardised, options: Options) -> Estimate:
        bisquare_only(options)
        psi = make_psi("bisquare", data.design.k, options.tuning, options.efficiency)
        if options.filter_lags:
            return CleanedFit(data, psi, options, self.is_adaptive(options)).estimate()
        solution = _textbook_minimum(data, psi, options)
        if solution.broke_down:
            raise breakdown(
                data, "MM broke down: half of the rows can be fitted exactly"
            )
        return _estimate(data, psi, solution, None)

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        assert psi is not None
        data, usable = sample.regression, sample.usable
        if sample.variances is not None:
            return Refitter(ScaledBisquare(data, usable, psi.tuning, sample.variances))
        log_size = np.linalg.slogdet(sample.scatter)[1]
        log_size += data.k * math.log(caution(data.m, data.nobs))
        finisher = rejection_solver(data, usable, chi_cutoff(data.k, INLIER_TAIL))
        return Refitter(MEstimator(data, usable, psi.tuning, log_size), finisher)


def bisquare_only(options: Options) -> None:
    if options.psi == "huber":
        raise ValueError("method='mm' needs psi='bisquare'. For Huber, use 'ra'.")


class CleanedFit:
    """The minimum on cleaned lags. If ``adaptive``, each row has a scale of its own."""

    def __init__(
        self,
        data: Standardised,
        psi: Psi,
        options: Options,
        adaptive: bool,
        smooth: Solution | None = None,
    ) -> None:
        self.data, self.psi, self.adaptive = data, psi, adaptive
        self.options = options
        check_footprint(data.design, CLEANED)
        self.guarded = guard(data, psi, adaptive, smooth)
        self.solution = self.guarded.minimise(psi.tuning, options.maxiter, options.tol)
        if self.solution.broke_down:
            raise breakdown(data, "MM broke down: its rows can be fitted exactly")

    @cached_property
    def calibration(self) -> Calibration:
        return Calibration(self.guarded.cleaning.shocks())

    @cached_property
    def moving(self) -> float:
        """From 0 for a constant scale to 1 for one that clearly moves."""
        if self.guarded.cleaning.spread.roughness == 1:
            return 1.0
        return self.calibration.moving

    def estimate(self) -> Estimate:
        estimate = _estimate(
            self.data, self.psi, self.solution, self.guarded, self.adaptive
        )
        if not self.adaptive or self.options.row_scores:
            return estimate
        return estimate.changed(
            sandwich=later(
                lambda: self._covariance(estimate), bread=lambda: estimate.bread
            ),
            measured=later(lambda: self.moving),
        )

    def _covariance(self, estimate: Estimate) -> Covariance:
        if not self.moving:
            return estimate.sandwich
        # Each series' variance moves in its own way, so every row speaks for itself.
        measured = row_covariance(self.data.design, estimate, "HC2")
        if self.moving == 1:
            return measured
        return mixed(measured, estimate.sandwich, self.moving)


def _textbook_minimum(data: Standardised, psi: Psi, options: Options) -> Solution:
    """An S-estimate and then an M-estimate at its scale, on the lags as they are."""
    n, k, m = data.nobs, psi.k, data.design.n_regressors
    start = robust_start(data).solution
    if start.broke_down:
        return start
    # A mean loss below one half keeps the breakdown point where many rows can be
    # fitted exactly (Maronna and Yohai 2010).
    mean_loss = 0.5 * (1 - (m + k - 1) / n)
    solver = SEstimator(
        data.regression, data.usable, _s_tuning(k, mean_loss), mean_loss
    )
    rough = solve(solver, start.params, start.scatter, _S_STEPS, _ROUGH)
    if rough.broke_down:
        return rough
    inflation = caution(m, n) * n / (n - m)
    log_size = np.linalg.slogdet(rough.scatter)[1] + k * math.log(inflation)
    refiner = MEstimator(data.regression, data.usable, psi.tuning, log_size)
    return solve(refiner, rough.params, rough.scatter, options.maxiter, options.tol)


@lru_cache(maxsize=256)
def _s_tuning(k: int, mean_loss: float) -> float:
    """The bisquare constant at which Gaussian distances have this mean loss."""

    def excess(c: float) -> float:
        rest = sum(
            math.comb(3, j) * (-1 / c**2) ** j * chi_moment(k, 2 * j, c)
            for j in range(4)
        )
        return 1 - rest - mean_loss

    median = chi_cutoff(k, 0.5)
    return float(optimize.brentq(excess, median / 2, 1e4 * median))


def _estimate(
    data: Standardised,
    psi: Psi,
    solution: Solution,
    guarded: Guarded | None,
    adaptive: bool = False,
) -> Estimate:
    design, n, weights = data.design, data.nobs, solution.weights
    regression, lagged, rows = data.regression, data.endog, data.usable
    prior, variances = data.usable, np.ones(1)
    if guarded is not None:
        regression, lagged = guarded.regression, guarded.lagged
        prior, variances = guarded.prior, guarded.variances
        # The residual after a cleaned value has helped to estimate it.
        if data.levels.design.lags:
            rows = rows.copy()
            rows[1:] *= 1 - guarded.cleaning.chances.max(axis=0)[:-1] / 2
    resid = regression.residuals(solution.params)

    def gram(power: int) -> FloatArray:
        if power == 1 and guarded and solution.converged and solution.gram is not None:
            return solution.gram
        # A regression of its own, as any thread may be the first to ask.
        own = regression_of(design, lagged, lagged, data.fixed, data.usable)
        return weighted_gram(data, own, lagged, solution, power)

    @once
    def bread() -> Bread:
        bend = -4 / psi.tuning**2 * np.sqrt(weights * prior / variances) / variances
        derivative = solve_linear(solution.scatter, (resid * bend) @ resid.T).T
        derivative.flat[:: psi.k + 1] += weights.sum()
        return Bread(gram(1), derivative / n, data.basis, data.scales, n)

    def sandwich() -> Covariance:
        scores = resid * weights
        equations = scores @ scores.T / (n - design.n_regressors)
        return KroneckerSandwich(bread(), gram(2), equations)

    sigma = inlier_scatter(resid, solution, rows, design.n_regressors)
    series, kept = data.restore_series(lagged), float(rows @ (weights > 0))
    return Estimate(
        method="mm",
        lags=design.lags,
        params=data.restore_params(solution.params),
        sigma_u=data.restore_scatter(sigma),
        sandwich=later(sandwich, bread=bread),
        resid=resid.T * data.scales,
        weights=weights * variances,
        distances=np.sqrt(solution.squares),
        instrument=series,
        sensitivity=series,
        psi=psi,
        scatter_variance=trimmed_variance(psi.k, kept / n),
        converged=solution.converged,
        n_iter=solution.n_iter,
        variances=variances if adaptive else None,
    )
