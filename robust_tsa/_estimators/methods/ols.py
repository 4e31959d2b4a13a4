"""Least squares: the classical VAR, through the same record as the robust fits."""

from typing import ClassVar

import numpy as np
from scipy import linalg

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    COMMON,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import CAPPED, Standardised
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._process.matrices import solve_linear, triangular_factor
from robust_tsa._typing import BoolArray, FloatArray


class LeastSquares(Method):
    name, title, heading = "ols", "Least squares", "VARX Results"
    options, robust = COMMON, False
    # Here the sandwich collapses to the textbook formula.
    covariance_titles: ClassVar = {"sandwich": "nonrobust"}

    def fit(self, data: Standardised, options: Options) -> Estimate:
        refuse_overflow(data)
        check_rank(data)
        design, n = data.design, data.nobs
        k, m = design.k, design.n_regressors
        # QR, as an outlier in several series at once ruins the normal equations.
        columns = np.hstack([data.regressors(), data.endog.T[design.usable]])
        factor = triangular_factor(columns)
        inverse, residual_root = np.linalg.inv(factor[:m, :m]), factor[m:, m:]
        params = np.ascontiguousarray(inverse @ factor[:m, m:])
        if (kept := design.form.kept) is not None:
            params = _restricted(factor[:m, :m], factor[:m, m:], kept)
            misses = factor[:m, m:] - factor[:m, :m] @ params
            residual_root = triangular_factor(np.vstack([residual_root, misses]))
        scatter = residual_root.T @ residual_root / (n - m)
        resid = data.regression.residuals(params)
        whitened = linalg.solve_triangular(residual_root, resid, trans="T")
        bread = Bread(
            np.eye(m), np.eye(k), data.basis @ inverse * n**0.5, data.scales, n
        )
        return Estimate(
            method="ols",
            lags=design.lags,
            params=data.restore_params(params),
            sigma_u=data.restore_scatter(scatter),
            sandwich=KroneckerSandwich(bread, np.eye(m), scatter),
            resid=resid.T * data.scales,
            weights=data.usable,
            distances=np.linalg.norm(whitened, axis=0) * n**0.5,
            instrument=design.endog,
            sensitivity=design.endog,
        )

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        return Refitter(Reweighting(sample.regression, sample.usable))


def _restricted(root: FloatArray, targets: FloatArray, kept: BoolArray) -> FloatArray:
    """Each equation on its own regressors."""
    params = np.zeros(kept.shape)
    for j, own in enumerate(kept.T):
        axes, factor = np.linalg.qr(root[:, own])
        params[own, j] = solve_linear(factor, axes.T @ targets[:, j])
    return params


def refuse_overflow(data: Standardised) -> None:
    if max(np.abs(data.endog).max(), np.abs(data.fixed).max(initial=0)) >= CAPPED:
        raise ValueError(
            "A value is so far from the rest of its column that least squares "
            "would overflow. Correct it, or use a robust method."
        )
