"""The covariance that each ``cov_type`` makes of an estimate's own rows."""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.covariance.bartlett import bartlett
from robust_tsa._estimators.covariance.base import Covariance
from robust_tsa._estimators.covariance.outer_product import outer_product
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.psi import Psi
from robust_tsa._typing import FloatArray


def from_rows(
    design: Design,
    estimate: Estimate,
    kind: str,
    maxlags: int | None = None,
    use_correction: bool = False,
) -> Covariance:
    """``kind`` is "HC0", "HC2", "HC3" or "HAC", which alone takes the settings."""
    usable, kept, psi = design.usable, design.form.kept, estimate.psi
    bread, weights = estimate.bread, estimate.weights[usable]
    variances = None if estimate.variances is None else estimate.variances[usable]
    if variances is not None:
        weights = weights / variances
    instruments = design.regressors(estimate.instrument)
    if kind == "HC3" and psi and psi.name in ("huber", "bisquare"):
        # Where the errors are wide, psi is flat, and the rows hold the estimate less.
        slopes = weights * _stiffness(psi, estimate.distances[usable])
        weighted = (instruments @ bread.basis).T * (slopes / slopes.sum())
        moments = weighted @ (design.regressors(estimate.sensitivity) @ bread.basis)
        bread = replace(bread, regressors=moments)
    resid, cov = estimate.resid.compress(usable, axis=0), estimate.sigma_u
    rows = outer_product(bread, instruments, resid, weights, cov, kind, kept, variances)
    if kind != "HAC":
        return rows
    if use_correction:
        spent = design.n_regressors if kept is None else kept.sum(axis=0)
        rows = replace(rows, scores=rows.scores / np.sqrt(1 - spent / design.nobs))
    return bartlett(rows, np.flatnonzero(usable), maxlags)


def _stiffness(psi: Psi, distances: FloatArray) -> FloatArray:
    """A score's mean derivative over its weight, kept positive for the bread's sake."""
    along = psi.derivative(distances) / np.maximum(psi.weights(distances), 1e-9)
    return np.maximum((along + psi.k - 1) / psi.k, 0.1)
