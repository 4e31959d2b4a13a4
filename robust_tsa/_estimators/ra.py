"""The residual-autocovariance (RA) estimator of Gagne and Duchesne."""

import math
from dataclasses import dataclass, replace

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, Psi, chi_cutoff, make_psi
from robust_tsa._estimators.sandwich import Bread, KroneckerSandwich
from robust_tsa._estimators.scores import score_derivative
from robust_tsa._estimators.standardised import Solution, Standardised, solve
from robust_tsa._estimators.start import Start, least_squares_start, robust_start
from robust_tsa._kernels.ra import RASolver
from robust_tsa._kernels.screening import replace_spikes
from robust_tsa._typing import FloatArray


@dataclass(frozen=True)
class Root:
    """The end of the RA iteration, converged or not."""

    solution: Solution
    psi: Psi
    instrument: FloatArray
    anchor: FloatArray
    count: float
    """The number of rows behind the scatter matrix."""


def ra_psi(options: Options, k: int) -> Psi:
    return make_psi(options.psi or "huber", k, options.tuning, options.efficiency)


def fit_ra(data: Standardised, options: Options) -> Estimate:
    psi = ra_psi(options, data.design.k)
    root = find_root(data, psi, options, robust_start(data))
    if root.solution.broke_down:
        raise ValueError(
            "The RA iteration broke down: most rows are fitted exactly, or the "
            "modified series overflowed. Use method='auto', or a larger tuning."
        )
    return ra_estimate(data, root)


def find_root(data: Standardised, psi: Psi, options: Options, start: Start) -> Root:
    design = data.design
    # Rows before the sample or after a gap have no residual to downweight, so a
    # typo there would enter the modified series at full size.
    anchor = replace_spikes(
        data.endog, np.ascontiguousarray(design.endog), data.usable, start.screened
    )

    def iterate(psi: Psi, origin: Solution, rejection: float, joint: bool) -> Root:
        solver = RASolver(
            data.regression,
            anchor,
            psi.name == "bisquare",
            psi.tuning,
            psi.consistency if joint else 0.0,
            psi.slope,
            rejection,
        )
        solution = solve(
            solver, origin.params, origin.scatter, options.maxiter, options.tol
        )
        return Root(solution, psi, solver.instrument, anchor, solver.count)

    robust = options.start == "robust" and not start.solution.broke_down
    origin = start.solution if robust else least_squares_start(data)
    if psi.name == "huber":
        return iterate(psi, origin, math.inf, joint=True)
    if not robust:
        # The paper's recipe: Huber first, then its scatter held fixed.
        origin = iterate(make_psi("huber", design.k), origin, math.inf, True).solution
        return _after(origin, iterate(psi, origin, math.inf, joint=False))
    # A rejected row adds nothing to the sum of r~ r~'. Counting it all the same
    # would shrink the scatter, and the forecast intervals, with every outlier.
    rejection = max(psi.tuning, chi_cutoff(design.k, 1e-5))
    root = iterate(psi, origin, rejection, joint=True)
    if root.solution.converged:
        return root
    return _after(root.solution, iterate(psi, origin, rejection, joint=False))


def _after(earlier: Solution, root: Root) -> Root:
    n_iter = earlier.n_iter + root.solution.n_iter
    return replace(root, solution=replace(root.solution, n_iter=n_iter))


def ra_estimate(data: Standardised, root: Root) -> Estimate:
    """Attach the sandwich of Gagne and Duchesne's Appendix 1, in sample form."""
    design, solution, psi, n = data.design, root.solution, root.psi, data.nobs
    df_resid = n - design.n_regressors
    resid = data.regression.residuals(solution.params)
    distances = np.sqrt(solution.squares)
    derivative = score_derivative(psi, resid, distances, data.usable, solution.scatter)
    scores = resid * solution.weights
    products = scores @ scores.T

    # B needs the part of the true lags that moves with the instrument. Huber's
    # r~ r' is unbounded, so one outlier in that sum would shrink every standard
    # error: sum over the inliers only.
    inliers = distances < chi_cutoff(design.k, INLIER_TAIL)
    projection = np.linalg.solve(products, (scores * inliers) @ resid.T)
    sensitivity = data.regression.rebuild(
        solution.params, projection.T @ scores, root.anchor
    )
    gram, cross = data.regression.grams(root.instrument, sensitivity, data.usable) / n
    bread = Bread(cross, derivative, data.basis, data.scales, n)

    kept = root.count / n
    shape, size = psi.scatter_variance
    return Estimate(
        method="ra",
        lags=design.lags,
        params=data.restore_params(solution.params),
        sigma_u=data.restore_scatter(psi.consistency / (kept * df_resid) * products),
        sandwich=KroneckerSandwich(bread, gram, products / df_resid),
        resid=resid.T * data.scales,
        weights=solution.weights,
        distances=distances,
        instrument=data.restore_series(root.instrument),
        sensitivity=data.restore_series(sensitivity),
        psi=psi,
        scatter_variance=(shape / kept, size / kept),
        converged=solution.converged,
        n_iter=solution.n_iter,
    )
