"""Simultaneous equations."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from robust_tsa._arguments import finite_array
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa.risk._labels import as_matrix
from robust_tsa.risk._process import as_covariance


def structural_to_reduced(current: Any, params: Any, sigma: Any) -> tuple[Any, Any]:
    """Solve simultaneous equations for their reduced form.

    The system is ``y = y @ current + x @ params + e``, with one column per
    equation (Kharin 2013, section 9.1).

    Parameters
    ----------
    current : array_like
        (k, k): entry [i, j] is the effect of series i on series j at the same date.
    params : array_like
        (m, k): the coefficients of the trend terms, exog and lags.
    sigma : array_like
        (k, k): the covariance of e. An identity has a row and a column of zeros.

    Returns
    -------
    params, sigma_u : DataFrame or ndarray
        Those of ``y = x @ params + u``; labelled if ``params`` is a DataFrame.

    Examples
    --------
    Consumption is half of income, and income is consumption plus spending:

    >>> from robust_tsa.risk import structural_to_reduced
    >>> params, sigma_u = structural_to_reduced(
    ...     [[0, 1], [0.5, 0]], [[0, 1]], [[1, 0], [0, 0]]
    ... )
    >>> params
    array([[1., 2.]])
    """
    current, sigma = as_matrix(current, "current"), as_matrix(sigma, "sigma")
    params = as_keyed(params, "params")
    links = finite_array(current, "current", 2)
    slopes = finite_array(params, "params", 2)
    k = slopes.shape[1]
    if links.shape != (k, k) or not k:
        raise ValueError(
            f"current must have a row and a column for each of the {k} columns of "
            f"params; got the shape {links.shape}."
        )
    cov = as_covariance(sigma, "sigma", k)
    frames = [frame for frame in (current, sigma) if isinstance(frame, pd.DataFrame)]
    labels = [axis for frame in frames for axis in frame.axes]
    labels += [params.columns] if isinstance(params, pd.DataFrame) else []
    if not all(axis.equals(labels[0]) for axis in labels):
        raise ValueError("current, params and sigma must list the series in one order.")
    system = np.eye(k) - links
    if np.linalg.matrix_rank(linalg.matrix_balance(system)[0]) < k:
        raise ValueError(
            "The equations have no unique solution: I - current is singular. Look "
            "for an equation that follows from the others."
        )
    solution = np.linalg.inv(system)
    reduced, sigma_u = slopes @ solution, solution.T @ cov @ solution
    if not isinstance(params, pd.DataFrame):
        return reduced, sigma_u
    names = params.columns
    labelled = pd.DataFrame(reduced, params.index, names)
    return labelled, pd.DataFrame(sigma_u, names, names)
