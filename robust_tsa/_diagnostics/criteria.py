"""Information criteria on the rows that are not outliers."""

import math
from dataclasses import replace

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._process.matrices import triangular_factor
from robust_tsa._typing import FloatArray

CRITERIA = ("aic", "bic", "hqic", "fpe")


def without_outliers(design: Design, review: Review | None) -> Design:
    """Leave out the outlying rows, and take the expected errors out of the lags."""
    if review is None or not review.robust:
        return design
    usable = design.usable & ~review.usual_outliers.outlying
    return replace(design, endog=review.expected, usable=usable)


def residuals(design: Design, params: FloatArray) -> FloatArray:
    return (design.endog - design.predict(params))[design.usable]


def criteria(log_det: float, nobs: int, k: int, regressors: int) -> dict[str, float]:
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
    data, k, n = Standardised(design), design.k, design.nobs
    regressors = data.regressors()
    # A dummy for an outlier has nothing left to explain.
    is_lag = np.arange(design.n_regressors) >= len(data.fixed)
    regressors = regressors[:, regressors.any(axis=0) | is_lag]
    factor = triangular_factor(np.hstack([regressors, data.endog.T[design.usable]]))
    units = 2 * float(np.log(data.scales).sum())
    found = []
    for lags in range(design.lags + 1):
        dropped = (design.lags - lags) * k
        root = triangular_factor(factor[regressors.shape[1] - dropped :, -k:])
        with np.errstate(divide="ignore"):
            log_det = float(np.log(root.diagonal() ** 2 / n).sum()) + units
        found.append(criteria(log_det, n, k, design.n_regressors - dropped))
    return found
