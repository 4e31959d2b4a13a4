"""The risk of a least-squares forecast (Kharin, 2013, sections 6.1, 6.3 and 6.4)."""

import math
from typing import Any

import numpy as np
from scipy import fft, linalg

from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray
from robust_tsa.risk._distortions import (
    AdditiveOutliers,
    CorrelatedErrors,
    MeanDistortion,
    not_applicable,
)
from robust_tsa.risk._labels import by_lag
from robust_tsa.risk._process import Assessment
from robust_tsa.risk._regression_inputs import LinearForecast, read_forecast
from robust_tsa.risk._result import ForecastRisk

_MAX_DENSE_SPAN = 2_000


def ols_forecast_risk(
    results: Any,
    exog_future: Any,
    distortion: MeanDistortion | AdditiveOutliers | CorrelatedErrors,
    *,
    scale: float | None = None,
) -> ForecastRisk:
    """Find the mean squared error of an OLS forecast when the model is distorted.

    Parameters
    ----------
    results : RegressionResults
        A fit of statsmodels' ``OLS`` or ``formula.api.ols``.
    exog_future : array_like, DataFrame or mapping
        The regressors, or the formula's variables, with one row per horizon. If
        the fit has names, columns are matched by name and ``const`` may be left
        out. A frame's index labels the result.
    distortion : MeanDistortion, AdditiveOutliers or CorrelatedErrors
        How the data depart from the model.
    scale : float, optional
        The standard deviation of the undistorted errors. The default is that of
        the residuals, which any distortion already in the sample inflates.

    Returns
    -------
    ForecastRisk

    Notes
    -----
    The regressors are taken as fixed, so they must not include lags of the series:
    for an autoregression use :func:`forecast_risk`.

    The baseline is ``scale**2``. The risk includes the error of the estimated
    coefficients, so the instability is positive even with no distortion. A relative
    distortion is measured against the fitted mean.

    ======================================  ============================================
    Distortion                              Meaning
    ======================================  ============================================
    ``MeanDistortion(e)``                   The mean is off by at most e at each date.
    ``MeanDistortion(e, relative=True)``    By at most a fraction e of the fitted mean.
    ``MeanDistortion(e, norm=p)``           By a path whose p-norm is at most e.
    ``MeanDistortion(e, shape=path)``       By exactly ``e * path``.
    ``MeanDistortion(e, basis=Z, norm=p)``  By ``Z @ w``, where w has a p-norm up to e.
    ``AdditiveOutliers(rate, K, mean=a)``   Some past values are misrecorded.
    ``CorrelatedErrors(e)``                 No autocorrelation exceeds e in size.
    ``CorrelatedErrors(e, acf=[1, 0.5])``   The autocorrelations are ``e * acf``.
    ======================================  ============================================

    ``path`` and the omitted regressors ``Z`` have the sample's rows and then the
    future's. Pandas rows are matched by label. For bounds that differ by date, pass
    ``basis=np.diag(bounds)``. ``CorrelatedErrors(e)`` gives an upper bound, and the
    other risks are exact.

    For correlated errors, dates or increasing integer labels place the rows in time,
    gaps included. Other future rows are the periods that follow the sample.

    Examples
    --------
    >>> import pandas as pd
    >>> import statsmodels.formula.api as smf
    >>> from robust_tsa.risk import AdditiveOutliers, ols_forecast_risk
    >>> data = pd.DataFrame({"t": range(1, 16), "y": [1.0, 1.4, 0.9] * 5})
    >>> fit = smf.ols("y ~ t + I(t**2)", data).fit()
    >>> outliers = AdditiveOutliers(0.1, var_ratio=50)
    >>> risk = ols_forecast_risk(fit, {"t": [16, 17]}, outliers, scale=0.3)
    >>> risk.risk.round(3).tolist()
    [0.518, 0.791]
    """
    if not isinstance(distortion, tuple(_FORMULAS)):
        raise not_applicable(distortion, "a regression", _FORMULAS)
    forecast = read_forecast(results, exog_future, scale)
    formula = next(f for kind, f in _FORMULAS.items() if isinstance(distortion, kind))
    found = formula(forecast, distortion)
    note = "The baseline is the errors' variance; risks add the estimation error."
    return ForecastRisk(
        distortion,
        np.full(len(forecast.weights), forecast.variance),
        found.guaranteed,
        risk=found.guaranteed.at(distortion._level or 0.0),
        max_level=found.max_level,
        index=forecast.horizons,
        model="OLS",
        notes=(note, *found.notes),
    )


def _wrong_mean(forecast: LinearForecast, distortion: MeanDistortion) -> Assessment:
    """The squared bias. Hoelder's inequality gives the worst case in a p-norm ball."""
    steps, nobs = forecast.weights.shape
    if distortion.shape is not None:
        effects = _biases(forecast, distortion.shape, "shape")
        if effects.shape[1] != 1:
            raise ValueError(
                "shape must have one column for a regression. For several omitted "
                "regressors use basis=."
            )
    elif distortion.basis is not None:
        effects = _biases(forecast, distortion.basis, "basis")
    else:
        unit = forecast.mean if distortion.relative else np.ones(nobs + steps)
        effects = np.column_stack([forecast.weights * unit[:nobs], unit[nobs:]])
    bias = _dual_norms(effects, distortion.norm)
    return Assessment(forecast.risk(0 * bias, np.square(bias)))


def _biases(forecast: LinearForecast, given: Any, name: str) -> FloatArray:
    """The bias, by horizon, that each column of ``given`` causes as an omitted mean."""
    steps, nobs = forecast.weights.shape
    paths = forecast.in_order(given, name)
    if len(paths) == forecast.rows_given + steps:
        past = paths[forecast.used_rows]
    elif len(paths) == nobs + steps:
        past = paths[:nobs]
    else:
        raise ValueError(
            f"{name} must have {nobs + steps} rows, {nobs} for the sample and then "
            f"{steps} for exog_future; got {len(paths)}."
        )
    if not paths.size:
        raise ValueError(f"{name} must have at least one column.")
    past, future = past.reshape(nobs, -1), paths[-steps:].reshape(steps, -1)
    biases = forecast.weights @ past - future
    # A path that the regressors span causes no bias, so any size is admissible.
    rounding = 1e-12 * (np.abs(forecast.weights) @ np.abs(past))
    return np.where(np.abs(biases) > rounding, biases, 0.0)


def _dual_norms(rows: FloatArray, p: float) -> FloatArray:
    q = math.inf if p == 1 else 1 / (1 - 1 / p)
    # Scaled, because q is huge for p near 1.
    largest = np.abs(rows).max(axis=1)
    scaled = rows / np.where(largest > 0, largest, 1)[:, None]
    return np.asarray(largest * np.linalg.norm(scaled, q, axis=1))


def _outliers(forecast: LinearForecast, distortion: AdditiveOutliers) -> Assessment:
    """Kharin's (6.24), a quadratic in the rate, which may peak between 1/2 and 1."""
    leverage = np.square(forecast.weights).sum(axis=1)
    shift = distortion.mean**2
    linear = (distortion.var_ratio * forecast.variance + shift) * leverage
    quadratic = shift * (forecast.weights.sum(axis=1) ** 2 - leverage)
    return Assessment(forecast.risk(linear, quadratic), max_level=1.0)


def _correlation(forecast: LinearForecast, distortion: CorrelatedErrors) -> Assessment:
    """The risk is linear in the autocorrelations."""
    slopes = 2 * forecast.variance * _lag_products(forecast)
    if distortion.acf is None:
        steepest = np.abs(slopes).sum(axis=1)
        note = "The risk is an upper bound, which valid correlations may not reach."
        return Assessment(forecast.risk(steepest, 0 * steepest), None, 1.0, (note,))
    acf = by_lag(distortion.acf)[: slopes.shape[1]]
    largest = _largest_valid_size(acf, slopes.shape[1] + 1)
    if distortion.size > largest * (1 + 1e-9):
        raise ValueError(
            "size * acf is not a valid sequence of autocorrelations: with this acf, "
            f"size can be at most {largest:.4g}. acf starts at lag 1, and is taken "
            "as 0 after its end."
        )
    slope = slopes[:, : len(acf)] @ acf
    return Assessment(forecast.risk(slope, 0 * slope), max_level=largest)


def _lag_products(forecast: LinearForecast) -> FloatArray:
    """``sum(c[t] * c[t + j])`` for j from 1, where the error is ``c @ u``."""
    past, future = forecast.times()
    steps, span = len(future), int(future.max()) + 1
    subject = "The correlations between the periods"
    check_size(2 * steps * span, subject, "Ask for fewer or nearer horizons.")
    loadings = np.zeros((steps, span))
    loadings[:, past] = forecast.weights
    loadings[np.arange(steps), future] = -1
    length = fft.next_fast_len(2 * span, real=True)
    power = np.abs(fft.rfft(loadings, length)) ** 2
    return np.asarray(fft.irfft(power, length)[:, 1:span])


def _largest_valid_size(acf: FloatArray, span: int) -> float:
    """The size, up to 1, that keeps the correlations of ``span`` periods valid."""
    column = np.zeros(span)
    column[1 : len(acf) + 1] = acf
    # The least eigenvalue of a circulant matrix that holds this one is a lower
    # bound, and close for a long span.
    least = 2 * fft.rfft(column, 2 * span).real.min()
    if least < -1 and span <= _MAX_DENSE_SPAN:
        least = linalg.eigvalsh(linalg.toeplitz(column), subset_by_index=[0, 0])[0]
    return 1 / max(1.0, -float(least))


_FORMULAS: dict[type, Any] = {
    MeanDistortion: _wrong_mean,
    AdditiveOutliers: _outliers,
    CorrelatedErrors: _correlation,
}
