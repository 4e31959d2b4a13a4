"""The iteration that finds a root of the RA equations, and that root's sandwich."""

import math
from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi, caution, chi_cutoff, make_psi
from robust_tsa._estimators.solving.scores import summarise_scores
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.start import (
    Start,
    least_squares_start,
)
from robust_tsa._kernels.ra import RASolver
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.screening import replace_spikes
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import FloatArray

_SMALLEST_GAIN = 0.3
_FAIR_TRIAL = 60
"""Passes that a run gets before the rest of the budget goes to another."""


@dataclass(frozen=True)
class Root:
    """The end of the RA iteration, converged or not."""

    solution: Solution
    psi: Psi
    instrument: FloatArray
    anchor: FloatArray
    kept: float
    """The share of the rows that are behind the scatter matrix."""
    consistency: float


def ra_psi(options: Options, k: int) -> Psi:
    return make_psi(options.psi or "huber", k, options.tuning, options.efficiency)


def find_root(data: Standardised, psi: Psi, options: Options, start: Start) -> Root:
    robust = options.start == "robust" and not start.solution.broke_down
    origin = start.solution if robust else least_squares_start(data)
    search = Search(data, options, start, guarded=robust and psi.name == "bisquare")
    if psi.name == "huber":
        return search.iterate(psi, origin)
    if robust:
        # Redescending equations can lack a joint root nearby, yet have one at a
        # fixed scatter, which is all that the paper asks of the bisquare.
        for joint in (True, False):
            root = search.iterate(psi, origin, joint, share=0.5)
            if root.solution.converged or not search.budget:
                return root
    # The paper's recipe: Huber first, then its scatter held fixed.
    huber = search.iterate(make_psi("huber", psi.k), origin, share=0.5)
    return search.iterate(psi, huber.solution, joint=False)


def ra_solver(
    regression: Regression,
    anchor: FloatArray,
    psi: Psi,
    guarded: bool,
    joint: bool = True,
) -> tuple[RASolver, float, float]:
    """The solver, the factor on its scatter, and the part of that due to caution."""
    n, m, bisquare = regression.nobs, regression.m, psi.name == "bisquare"
    # The bisquare's own equation for the scatter has no stable root once there
    # are many series or regressors: the scatter shrinks to nothing.
    huber = make_psi("huber", psi.k) if bisquare else psi
    widening, inflation, rejection = 1.0, 1.0, math.inf
    if guarded and bisquare:
        widening = caution(m, n)
        inflation = widening * n / (n - m)
        # A rejected row adds nothing to the sum of r~ r~'. Counting it all the
        # same would shrink the intervals with every outlier.
        rejection = max(psi.tuning, chi_cutoff(psi.k, 1e-5))
    solver = RASolver(
        regression,
        anchor,
        bisquare,
        psi.tuning,
        psi.slope,
        huber.tuning / inflation**0.5,
        huber.consistency * inflation if joint else 0.0,
        rejection,
        *(max(gain, _SMALLEST_GAIN) for gain in huber.scatter_gains),
    )
    return solver, inflation, widening


class Search:
    """Runs of the iteration that share one budget of passes."""

    def __init__(
        self, data: Standardised, options: Options, start: Start, guarded: bool
    ) -> None:
        self.data, self.options, self.guarded = data, options, guarded
        self.budget = options.maxiter
        # Rows before the sample or after a gap have no residual to downweight, so
        # a typo there would enter the modified series at full size.
        self.anchor = replace_spikes(
            data.endog,
            np.ascontiguousarray(data.design.endog),
            data.usable,
            start.screened,
        )

    def iterate(
        self, psi: Psi, origin: Solution, joint: bool = True, share: float = 1.0
    ) -> Root:
        regression = self.data.regression
        solver, inflation, widening = ra_solver(
            regression, self.anchor, psi, self.guarded, joint
        )
        passes = min(self.budget, max(int(share * self.budget), _FAIR_TRIAL))
        solution = solve(
            solver, origin.params, inflation * origin.scatter, passes, self.options.tol
        )
        self.budget = max(self.budget - solution.n_iter, 0)
        solution = solution._replace(n_iter=self.options.maxiter - self.budget)
        effective = make_psi(psi.name, psi.k, psi.tuning * widening**0.5)
        return Root(
            solution,
            psi,
            solver.instrument,
            self.anchor,
            solver.count / self.data.nobs,
            effective.consistency,
        )


def ra_estimate(data: Standardised, root: Root) -> Estimate:
    """Attach the sandwich of Gagne and Duchesne's Appendix 1, in sample form."""
    design, solution, psi, n = data.design, root.solution, root.psi, data.nobs
    df_resid = n - design.n_regressors
    resid, products, inlier_cross, derivative = summarise_scores(
        data.regression, psi, solution
    )

    # B needs the part of the true lags that moves with the instrument. Huber's
    # r~ r' is unbounded, so one outlier in that sum would shrink every standard
    # error: sum over the inliers only.
    shocks = solve_linear(products, inlier_cross).T @ resid
    shocks *= solution.weights
    sensitivity = data.regression.rebuild(solution.params, shocks, root.anchor, True)
    gram = data.regression.gram(root.instrument, data.usable) / n
    cross = data.regression.gram(root.instrument, data.usable, sensitivity) / n
    bread = Bread(cross, derivative, data.basis, data.scales, n)

    kept = root.kept
    resid *= data.scales[:, None]
    shape, size = psi.scatter_variance
    return Estimate(
        method="ra",
        lags=design.lags,
        params=data.restore_params(solution.params),
        sigma_u=data.restore_scatter(root.consistency / (kept * df_resid) * products),
        sandwich=KroneckerSandwich(bread, gram, products / df_resid),
        resid=resid.T,
        weights=solution.weights,
        distances=np.sqrt(solution.squares),
        instrument=data.restore_series(root.instrument),
        sensitivity=data.restore_series(sensitivity, overwrite=True),
        psi=psi,
        scatter_variance=(shape / kept, size / kept),
        converged=solution.converged,
        n_iter=solution.n_iter,
    )
