"""The risk of an autoregressive forecast: check the request and pick the formula."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer
from robust_tsa._inputs.read.paths import by_date, latest_rows
from robust_tsa._inputs.read.tables import is_pandas, quoted
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._typing import FloatArray
from robust_tsa.risk import _labels, _process
from robust_tsa.risk._distortions import Distortion, not_applicable
from robust_tsa.risk._formulas import FOR_ANY_COEFS, FORMULAS
from robust_tsa.risk._labels import Names
from robust_tsa.risk._result import ForecastRisk

_NO_NAMES = "Give a position, or name the series in a DataFrame as coefs or sigma_u."


def forecast_risk(
    coefs: Any,
    sigma_u: Any,
    steps: int,
    distortion: Distortion,
    *,
    coefs_used: Any = None,
    series: int | str | Sequence[int | str] | None = None,
) -> ForecastRisk:
    """Find the risk of an autoregression's forecast under a distortion.

    Parameters
    ----------
    coefs : array_like
        The true lag matrices (p, k, k), indexed [lag, equation, variable]; one
        matrix (k, k); or the p coefficients of one series. The pandas ``params`` of
        ``AutoReg``, ``VAR`` or ``RobustVARX`` are read by their labels, whereas an
        array must hold the lags alone, with no constant.
    sigma_u : float or array_like
        The covariance of the shocks; for one series, their variance.
    steps : int
        The longest horizon.
    distortion : object
        Any distortion of :mod:`robust_tsa.risk` but ``CorrelatedErrors``.
    coefs_used : array_like, optional
        The coefficients of the forecast, of any order, if they are not the true
        ones. They combine with outliers and with a distorted mean or variance;
        ``MeanDistortion(0)`` prices them alone.
    series : int, str or a list of them, optional
        The series whose mean squared errors are summed; by default, all. Names need
        a DataFrame as ``coefs`` or ``sigma_u``.

    Returns
    -------
    ForecastRisk

    Notes
    -----
    A pandas ``shape``, ``direction`` or ``mask`` is matched with the model by date and
    by series name, and labels that do not fit raise ``ValueError``. Arrays, and axes
    that only count from 0, go by position.

    Examples
    --------
    >>> from robust_tsa.risk import AdditiveOutliers, forecast_risk
    >>> risk = forecast_risk([0.3, 0.4], 1.0, 2, AdditiveOutliers(0.1, var_ratio=10))
    >>> risk.baseline, risk.risk
    (array([1.  , 1.09]), array([1.25  , 1.3445]))
    """
    if distortion is None and coefs_used is not None:
        raise TypeError(
            "distortion is required. To price coefs_used alone, pass MeanDistortion(0)."
        )
    coefs = _labels.as_matrix(coefs, "coefs")
    sigma_u = _labels.as_matrix(sigma_u, "sigma_u")
    names = next(filter(None, map(_labels.series_names, (coefs, sigma_u))), None)
    true = used = _read_coefs(coefs, names, "coefs")
    if coefs_used is not None:
        used = _read_coefs(coefs_used, names, "coefs_used")
    k, lags = true.shape[1], max(len(true), len(used))
    if used.shape[1] != k:
        raise ValueError(
            f"coefs_used is for {used.shape[1]} series, and coefs for {k}."
        )
    process = _process.Process(
        _process.padded(true, lags),
        _process.padded(used, lags),
        _process.as_covariance(_labels.square(sigma_u, names, "sigma_u"), "sigma_u", k),
        check_integer(steps, "steps", 1, _process.MAX_RISK_STEPS),
        _positions(series, k, names),
    )
    model = f"{'AR' if k == 1 else 'VAR'}({len(true)})"
    return assess(process, distortion, model, names=names)


def assess(
    process: _process.Process,
    distortion: Distortion,
    model: str,
    index: pd.Index | None = None,
    notes: Sequence[str] = (),
    *,
    names: Names = None,
    axis: TimeAxis | None = None,
) -> ForecastRisk:
    if type(distortion) not in FORMULAS:
        raise not_applicable(distortion, "an autoregression", FORMULAS)
    if not process.is_exact and type(distortion) not in FOR_ANY_COEFS:
        raise not_applicable(distortion, "a forecast with coefs_used", FOR_ANY_COEFS)
    arrays = matched(distortion, process, names, axis)
    # ForecastRisk reports an overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        if process.baseline[0] <= 0:
            raise ValueError(
                "sigma_u gives the scored series no variance, so there is no "
                "baseline to compare a risk with."
            )
        if not np.isfinite(process.baseline).all():
            raise ValueError("The process explodes. Ask for fewer steps.")
        found = FORMULAS[type(distortion)](process, replace(distortion, **arrays))
        return ForecastRisk(
            distortion,
            process.baseline,
            found.guaranteed,
            risk=found.risk,
            max_level=float(found.max_level),
            index=index,
            model=model,
            notes=(*notes, *found.notes),
            request={
                "coefs": process.coefs,
                "sigma_u": process.sigma_u,
                "steps": process.steps,
                "series": process.series,
                "arrays": arrays,
            },
        )


def matched(
    distortion: Distortion,
    process: _process.Process,
    names: Names,
    axis: TimeAxis | None,
) -> dict[str, Any]:
    """The distortion's pandas arguments, as arrays in the order of the model."""
    given = {n: v for n, v in distortion._arguments().items() if is_pandas(v)}
    arrays, end = {}, process.nobs or 0
    if "direction" in given:
        matrices = _read_coefs(given["direction"], names, "direction")
        arrays["direction"] = _process.padded(
            matrices, max(len(matrices), len(process.coefs))
        )
    if "shape" in given:
        shape = _labels.by_series(given["shape"], names, "shape")
        spans = [range(start, end + process.steps) for start in (end, 0)]
        arrays["shape"] = by_date(shape, axis, spans, "shape")
    if "mask" in given:
        mask = _labels.by_series(given["mask"], names, "mask")
        arrays["mask"] = latest_rows(mask, axis, end)
    return arrays


def _read_coefs(values: Any, names: Names, name: str) -> FloatArray:
    values = _labels.as_matrix(values, name)
    return _process.as_lag_matrices(_labels.lag_coefficients(values, names, name), name)


def _positions(series: Any, k: int, names: Names) -> list[int]:
    if series is None:
        return list(range(k))
    is_list = np.iterable(series) and not isinstance(series, str)
    keys = list(series) if is_list else [series]
    for key in keys:
        if isinstance(key, str) and key not in (names or ()):
            remedy = f"The series are {quoted(names)}." if names else _NO_NAMES
            raise ValueError(f"series has the unknown name {key!r}. {remedy}")
    keys = [names.index(key) if names and isinstance(key, str) else key for key in keys]
    positions = [check_integer(key, "series", -k) for key in keys]
    if not positions or max(positions) >= k:
        raise ValueError(f"series must hold positions below {k}; got {series!r}.")
    return sorted({position % k for position in positions})
