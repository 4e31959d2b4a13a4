"""Huber's M-estimator through statsmodels' RLM, free of the data's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, optimize, stats
from statsmodels.robust.norms import HuberT
from statsmodels.robust.robust_linear_model import RLM

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray
from robust_tsa.regression._law import mad
from robust_tsa.regression._problem import Problem


@record("regression.huber fit")
@dataclass(frozen=True, eq=False)
class HuberFit:
    params: FloatArray
    """(m, k)."""
    variances: FloatArray
    """(k,): times inv(X'X), the covariance of each series' params."""
    tuning: float
    converged: bool
    n_iter: int


class _ScaledRLM(RLM):
    """Refuses a scale of 0 before RLM warns of it: filters are shared by threads."""

    refusal: str

    def _estimate_scale(self, *args: Any) -> float:
        if not (scale := super()._estimate_scale(*args)):
            raise ValueError(self.refusal)
        return float(scale)


def minimax_tuning(contamination: float) -> float:
    """Huber's (1964) constant for this share of outliers."""
    odds = contamination / (1 - contamination)

    def excess(t: float) -> float:
        return float(2 * (stats.norm.pdf(t) / t - stats.norm.sf(t)) - odds)

    return float(optimize.brentq(excess, 0.1, 40))


def fit_huber(
    problem: Problem, names: tuple[str, ...], tuning: float, maxiter: int, tol: float
) -> HuberFit:
    q, r = problem.factors
    columns = zip(problem.endog.T, problem.resolution, names, strict=True)
    fits = [_fit_series(*column, q, HuberT(tuning), maxiter, tol) for column in columns]
    coordinates, variances, converged, n_iter = zip(*fits, strict=True)
    params = linalg.solve_triangular(r, np.column_stack(coordinates))
    params = problem.in_user_units(params)
    return HuberFit(params, np.array(variances), tuning, all(converged), max(n_iter))


def _fit_series(
    series: FloatArray,
    floor: float,
    name: str,
    q: FloatArray,
    norm: HuberT,
    maxiter: int,
    tol: float,
) -> tuple[FloatArray, float, bool, int]:
    """RLM's tolerance is absolute, so refit until the unit is the errors' scale."""
    root_n = np.sqrt(len(q))
    coordinates, n_iter = np.zeros(q.shape[1]), 0
    unit = float(mad(series)) or float(np.abs(series).mean())
    floor = floor or 1e-13 * unit
    exact = (
        f"Half the rows of {name!r} or more are fitted exactly, which leaves "
        "Huber's estimator no scale. Use LocalMedianRegression."
    )
    while True:
        model = _ScaledRLM((series - q @ coordinates) / unit, q * root_n, M=norm)
        model.refusal = exact
        # statsmodels 0.14 cannot take a start of one number.
        start = np.zeros_like(coordinates) if n_iter and len(coordinates) > 1 else None
        with np.errstate(divide="ignore", invalid="ignore"):
            # RLM counts its start as an iteration.
            fit = model.fit(maxiter - n_iter + 1, tol, conv="coefs", start_params=start)
        n_iter += fit.fit_history["iteration"] - 1
        coordinates += fit.params * unit * root_n
        if fit.scale * unit <= floor:
            raise ValueError(exact)
        is_scaled = fit.scale > 0.1
        if is_scaled or n_iter >= maxiter:
            before, after = fit.fit_history["params"][-2:]
            converged = bool(is_scaled and np.abs(after - before).max() <= tol)
            variance = float(fit.bcov_scaled[0, 0] * (unit * root_n) ** 2)
            return coordinates, variance, converged, n_iter
        unit *= fit.scale
