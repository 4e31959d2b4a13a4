"""Least squares on subsets, medians of their forecasts, and how those medians err."""

from collections.abc import Iterator

import numpy as np

from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.regression._law import mad
from robust_tsa.regression._problem import Problem
from robust_tsa.regression._subsets import DEFAULT_SUBSETS, blocks, thinned
from robust_tsa.stattools._medians import hettmansperger_randles_median, spatial_median

_JOINT_MEDIANS = {"spatial": spatial_median, "affine": hettmansperger_randles_median}
MEDIANS = ("componentwise", *_JOINT_MEDIANS)
_REPLICATIONS = 256
_SIMULATED_ROWS = 48


def local_params(
    regressors: FloatArray, endog: FloatArray, subsets: IntArray
) -> FloatArray:
    """(L, m, k): the least-squares coefficients of each subset."""
    (count, size), m, k = subsets.shape, regressors.shape[1], endog.shape[1]
    params = np.empty((count, m, k))
    for block in blocks(count, size * (m + k)):
        left, right = regressors[subsets[block]], endog[subsets[block]]
        if size > m:
            q, left = np.linalg.qr(left)
            right = q.swapaxes(1, 2) @ right
        params[block] = np.linalg.solve(left, right)
    return params


def median_forecast(
    params: FloatArray, rows: FloatArray, median: str = "componentwise"
) -> FloatArray:
    """(h, k): the median of the local forecasts at each of the h ``rows``."""
    count, m, k = params.shape
    by_regressor = params.transpose(1, 2, 0).reshape(m, k * count)
    distinct, positions = np.unique(rows, axis=0, return_inverse=True)
    medians = np.empty((len(distinct), k))
    for block in blocks(len(distinct), count * k):
        local = (distinct[block] @ by_regressor).reshape(-1, k, count)
        if median == "componentwise" or k == 1 or count == 1:
            medians[block] = _middle(local)
        else:
            medians[block] = [_joint_median(points.T, median) for points in local]
    return medians[positions.ravel()]


def held_out_forecast(
    params: FloatArray, regressors: FloatArray, subsets: IntArray, rows: IntArray
) -> FloatArray:
    """The componentwise median at sample ``rows``, from the subsets without the row.

    A minimal subset fits its own rows exactly, so in a short sample many ordinary
    residuals are zero.
    """
    count, m, k = params.shape
    by_regressor = params.transpose(1, 2, 0).reshape(m, k * count)
    medians = np.empty((len(rows), k))
    for block in blocks(len(rows), count * max(k, subsets.shape[1])):
        local = (regressors[rows[block]] @ by_regressor).reshape(-1, k, count)
        own = (rows[block, None, None] == subsets.T).any(axis=1)
        # Pairs of opposite infinities drop out of a median. One value must remain.
        rank = own.cumsum(axis=1)
        row, subset = np.nonzero(
            own & (rank <= np.minimum(rank[:, -1:], count - 1) // 2 * 2)
        )
        local[row, :, subset] = np.where(rank[row, subset, None] % 2, np.inf, -np.inf)
        medians[block] = _middle(local)
    return medians


def scale_calibration(problem: Problem, subsets: IntArray) -> tuple[float, float]:
    """The factor that makes ``mad`` squared unbiased, and its degrees of freedom."""
    n, m = problem.regressors.shape
    rows = np.random.default_rng(0).permutation(n)[: max(_SIMULATED_ROWS, 4 * m)]
    subsets = thinned(subsets, DEFAULT_SUBSETS, np.random.default_rng(0))
    batches = (
        errors[rows] - held_out_forecast(params, problem.regressors, subsets, rows)
        for errors, params in _gaussian_fits(problem, subsets)
    )
    scales = np.concatenate([mad(resid) for resid in batches])
    variation = scales.var() / scales.mean() ** 2 * len(rows) / n
    factor = 1 / (scales.mean() * np.sqrt(1 + variation))
    return float(factor), float(np.clip(1 / (2 * variation), 1, n - m))


def forecast_variance(
    problem: Problem, subsets: IntArray, fixed: FloatArray
) -> FloatArray:
    """(h,): the variance of the local median under standard Gaussian errors.

    It is the least-squares forecast plus an independent function of that fit's
    residuals, so only the second part is simulated.
    """
    rows, excess = problem.standardise(fixed), np.zeros(len(fixed))
    subsets = thinned(subsets, DEFAULT_SUBSETS, np.random.default_rng(0))
    for _, params in _gaussian_fits(problem, subsets):
        excess += (median_forecast(params, rows) ** 2).sum(axis=1)
    return problem.leverage(fixed) + excess / _REPLICATIONS


def _gaussian_fits(
    problem: Problem, subsets: IntArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Batches of simulated least-squares residuals, with their local coefficients."""
    (n, m), q = problem.regressors.shape, problem.factors[0]
    rng = np.random.default_rng(0)
    for block in blocks(_REPLICATIONS, max(len(subsets) * m, n)):
        errors = rng.standard_normal((block.stop - block.start, n)).T
        errors -= q @ (q.T @ errors)
        yield errors, local_params(problem.regressors, errors, subsets)


def _middle(values: FloatArray) -> FloatArray:
    """The median along the last axis, in place: several times faster than NumPy's."""
    half, is_odd = divmod(values.shape[-1], 2)
    values.partition(half)
    upper = values[..., half]
    return upper if is_odd else (values[..., :half].max(axis=-1) + upper) / 2


def _joint_median(points: FloatArray, median: str) -> FloatArray:
    """Each series is measured by its own spread, so that its units do not matter."""
    center = np.median(points, axis=0)
    spread = mad(points - center)
    # A series on which most local forecasts agree has nothing left to estimate.
    free = spread > 1e-12 * np.abs(center)
    if median == "affine" and len(points) <= free.sum():
        raise ValueError(
            f"median='affine' needs more subsets than series; there are {len(points)}. "
            "Raise n_subsets, lower subset_size, or choose another median."
        )
    if free.sum() > 1:
        scores = (points - center)[:, free] / spread[free]
        center[free] += spread[free] * _JOINT_MEDIANS[median](scores)
    return np.asarray(center)
