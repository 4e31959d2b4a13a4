"""MM estimation on filtered lags, after Muler and Yohai (2013)."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import optimize

from robust_tsa._estimators.cleaning.filtering import Filter
from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    TUNABLE,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import (
    INLIER_TAIL,
    Psi,
    caution,
    chi_cutoff,
    chi_moment,
    make_psi,
)
from robust_tsa._estimators.solving.scores import summarise_scores
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.start import Start, robust_start
from robust_tsa._estimators.solving.weighted import (
    inlier_scatter,
    rejection_solver,
    trimmed_variance,
    weighted_grams,
)
from robust_tsa._estimators.soundness import breakdown
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import MEstimator, SEstimator
from robust_tsa._typing import FloatArray

LAG_ALPHA = 0.005
"""A doubtful lag costs little to replace, so the filter is quick to suspect one."""
_ROUNDS = 6
_S_STEPS = 20
_ROUGH = 1e-3


@dataclass(frozen=True)
class Lags:
    """The series that supplies the lagged regressors."""

    series: FloatArray
    regression: Regression
    replaced: FloatArray
    """(T,): 1 on the dates whose value was replaced."""
    sound: FloatArray
    """(T,): 1 on the usable rows with no replaced lag."""


@dataclass(frozen=True)
class Minimum:
    solution: Solution
    psi: Psi
    lags: Lags
    sigma: FloatArray


class MM(Method):
    name, title, default_psi = "mm", "MM", "bisquare"
    options = TUNABLE | {"filter_lags"}

    def fit(self, data: Standardised, options: Options) -> Estimate:
        if options.psi == "huber":
            raise ValueError("method='mm' needs psi='bisquare'. For Huber, use 'ra'.")
        minimum = find_minimum(data, options, robust_start(data))
        if minimum.solution.broke_down:
            raise breakdown(
                data, "MM broke down: half of the rows can be fitted exactly"
            )
        return mm_estimate(data, minimum)

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        assert psi is not None
        data, usable = sample.regression, sample.usable
        log_size = np.linalg.slogdet(sample.scatter)[1]
        log_size += data.k * math.log(caution(data.m, data.nobs))
        finisher = rejection_solver(data, usable, chi_cutoff(data.k, INLIER_TAIL))
        return Refitter(MEstimator(data, usable, psi.tuning, log_size), finisher)

    def lag_source(
        self, design: Design, estimate: Estimate, options: Options
    ) -> FloatArray:
        if not options.filter_lags:
            return design.endog
        verdict = Filter(design, estimate.params, estimate.sigma_u).run(LAG_ALPHA)
        return np.where(verdict.replaced[:, None], verdict.filtered, design.endog)


def raw_lags(data: Standardised) -> Lags:
    return Lags(data.endog, data.regression, np.zeros_like(data.usable), data.usable)


def filtered_lags(data: Standardised, params: FloatArray, sigma: FloatArray) -> Lags:
    design = data.design
    restored = data.restore_params(params), data.restore_scatter(sigma)
    result = Filter(design, *restored).run(LAG_ALPHA)
    replaced = result.replaced
    if not replaced.any():
        return raw_lags(data)
    series = data.endog.copy()
    series[:, replaced] = ((result.filtered[replaced] - data.centers) / data.scales).T
    sound = data.usable * ~result.spoiled(design.lags)
    if 2 * sound.sum() < data.nobs:
        sound = data.usable
    return Lags(series, data.with_lags_of(series), replaced.astype(float), sound)


def find_minimum(data: Standardised, options: Options, start: Start) -> Minimum:
    """Alternate filtering with S- and M-steps, until the same dates are replaced."""
    k, m = data.design.k, data.design.n_regressors
    psi = make_psi("bisquare", k, options.tuning, options.efficiency)
    solution, lags, spent = start.solution, raw_lags(data), 0
    sigma = solution.scatter * data.nobs / (data.nobs - m)
    guarded = options.filter_lags and data.design.lags > 0
    for turn in range(_ROUNDS):
        if solution.broke_down:
            break
        previous = lags.replaced
        if guarded:
            lags = filtered_lags(data, solution.params, sigma)
        settled = np.array_equal(previous, lags.replaced) and turn > 0
        last = settled or not guarded or turn == _ROUNDS - 1
        tol = options.tol if last else max(options.tol, _ROUGH)
        solution = _minimise(data, lags, psi, solution, options.maxiter, tol)
        spent += solution.n_iter
        resid = lags.regression.residuals(solution.params)
        sigma = inlier_scatter(resid, solution, lags.sound, m)
        if last:
            break
    return Minimum(replace(solution, n_iter=spent), psi, lags, sigma)


def _minimise(
    data: Standardised, lags: Lags, psi: Psi, start: Solution, maxiter: int, tol: float
) -> Solution:
    n, k, m = data.nobs, psi.k, data.design.n_regressors
    # A mean loss below one half keeps the breakdown point where many rows can be
    # fitted exactly (Maronna and Yohai 2010).
    mean_loss = 0.5 * (1 - (m + k - 1) / n)
    solver = SEstimator(
        lags.regression, data.usable, _s_tuning(k, mean_loss), mean_loss
    )
    rough = solve(solver, start.params, start.scatter, _S_STEPS, _ROUGH)
    if rough.broke_down:
        return rough
    inflation = caution(m, n) * n / (n - m)
    log_size = np.linalg.slogdet(rough.scatter)[1] + k * math.log(inflation)
    refiner = MEstimator(lags.regression, data.usable, psi.tuning, log_size)
    return solve(refiner, rough.params, rough.scatter, maxiter, tol)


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


def mm_estimate(data: Standardised, minimum: Minimum) -> Estimate:
    design, n = data.design, data.nobs
    solution, psi, lags = minimum.solution, minimum.psi, minimum.lags
    resid, products, _, derivative = summarise_scores(lags.regression, psi, solution)
    squared, plain = weighted_grams(data, lags.regression, lags.series, solution)
    bread = Bread(plain, derivative, data.basis, data.scales, n)
    series = data.restore_series(lags.series)
    return Estimate(
        method="mm",
        lags=design.lags,
        params=data.restore_params(solution.params),
        sigma_u=data.restore_scatter(minimum.sigma),
        sandwich=KroneckerSandwich(
            bread, squared, products / (n - design.n_regressors)
        ),
        resid=resid.T * data.scales,
        weights=solution.weights,
        distances=np.sqrt(solution.squares),
        instrument=series,
        sensitivity=series,
        psi=psi,
        scatter_variance=trimmed_variance(
            psi.k, float(lags.sound @ (solution.weights > 0)) / n
        ),
        converged=solution.converged,
        n_iter=solution.n_iter,
    )
