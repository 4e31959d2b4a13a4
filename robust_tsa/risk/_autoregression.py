"""The risk of an autoregressive forecast: check the request and pick the formula."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer
from robust_tsa.risk import _coefficients, _distortions, _shocks
from robust_tsa.risk._distortions import Distortion, not_applicable
from robust_tsa.risk._process import (
    MAX_RISK_STEPS,
    Assessment,
    Process,
    as_covariance,
    as_lag_matrices,
    padded,
)
from robust_tsa.risk._result import ForecastRisk

Formula = Callable[[Process, Any], Assessment]
_FOR_ANY_COEFS: dict[type, Formula] = {
    _distortions.AdditiveOutliers: _shocks.additive_outliers,
    _distortions.InnovationOutliers: _shocks.innovation_outliers,
    _distortions.MeanDistortion: _shocks.distorted_mean,
    _distortions.VarianceDistortion: _shocks.changing_variance,
}
_FORMULAS: dict[type, Formula] = {
    **_FOR_ANY_COEFS,
    _distortions.MissingValues: _shocks.missing_values,
    _distortions.BilinearDistortion: _shocks.bilinear_term,
    _distortions.CoefficientError: _coefficients.wrong_coefficients,
    _distortions.CoefficientDrift: _coefficients.drifting_coefficients,
}


def forecast_risk(
    coefs: Any,
    sigma_u: Any,
    steps: int,
    distortion: Distortion,
    *,
    coefs_used: Any = None,
    series: int | Sequence[int] | None = None,
) -> ForecastRisk:
    """Find the risk of an autoregression's forecast under a distortion.

    Parameters
    ----------
    coefs : array_like
        The true lag matrices (p, k, k), indexed [lag, equation, variable]; one
        matrix (k, k); or the p coefficients of one series.
    sigma_u : float or array_like
        The covariance of the shocks; for one series, their variance.
    steps : int
        The longest horizon.
    distortion : object
        Any distortion of :mod:`robust_tsa.risk` but ``CorrelatedErrors``.
    coefs_used : array_like, optional
        The coefficients of the forecast, of any order, if they are not the true
        ones. They combine with outliers and with a distorted mean or variance.
    series : int or list of int, optional
        The positions of the series whose mean squared errors are summed; by
        default, all.

    Returns
    -------
    ForecastRisk

    Examples
    --------
    >>> from robust_tsa.risk import AdditiveOutliers, forecast_risk
    >>> risk = forecast_risk([0.3, 0.4], 1.0, 2, AdditiveOutliers(0.1, var_ratio=10))
    >>> risk.baseline, risk.risk
    (array([1.  , 1.09]), array([1.25  , 1.3445]))
    """
    true = as_lag_matrices(coefs, "coefs")
    used = true if coefs_used is None else as_lag_matrices(coefs_used, "coefs_used")
    k, lags = true.shape[1], max(len(true), len(used))
    if used.shape[1] != k:
        raise ValueError(
            f"coefs_used is for {used.shape[1]} series, and coefs for {k}."
        )
    process = Process(
        padded(true, lags),
        padded(used, lags),
        as_covariance(sigma_u, "sigma_u", k),
        check_integer(steps, "steps", 1, MAX_RISK_STEPS),
        _positions(series, k),
    )
    return assess(process, distortion, f"{'AR' if k == 1 else 'VAR'}({len(true)})")


def assess(
    process: Process,
    distortion: Distortion,
    model: str,
    index: pd.Index | None = None,
    notes: Sequence[str] = (),
) -> ForecastRisk:
    if type(distortion) not in _FORMULAS:
        raise not_applicable(distortion, "an autoregression", _FORMULAS)
    if not process.is_exact and type(distortion) not in _FOR_ANY_COEFS:
        raise not_applicable(distortion, "a forecast with coefs_used", _FOR_ANY_COEFS)
    # ForecastRisk reports an overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        if process.baseline[0] <= 0:
            raise ValueError(
                "sigma_u gives the scored series no variance, so there is no "
                "baseline to compare a risk with."
            )
        if not np.isfinite(process.baseline).all():
            raise ValueError("The process explodes. Ask for fewer steps.")
        found = _FORMULAS[type(distortion)](process, distortion)
        return ForecastRisk(
            distortion,
            process.baseline,
            found.guaranteed,
            risk=found.risk,
            max_level=float(found.max_level),
            index=index,
            model=model,
            notes=(*notes, *found.notes),
        )


def _positions(series: Any, k: int) -> list[int]:
    if series is None:
        return list(range(k))
    keys = list(series) if np.iterable(series) else [series]
    positions = [check_integer(key, "series", -k) for key in keys]
    if not positions or max(positions) >= k:
        raise ValueError(f"series must hold positions below {k}; got {series!r}.")
    return sorted({position % k for position in positions})
