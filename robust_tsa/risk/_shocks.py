"""The risk of an autoregression whose shocks or observations are distorted.

The formulas follow Kharin (2013), sections 7.5 to 7.9 and 8.1.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from robust_tsa._estimators.cleaning.filtering import Filter
from robust_tsa._estimators.design import Design
from robust_tsa._typing import FloatArray
from robust_tsa.risk._distortions import (
    AdditiveOutliers,
    BilinearDistortion,
    InnovationOutliers,
    MeanDistortion,
    MissingValues,
    VarianceDistortion,
)
from robust_tsa.risk._process import Assessment, Process, Quadratic, mean_square

_MOST_SIGNS = 20


def innovation_outliers(process: Process, outliers: InnovationOutliers) -> Assessment:
    slope = (outliers.var_ratio - 1) * process.undistorted
    return replace(_quadratic(process, outliers.rate, slope, 0 * slope), max_level=1)


def additive_outliers(process: Process, outliers: AdditiveOutliers) -> Assessment:
    weights, lags = process.used_weights, len(process.coefs)
    noise = mean_square(weights, linalg.block_diag(*[process.sigma_u] * lags))
    shifts = outliers.mean * weights.reshape(*weights.shape[:2], lags, -1).sum(axis=3)
    apart = np.sum(shifts**2, axis=(1, 2))
    together = np.sum(shifts.sum(axis=2) ** 2, axis=1)
    slope = outliers.var_ratio * noise + apart
    assessment = _quadratic(process, outliers.rate, slope, together - apart)
    return replace(assessment, max_level=1)


def changing_variance(process: Process, change: VarianceDistortion) -> Assessment:
    if change.shape is None:
        clean = process.undistorted
        return _quadratic(process, change.size, 2 * clean, clean)
    past, future = process.split(change.shape)
    earlier = mean_square(process.past_responses(len(past)), process.sigma_u)
    later = mean_square(process.responses, process.sigma_u)
    past = past[::-1][: earlier.shape[1]]
    first, second = (
        earlier @ past**power + np.convolve(later, future**power)[: process.steps]
        for power in (1, 2)
    )
    return _quadratic(process, change.size, 2 * first, second)


def distorted_mean(process: Process, mean: MeanDistortion) -> Assessment:
    if mean.relative or mean.basis is not None:
        raise ValueError(
            "relative and basis apply to regressions. For an autoregression, give a "
            "bound or a shape."
        )
    zero = 0 * process.undistorted
    if mean.shape is not None:
        return _quadratic(process, mean.size, zero, _squared_bias(process, mean.shape))
    earlier = process.past_responses()
    # The longest horizon goes first, so that a refusal comes at once.
    worst = [
        _largest_square(
            np.hstack([*process.responses[: step + 1], *earlier[step]]), mean.norm
        )
        for step in reversed(range(process.steps))
    ]
    return _quadratic(process, mean.size, zero, np.array(worst[::-1]))


def missing_values(process: Process, gaps: MissingValues) -> Assessment:
    lags, k, _ = process.coefs.shape
    mask = gaps.mask if gaps.mask.ndim == 2 else np.tile(gaps.mask[:, None], k)
    if mask.shape[1] != k:
        raise ValueError(f"mask must have {k} columns; got {mask.shape[1]}.")
    scales = process.scales[:k]
    if np.linalg.eigvalsh(process.sigma_u / scales / scales[:, None])[0] < 1e-10:
        raise ValueError(
            "MissingValues needs a sigma_u of full rank. Leave out the series that "
            "are exact combinations of others."
        )
    # The filter's covariance depends on where the gaps are, not on the values.
    endog = np.vstack([np.zeros((lags + 1, k)), np.where(mask, np.nan, 0.0)])
    rows = len(endog)
    design = Design(endog, np.empty((rows, 0)), lags, np.ones(rows, bool), 0, (), ())
    params = process.transition[:k].T
    cov = Filter(design, params, process.sigma_u).run(0.0).state_cov
    risk = process.baseline
    if cov is not None:
        risk = risk + mean_square(process.true_weights, cov)
    return Assessment(Quadratic(risk, 0 * risk, 0 * risk))


def bilinear_term(process: Process, term: BilinearDistortion) -> Assessment:
    if process.k > 1:
        raise ValueError(
            f"BilinearDistortion applies to one series; the model has {process.k}."
        )
    phi, psi = process.coefs.ravel(), process.responses.ravel()
    variance, series_variance = process.sigma_u[0, 0], process.state_cov[0, 0]
    gain, order = 1 / (1 - phi.sum()), len(phi)
    yule_walker, rows = np.eye(order + 1), np.arange(order + 1)
    for lag, coefficient in enumerate(phi, 1):
        yule_walker[rows, abs(rows - lag)] -= coefficient
    forcing = np.r_[1 + (1 + phi[0]) * gain, 2 * gain, np.full(order - 1, gain)]
    added = variance**2 * np.linalg.solve(yule_walker, forcing)[0]
    squares = np.cumsum(psi**2)
    cross = np.r_[0, np.cumsum(psi[1:] * psi[:-1])]
    moments = variance**2 * (squares + np.cumsum(psi) ** 2 + 2 * gain * cross)
    limit = 1 / math.sqrt(series_variance)
    if term.size >= limit:
        raise ValueError(
            f"With size={term.size:g} the series has no finite variance. Give a size "
            f"below {limit:.4g}."
        )

    def risk(beta: float) -> FloatArray:
        if beta >= limit:
            return np.full(process.steps, np.inf)
        level = (series_variance + beta**2 * added) / (1 - (beta / limit) ** 2)
        return np.asarray(process.baseline * (1 + beta**2 * level) + beta**2 * moments)

    return Assessment(risk, max_level=limit)


def _quadratic(
    process: Process, given: float, slope: FloatArray, curvature: FloatArray
) -> Assessment:
    """For a risk that adds ``slope * level + curvature * level**2``."""
    risk = Quadratic(process.undistorted, slope, curvature)
    return Assessment(risk, risk.at(given))


def _squared_bias(process: Process, shape: FloatArray) -> FloatArray:
    if shape.ndim == 1:
        shape = np.tile(shape[:, None], process.k)
    if shape.shape[1] != process.k:
        raise ValueError(f"shape must have {process.k} columns; got {shape.shape[1]}.")
    past, future = process.split(shape)
    earlier = process.past_responses(len(past))
    bias = np.einsum("htsk,tk->hs", earlier, past[::-1][: earlier.shape[1]])
    for step, shift in enumerate(future):
        bias[step:] += process.responses[: process.steps - step] @ shift
    return np.asarray(np.sum(bias**2, axis=1))


def _largest_square(matrix: FloatArray, norm: float) -> float:
    """The maximum of the squared length of ``matrix @ x`` over the unit ball."""
    if norm == 1:
        return float(np.sum(matrix**2, axis=0).max())
    if norm == 2:
        return float(np.linalg.norm(matrix, 2) ** 2)
    if len(matrix) == 1:
        dual, largest = 1 / (1 - 1 / norm), np.abs(matrix).max()
        return float((largest * np.linalg.norm(matrix[0] / largest, dual)) ** 2)
    if norm != math.inf:
        raise ValueError(
            "For several series, norm must be 1, 2 or infinity. Or score one series "
            "at a time, with series=."
        )
    columns = matrix.T[matrix.any(axis=0)]
    if len(columns) > _MOST_SIGNS:
        raise ValueError(
            f"The worst mean is one of 2**{len(columns)} patterns of signs, too many "
            f"to enumerate (the limit is 2**{_MOST_SIGNS}). Score one series at a "
            "time with series=, use norm=2, or ask for fewer steps."
        )
    corners = columns[:1]
    for column in columns[1:]:
        corners = np.vstack([corners + column, corners - column])
    return float(np.sum(corners**2, axis=1).max())
