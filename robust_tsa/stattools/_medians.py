"""Medians of points in several dimensions (Kharin 2013, section 6.7.6)."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._inputs.read.paths import as_dated
from robust_tsa._inputs.read.tables import read_table
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn

_MAXITER = 2000
_TOLERANCE = 1e-11
_FAR = 1e100
"""Only the direction of a point this far out matters, and its square is finite."""
_FLAT = 1e-7
"""A cloud this much thinner than it is long lies in a hyperplane."""


def spatial_median(x: object) -> Any:
    """The point with the least sum of Euclidean distances to the rows of ``x``.

    It resists outliers in up to half of the rows. It follows shifts and
    rotations of the data, but depends on the units of the columns.

    Parameters
    ----------
    x : array_like
        One row per observation. Rows with a missing value are left out.

    Returns
    -------
    ndarray or Series
        One value per column; a Series if ``x`` is a DataFrame.

    Examples
    --------
    >>> from robust_tsa.stattools import spatial_median
    >>> spatial_median([[0, 0], [1, 0], [0, 1]]).round(4)
    array([0.2113, 0.2113])
    """
    x = as_dated(x, "x")
    points = _read_points(x)
    origin = np.median(points, axis=0)
    points = points - origin
    unit = _typical(np.abs(points).max(axis=1))
    points = _pulled_in(points, unit)
    centre = np.zeros_like(origin)
    for _ in range(_MAXITER):
        step = _descent(points - centre)
        centre += step
        if np.abs(step).max() < _TOLERANCE:
            break
    else:
        warn("The spatial median did not converge.", ConvergenceWarning)
    return _labelled(origin + unit * centre, x)


def hettmansperger_randles_median(x: object) -> Any:
    """The spatial median in the metric of Tyler's scatter matrix, found jointly.

    It follows every affine map of the data, so the units of the columns do not
    matter (Hettmansperger and Randles 2002). With d columns it resists outliers
    in only about 1 / (d + 1) of the rows.

    Parameters
    ----------
    x : array_like
        One row per observation, and more rows than columns. Rows with a missing
        value are left out.

    Returns
    -------
    ndarray or Series
        One value per column; a Series if ``x`` is a DataFrame.

    Examples
    --------
    >>> from robust_tsa.stattools import hettmansperger_randles_median
    >>> x = [[0, 0], [2, 0], [0, 200], [2, 200], [1, 100], [50, 9000]]
    >>> hettmansperger_randles_median(x).round(4)
    array([  1., 100.])
    """
    x = as_dated(x, "x")
    points = _read_points(x)
    nobs, width = points.shape
    if nobs <= width:
        raise ValueError(
            f"x has {nobs} complete rows and {width} columns, but this median needs "
            "more rows than columns. Use spatial_median."
        )
    origin = np.median(points, axis=0)
    points = points - origin
    units = np.array([_typical(column) for column in np.abs(points).T])
    points = _pulled_in(points / units, 1.0)
    return _labelled(origin + units * _affine_median(points), x)


def _affine_median(points: FloatArray) -> FloatArray:
    if not points.any():
        return np.zeros(points.shape[1])
    # Collinear columns have no scatter matrix: work in the space that they span.
    offsets = points - points[np.abs(points).max(axis=1).argmin()]
    capped = offsets / np.maximum(np.linalg.norm(offsets, axis=1), 1)[:, None]
    _, sizes, axes = np.linalg.svd(capped, full_matrices=False)
    basis = axes[sizes > 1e-12 * sizes[0]]
    anchor = points[np.abs(points).max(axis=1).argmin()]
    offsets = offsets @ basis.T
    start = np.median(offsets, axis=0)
    centre, offsets = anchor + start @ basis, offsets - start
    shape = np.eye(len(basis))
    for _ in range(_MAXITER):
        step = _descent(offsets)
        centre, offsets = centre + step @ shape @ basis, offsets - step
        lengths = np.linalg.norm(offsets, axis=1)
        away = lengths > _TOLERANCE
        signs = offsets[away] / lengths[away, None]
        values, vectors = np.linalg.eigh(signs.T @ signs * len(basis) / len(signs))
        if max(np.abs(step).max(), np.abs(values - 1).max()) < _TOLERANCE:
            break
        roots = np.sqrt(np.maximum(values, _FLAT))
        offsets, shape = offsets @ vectors / roots, (vectors * roots).T @ shape
        # With many rows in one hyperplane the scatter collapses and the centre rests.
        if np.linalg.cond(shape) > 1 / _FLAT**2:
            break
    else:
        if np.abs(step @ shape).max() > 1e-6:
            warn(
                "The Hettmansperger-Randles median did not converge, as happens with "
                "few distinct rows. Use spatial_median.",
                ConvergenceWarning,
            )
    return np.asarray(centre)


def _descent(offsets: FloatArray) -> FloatArray:
    """A step from the origin towards the spatial median of ``offsets``."""
    lengths = np.linalg.norm(offsets, axis=1)
    signs, weights, ties = _directions(offsets)
    pull = signs.sum(axis=0)
    force = np.linalg.norm(pull)
    if force <= ties + _TOLERANCE:
        return np.zeros(len(pull))
    # Iterations only creep towards a median that is a data point, so test for it.
    nearest: FloatArray = offsets[lengths.argmin()]
    others, _, copies = _directions(offsets - nearest)
    if np.linalg.norm(others.sum(axis=0)) < copies - _TOLERANCE:
        return nearest
    # Weiszfeld's step, as Vardi and Zhang (2000) shorten it, always descends.
    pull *= 1 - ties / force
    safe: FloatArray = pull / weights.sum()
    hessian = weights.sum() * np.eye(len(pull)) - (signs.T * weights) @ signs
    newton = np.linalg.lstsq(hessian, pull, rcond=None)[0]

    def change(step: FloatArray) -> float:
        # A difference of squares, since one far point would swamp a sum of lengths.
        total = np.linalg.norm(offsets - step, axis=1) + lengths
        return float(np.sum((step - 2 * offsets) @ step / np.maximum(total, 1 / _FAR)))

    target = change(safe)
    for _ in range(20):
        if change(newton) < target:
            return np.asarray(newton)
        newton = newton / 2
    return safe


def _directions(offsets: FloatArray) -> tuple[FloatArray, FloatArray, int]:
    """Unit vectors and inverse lengths of the non-zero rows; the count of the rest."""
    lengths = np.linalg.norm(offsets, axis=1)
    away = lengths > _TOLERANCE
    weights = 1 / lengths[away]
    return offsets[away] * weights[:, None], weights, len(away) - len(weights)


def _typical(sizes: FloatArray) -> float:
    positive = np.sort(sizes[sizes > 0])
    return float(positive[(positive.size - 1) // 2]) if positive.size else 1.0


def _pulled_in(points: FloatArray, unit: float) -> FloatArray:
    reach = np.abs(points).max(axis=1, keepdims=True)
    return np.asarray(points / np.maximum(unit, reach / _FAR))


def _read_points(x: object) -> FloatArray:
    points = read_table(x, "x").values
    if np.isinf(points).any():
        raise ValueError(
            "x has an infinite value. Correct it, or replace it by NaN to leave out "
            "its row."
        )
    points = points[~np.isnan(points).any(axis=1)]
    if not points.size:
        raise ValueError("x has no complete row. Pass one row per observation.")
    return points


def _labelled(centre: FloatArray, x: object) -> Any:
    return pd.Series(centre, index=x.columns) if isinstance(x, pd.DataFrame) else centre
