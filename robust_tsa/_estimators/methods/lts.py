"""The reweighted multivariate least trimmed squares of Croux and Joossens (2008)."""

from collections.abc import Iterator

import numpy as np

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    ITERATIVE,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import (
    Psi,
    caution,
    chi_cutoff,
    chi_moment,
    make_psi,
)
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.start import robust_start
from robust_tsa._estimators.solving.weighted import (
    rejection_solver,
    trimmed_variance,
    truncation_factor,
    weighted_gram,
)
from robust_tsa._estimators.soundness import breakdown
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.rules import Concentration

_KEPT = 0.75
_REWEIGHTING_TAIL = 0.01
_STRETCHES = 30
_FINALISTS = 5
_SHARPNESS = np.geomspace(2.5, 20, 20)
_WORK = 2e8
"""Multiplications per step for all stretches together: large problems get fewer."""


def raw_lts(data: Standardised, options: Options) -> Solution:
    """The fit to the 75% of rows with the smallest covariance determinant."""
    n, k, m = data.nobs, data.design.k, data.design.n_regressors
    kept = _rows_kept(data)

    def concentrate(start: Solution, steps: int) -> Solution:
        solver = Concentration(data.regression, data.usable, kept)
        return solve(solver, start.params, start.scatter, steps, options.tol)

    def best(solutions: Iterator[Solution], count: int) -> list[Solution]:
        leaders: list[Solution] = []
        for solution in solutions:
            # A subset that fits exactly says nothing about the other rows.
            if not solution.broke_down:
                leaders = sorted([*leaders, solution], key=_log_det)[:count]
        return leaders

    finalists = best((concentrate(s, 2) for s in _starts(data)), _FINALISTS)
    finalists = finalists[:1] + [_anneal(data, s, kept) for s in finalists]
    winners = best((concentrate(s, options.maxiter) for s in finalists), 1)
    if not winners:
        raise breakdown(data, "LTS broke down: three quarters of the rows fit exactly")
    factor = caution(m + k, kept) ** 2
    if kept < n:
        factor *= truncation_factor(k, chi_cutoff(k, 1 - kept / n))
    raw = winners[0]
    return raw._replace(scatter=factor * raw.scatter, squares=raw.squares / factor)


def _rows_kept(data: Standardised) -> int:
    n, size = data.nobs, data.design.n_regressors + data.design.k
    return min(max(int(_KEPT * n) + 1, (n + size + 1) // 2), n)


def _log_det(solution: Solution) -> float:
    return float(np.linalg.slogdet(solution.scatter)[1])


def _starts(data: Standardised) -> Iterator[Solution]:
    """Outliers spoil runs of rows, so a stretch is clean more often than a draw."""
    yield robust_start(data).solution
    k, m = data.design.k, data.design.n_regressors
    rows, size = np.flatnonzero(data.usable), min(m + k + 1, data.nobs)
    count = min(_STRETCHES, int(_WORK / (data.nobs * (m + k) ** 2)))
    for first in np.unique(np.linspace(0, len(rows) - size, count).astype(int)):
        subset = np.zeros_like(data.usable)
        subset[rows[first : first + size]] = 1
        solver = Reweighting(data.regression, subset)
        yield solve(solver, np.zeros((m, k)), np.eye(k), 1, 0.0)


def _anneal(data: Standardised, solution: Solution, kept: int) -> Solution:
    """Trim softly, then ever more sharply, to pass over shallow local minima."""
    for sharpness in _SHARPNESS:
        limit = np.partition(solution.squares[data.design.usable], kept - 1)[kept - 1]
        with np.errstate(all="ignore"):
            weights = data.usable / (1 + (solution.squares / limit) ** sharpness)
        solver = Reweighting(data.regression, weights)
        refit = solve(solver, solution.params, solution.scatter, 1, 0.0)
        if refit.broke_down:
            break
        solution = refit
    return solution


class TrimmedSquares(Method):
    name, title = "lts", "Reweighted LTS"
    # The search draws nothing. Scripts that pass rng must still run.
    options, raw_lags = ITERATIVE | {"rng"}, True

    def fit(self, data: Standardised, options: Options) -> Estimate:
        design, n = data.design, data.nobs
        k = design.k
        raw = raw_lts(data, options)
        cutoff = chi_cutoff(k, _REWEIGHTING_TAIL)
        inliers = data.usable * ((raw.squares <= cutoff**2) | (raw.weights > 0))
        final = solve(
            Reweighting(data.regression, inliers), raw.params, raw.scatter, 2, 0.0
        )
        if final.broke_down:
            raise breakdown(data, "LTS broke down: its inliers fit exactly")

        # Lopuhaa's (1999) influence function: least squares on the inliers, plus the
        # part of the raw fit's error that the choice of inliers hands on.
        inside, spread = chi_moment(k, 0, cutoff), chi_moment(k, 2, cutoff) / k
        raw_spread = (
            chi_moment(k, 2, chi_cutoff(k, 1 - _rows_kept(data) / n + 1e-12)) / k
        )
        own, inherited = 1 / inside, (1 - spread / inside) / raw_spread
        variance = own**2 * spread + (2 * own + inherited) * inherited * raw_spread
        share = inliers.sum() / n
        slope = share * (spread / variance) ** 0.5 / inside
        gram = weighted_gram(data, data.regression, data.endog, final)
        bread = Bread(gram, slope * np.eye(k), data.basis, data.scales, n)
        return Estimate(
            method="lts",
            lags=design.lags,
            params=data.restore_params(final.params),
            sigma_u=data.restore_scatter(final.scatter * truncation_factor(k, cutoff)),
            sandwich=KroneckerSandwich(bread, gram, share * final.scatter),
            resid=data.regression.residuals(final.params).T * data.scales,
            weights=inliers,
            distances=np.sqrt(raw.squares),
            instrument=design.endog,
            sensitivity=design.endog,
            psi=make_psi("rejection", k, cutoff),
            scatter_variance=trimmed_variance(k, share, _REWEIGHTING_TAIL),
            converged=raw.converged,
            n_iter=raw.n_iter,
        )

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        assert psi is not None
        return Refitter(rejection_solver(sample.regression, sample.usable, psi.tuning))
