"""Information criteria on the rows that are not outliers."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from robust_tsa._estimators.cleaning.review import PendingCalibration, Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.solving.weighted import truncation_factor
from robust_tsa._process.matrices import triangular_factor
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

CRITERIA = ("aic", "bic", "hqic", "fpe")
_BLOCK_VALUES = 100_000
_STRETCH_ROWS, _STRETCH_VALUES, _STRETCHES = 2000, 16_000, 16
_MARGIN = 100
"""Rows beside a stretch, for the echoes and the local scales at its ends."""


def without_outliers(design: Design, review: Review | None) -> Design:
    """Leave out the outlying rows, and take the expected errors out of the lags."""
    if review is None or not review.robust:
        return design
    usable = design.usable & ~review.usual_outliers.outlying
    return replace(design, endog=review.expected, usable=usable)


def cleaned_by_stretches(design: Design, review: Review) -> Design:
    """``without_outliers``, a part of a long sample at a time.

    A review takes five times the memory of a fit, and what it finds is local.
    """
    rows = np.flatnonzero(review.design.usable)
    count = len(rows) // max(_STRETCH_ROWS, _STRETCH_VALUES // design.k)
    if count < 2:
        return without_outliers(design, review)
    cuts = [part[0] for part in np.array_split(rows, min(count, _STRETCHES))[1:]]
    endog, usable = np.empty_like(design.endog), design.usable.copy()
    for start, stop in pairwise([0, *cuts, len(usable)]):
        first = max(start - _MARGIN - design.lags, 0)
        part = _review_of(review, slice(first, stop + _MARGIN + design.lags))
        inner = slice(start - first, stop - first)
        endog[start:stop] = part.expected[inner]
        usable[start:stop] &= ~part.usual_outliers.outlying[inner]
    return replace(design, endog=endog, usable=usable)


def _review_of(review: Review, rows: slice) -> Review:
    whole, estimate = review.design, review.estimate
    usable = whole.usable[rows].copy()
    usable[: whole.lags] = False
    design = replace(
        whole, endog=whole.endog[rows], fixed=whole.fixed[rows], usable=usable
    )
    if isinstance(estimate.error_model, PendingCalibration):
        pending = PendingCalibration(Review(design, estimate, review.robust))
        estimate = replace(estimate, error_model=pending)
    return Review(design, estimate, review.robust)


def ordinary_residuals(review: Review) -> FloatArray:
    design = without_outliers(review.design, review)
    resid = (design.endog - design.predict(review.estimate.params))[design.usable]
    if len(resid) <= design.k:
        raise ValueError(
            f"Only {len(resid)} rows are complete and ordinary, too few for this. "
            "Use fewer lags or more data."
        )
    return np.asarray(resid)


@record("likelihood")
@dataclass(frozen=True)
class Likelihood:
    """The Gaussian one, with each outlier counted as a typical row."""

    sigma: FloatArray
    nobs: int

    @classmethod
    def of(cls, review: Review, nobs: int) -> "Likelihood":
        resid = ordinary_residuals(review)
        sigma, k = resid.T @ resid / len(resid), resid.shape[1]
        if review.robust:
            sigma *= truncation_factor(k, chi_cutoff(k, INLIER_TAIL))
        return cls(sigma, nobs)

    @property
    def llf(self) -> float:
        k = len(self.sigma)
        return -self.nobs / 2 * (k * math.log(2 * math.pi) + self._log_det + k)

    def criteria(self, regressors: float) -> dict[str, float]:
        return criteria(self._log_det, self.nobs, len(self.sigma), regressors)

    @property
    def _log_det(self) -> float:
        return float(np.linalg.slogdet(self.sigma)[1])


def criteria(log_det: float, nobs: int, k: int, regressors: float) -> dict[str, float]:
    """As ``VAR`` defines them, after Lütkepohl (2005)."""
    share = k * regressors / nobs
    log_fpe = log_det + k * math.log((nobs + regressors) / (nobs - regressors))
    return {
        "aic": log_det + 2 * share,
        "bic": log_det + math.log(nobs) * share,
        "hqic": log_det + 2 * math.log(math.log(max(nobs, 3))) * share,
        "fpe": math.exp(log_fpe) if log_fpe < 700 else math.inf,
    }


def criteria_by_lag(design: Design) -> list[dict[str, float]]:
    """For least squares with 0, 1, ..., ``design.lags`` lags, on the same rows."""
    design = design.working
    data, k, n = Standardised(design), design.k, design.nobs
    # A dummy for an outlier has nothing left to explain.
    fixed = data.fixed[(data.fixed != 0).any(axis=1, where=design.usable)]
    width = len(fixed) + design.lags * k
    factor = _factor_by_blocks(data, fixed)
    units = 2 * float(np.log(data.scales).sum())
    found = []
    for lags in range(design.lags + 1):
        dropped = (design.lags - lags) * k
        root = triangular_factor(factor[width - dropped :, -k:])
        with np.errstate(divide="ignore"):
            log_det = float(np.log(root.diagonal() ** 2 / n).sum()) + units
        found.append(criteria(log_det, n, k, design.n_regressors - dropped))
    return found


def _factor_by_blocks(data: Standardised, fixed: FloatArray) -> FloatArray:
    """R of [fixed, lags, endog], without ever holding all the rows of the lags."""
    design = data.design
    usable, shifts = np.flatnonzero(design.usable), (*range(1, design.lags + 1), 0)
    width = len(fixed) + len(shifts) * design.k
    factor, step = np.zeros((width, width), order="F"), _BLOCK_VALUES // width + 256
    for start in range(0, len(usable), step):
        rows = usable[start : start + step]
        block = np.vstack([fixed[:, rows], *(data.endog[:, rows - s] for s in shifts)])
        factor = lapack.dtpqrt(
            0, min(width, 32), factor, block.T, overwrite_a=1, overwrite_b=1
        )[0]
    return factor
