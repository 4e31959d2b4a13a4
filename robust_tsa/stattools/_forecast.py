"""The best forecast of an autoregression with additive outliers (Kharin 2013, 7.8)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from robust_tsa._arguments import check_integer, check_number, check_positive
from robust_tsa._inputs.read.tables import read_table
from robust_tsa._limits import MAX_STEPS
from robust_tsa._process.companion import companion, is_stationary
from robust_tsa._process.stationary import state_covariance
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import OutlierWarning, warn
from robust_tsa.stattools._series import check_rate, read_series

_MAX_WINDOW = 16
_MAX_ENTRIES = 2**_MAX_WINDOW * _MAX_WINDOW**2
_IMPLAUSIBLE = 6.0


def ao_forecast(
    x: object,
    ar: object,
    sigma2: float,
    steps: int = 1,
    *,
    contamination: float,
    outlier_variance: float,
    mean: float | None = None,
    window: int | None = None,
) -> tuple[Any, Any]:
    """Forecast a Gaussian autoregression that is observed with additive outliers.

    Every pattern of outliers among the last ``window`` observed values gives a
    forecast, and these are averaged by their posterior probabilities. Given those
    values and the parameters, no forecast has a smaller mean squared error.

    Parameters
    ----------
    x : array_like
        One series. NaN and skipped dates are gaps.
    ar : array_like
        The stationary coefficients of lags 1 to p, as from
        :func:`robust_yule_walker`.
    sigma2 : float
        The variance of the innovations.
    steps : int
        The number of dates to forecast.
    contamination : float
        The probability that a value has an outlier added to it.
    outlier_variance : float
        The variance of such an outlier, which is Gaussian with mean zero. It is
        absolute, in the squared units of ``x``: ``var_ratio * sigma2`` for the
        relative ``var_ratio`` of :class:`robust_tsa.risk.AdditiveOutliers`.
    mean : float, optional
        The mean of the clean series; by default the median of ``x``.
    window : int, optional
        At most 16, as the cost doubles with each. By default ``min(p + 3, 16)``.

    Returns
    -------
    forecast, variance : ndarray or Series
        The conditional mean and variance of the clean future values; dated if
        ``x`` is a pandas object.

    Examples
    --------
    The plain forecast from a last value of 6 would be 5.4.

    >>> from robust_tsa.stattools import ao_forecast
    >>> forecast, variance = ao_forecast(
    ...     [6.0], [0.9], 1.0, contamination=0.1, outlier_variance=25, mean=0
    ... )
    >>> forecast.round(4)
    array([3.4432])
    """
    data = read_series(x)
    transition = _read_transition(ar)
    sigma2 = check_positive(sigma2, "sigma2")
    steps = check_integer(steps, "steps", 1, MAX_STEPS)
    rate = check_rate(contamination, 1)
    ratio = check_positive(outlier_variance, "outlier_variance") / sigma2
    window = _check_window(window, len(transition))
    values = data.endog[:, 0]
    dates = np.flatnonzero(~np.isnan(values))[-window:]
    if not dates.size:
        raise ValueError("x has no observed value to forecast from.")
    mean = float(np.nanmedian(values)) if mean is None else check_number(mean, "mean")
    recent = np.clip((values[dates] - mean) / np.sqrt(sigma2), -1e100, 1e100)
    waits = np.diff(dates, append=values.size)
    state, cov, surprises = _filter(recent, waits, transition, rate, ratio)
    if surprises.max() > _IMPLAUSIBLE:
        warn(
            f"The value at {data.describe(int(dates[surprises.argmax()]))} is too "
            "far out even for an outlier, and distorts the forecast. Raise "
            "outlier_variance or contamination, or replace the value by NaN.",
            OutlierWarning,
        )
    forecast, variance = np.empty(steps), np.empty(steps)
    for step in range(steps):
        forecast[step], variance[step] = state[0], cov[0, 0]
        state, cov = transition @ state, transition @ cov @ transition.T
        cov[0, 0] += 1
    forecast, variance = mean + np.sqrt(sigma2) * forecast, sigma2 * variance
    if data.columns is None:
        return forecast, variance
    index, name = data.labels(values.size, values.size + steps), data.columns[0]
    return pd.Series(forecast, index, name=name), pd.Series(variance, index, name=name)


def _filter(
    recent: FloatArray,
    waits: IntArray,
    transition: FloatArray,
    rate: float,
    ratio: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Run one Kalman filter per pattern, for innovations of variance 1.

    Returns the moments of the first future state, and the smallest standardised
    error that any pattern leaves at each value.
    """
    stationary = state_covariance(transition[0, :, None, None], np.eye(1))
    noises = np.array([[0], [ratio]] if rate else [[0.0]])
    priors = np.log([[1 - rate], [rate]] if rate else [[1.0]])
    states, covs, logs = np.zeros((1, len(transition))), stationary[None], np.zeros(1)
    surprises = np.empty_like(recent)
    for t, (value, wait) in enumerate(zip(recent, waits, strict=True)):
        errors, variances = value - states[:, 0], covs[:, 0, 0] + noises
        squares = errors**2 / variances
        surprises[t] = np.sqrt(squares.min())
        logs = (logs - logs.max() + priors - (np.log(variances) + squares) / 2).ravel()
        gains = covs[:, 0] / variances[..., None]
        states = np.concatenate(states + gains * errors[:, None])
        covs = np.concatenate(covs - gains[..., None] * covs[:, None, 0])
        power = np.linalg.matrix_power(transition, wait)
        states = states @ power.T
        covs = power @ covs @ power.T + (stationary - power @ stationary @ power.T)
    weights = softmax(logs)
    state = weights @ states
    spread = states - state
    cov = np.tensordot(weights, covs, 1) + (spread.T * weights) @ spread
    return state, cov, surprises


def _read_transition(ar: object) -> FloatArray:
    table = read_table([ar] if np.isscalar(ar) else ar, "ar").values
    if table.shape[1] != 1 or not table.size or not np.isfinite(table).all():
        raise ValueError("ar must list one finite coefficient for each lag from 1.")
    if not is_stationary(table[:, :, None]):
        raise ValueError(
            "ar is not stationary. Pass the coefficients of lags 1 to p without a "
            "leading 1, and difference a series that has a unit root."
        )
    return companion(table[:, :, None])


def _check_window(window: int | None, order: int) -> int:
    if window is None:
        window = max(order, min(order + 3, _MAX_WINDOW))
    window = check_integer(window, "window", 1)
    if window > _MAX_WINDOW or 2**window * order**2 > _MAX_ENTRIES:
        raise ValueError(
            f"A window of {window} values has 2**{window} patterns of outliers, too "
            f"many to enumerate for {order} lags. Pass a smaller window (never above "
            f"{_MAX_WINDOW}), or use RobustVARX's forecast with origin='filtered'."
        )
    return window
