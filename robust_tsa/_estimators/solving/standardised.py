"""A design in robust z-scores, where the kernels work, and the way back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.screening import count_ties, standardise
from robust_tsa._kernels.solver import Solver, Status
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import FloatArray

CAPPED = 1e100
"""The kernel caps z-scores here, so that their squares cannot overflow."""


@dataclass(frozen=True)
class Solution:
    """Where an iteration ended, in standardised units."""

    params: FloatArray
    scatter: FloatArray
    status: Status
    n_iter: int
    weights: FloatArray
    squares: FloatArray
    """The squared distances."""
    gram: FloatArray | None = None
    """The weighted mean moments of the regressors, after reweighted least squares."""

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def broke_down(self) -> bool:
        return self.status in (Status.COLLAPSED, Status.DIVERGED)


def solve(
    solver: Solver, params: FloatArray, scatter: FloatArray, maxiter: int, tol: float
) -> Solution:
    params, scatter, status = solver.solve(params, scatter, maxiter, tol)
    gram = None
    if isinstance(solver, Reweighting) and solver.total_weight > 0:
        gram = solver.moments[: len(params), : len(params)] / solver.total_weight
    return Solution(
        params, scatter, status, solver.iterations, solver.weights, solver.squares, gram
    )


class Standardised:
    """Series are rows here: endog is (k, T) and fixed (q, T), with 0 for NaN."""

    def __init__(self, design: Design, spent: float | None = None) -> None:
        self.design = design
        self.spent = design.n_regressors if spent is None else spent
        """The degrees of freedom that a fit uses up, which a prior lowers."""
        centered = design.k_trend > 0
        self.endog, self.centers, self.scales = standardise(
            np.ascontiguousarray(design.endog), centered
        )
        self.fixed, self._fixed_centers, self._fixed_scales = standardise(
            np.ascontiguousarray(design.fixed), centered
        )
        self.usable = design.usable.astype(float)
        self.regression = self.with_lags_of(self.endog)
        self.nobs = int(self.regression.nobs)

    def with_lags_of(self, series: FloatArray) -> Regression:
        return Regression(self.endog, series, self.fixed, self.usable, self.design.lags)

    @cached_property
    def basis(self) -> FloatArray:
        """A row of regressors in the data's units, times this, is standardised."""
        lags = self.design.lags
        inverse = 1 / np.concatenate([self._fixed_scales, *[self.scales] * lags])
        basis = np.diag(inverse)
        if self.design.k_trend:
            centers = np.concatenate([self._fixed_centers, *[self.centers] * lags])
            basis[0] -= centers * inverse
        return basis

    @cached_property
    def least_scales(self) -> FloatArray:
        """(k,): a floor for a series that mostly stands still, with no median error."""
        floors = np.full(self.design.k, 1e-9)
        if (
            count_ties(self.endog, self.usable, self.design.lags > 0)[1]
            < 0.2 * self.nobs
        ):
            return floors
        for j, column in enumerate(self.design.endog.T):
            series = self.endog[j, ~np.isnan(column)]
            ordered = np.sort(series)
            centre = ordered[(len(series) - 1) // 2] / 2 + ordered[len(series) // 2] / 2
            changes = series[1:] - series[:-1]
            for moves in (changes, series - centre):
                share = np.count_nonzero(moves) / max(moves.size, 1)
                if share and (still := ramp(1 - share, 0.25, 0.5)):
                    typical = _typical_size(moves)
                    # With lags, the errors are hardly larger than the changes.
                    if self.design.lags and changes.any():
                        typical = min(typical, 1.25 * _typical_size(changes))
                    floors[j] = max(floors[j], typical * share**0.5 * still)
        return floors

    def regressors(self) -> FloatArray:
        """The usable rows of the standardised design matrix."""
        rows = np.flatnonzero(self.design.usable)
        lagged = [self.endog[:, rows - lag] for lag in range(1, self.design.lags + 1)]
        return np.vstack([self.fixed[:, rows], *lagged]).T

    def restore_params(self, params: FloatArray) -> FloatArray:
        restored = self.basis @ params * self.scales
        if self.design.k_trend:
            restored[0] += self.centers
        return restored

    def restore_series(self, series: FloatArray, overwrite: bool = False) -> FloatArray:
        restored = np.multiply(
            series, self.scales[:, None], out=series if overwrite else None
        )
        restored += self.centers[:, None]
        return restored.T

    def restore_scatter(self, scatter: FloatArray) -> FloatArray:
        return (scatter + scatter.T) / 2 * (self.scales[:, None] * self.scales)

    def standardise_params(self, params: FloatArray) -> FloatArray:
        offset = self.restore_params(np.zeros_like(params))
        return solve_linear(self.basis, (params - offset) / self.scales).copy()

    def standardise_scatter(self, scatter: FloatArray) -> FloatArray:
        return np.asarray(scatter / self.scales / self.scales[:, None])


def _typical_size(moves: FloatArray) -> float:
    """The 68% quantile of those that are not 0, without the overhead of NumPy's."""
    sizes = np.sort(np.abs(moves[moves != 0]))
    return float(np.interp(0.68 * (len(sizes) - 1), np.arange(len(sizes)), sizes))
