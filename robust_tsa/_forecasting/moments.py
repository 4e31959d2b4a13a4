"""Point forecasts and their mean squared errors, by recursion over the horizon."""

from collections.abc import Iterable, Iterator
from itertools import repeat

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._process.matrices import square_root
from robust_tsa._process.moving_average import propagate, stacked_weights
from robust_tsa._typing import FloatArray

_FEW_VALUES = 100
"""The joint covariance of this many forecasts costs less than the recursion."""


def parameter_covs(
    estimate: Estimate, histories: FloatArray, fixed: FloatArray, forecasts: FloatArray
) -> FloatArray:
    """(r, h, k, k): the O(1/n) error that estimation causes, by the delta method.

    An error in params shifts each step by its product with that step's
    regressors, and the lag polynomial carries the shift forward.
    """
    (_, steps, k), coefs = forecasts.shape, estimate.coefs
    rows = regressors(estimate, histories, fixed, forecasts)
    if steps * k <= _FEW_VALUES:
        shifts = np.array([estimate.sandwich.of(each) for each in rows])
        weights = stacked_weights(coefs, steps)
        covs = weights @ shifts[:, None] @ weights.swapaxes(1, 2)
        # Here an overflow would spoil the steps before it too.
        if np.isfinite(covs).all():
            return np.asarray(covs / 2 + covs.swapaxes(2, 3) / 2)
    loadings = map(estimate.sandwich.loadings, rows)
    return np.array([_covs(propagate(coefs, each)) for each in loadings])


def regressors(
    estimate: Estimate, histories: FloatArray, fixed: FloatArray, forecasts: FloatArray
) -> FloatArray:
    """(r, h, m): those of each step, with forecasts for the lags that are to come."""
    (count, steps, k), lags = forecasts.shape, estimate.lags
    dates = np.arange(steps)[:, None] + np.arange(lags - 1, -1, -1)
    lagged = np.concatenate([histories, forecasts], axis=1)[:, dates]
    lagged = lagged.reshape(count, steps, lags * k)
    rows = np.concatenate([fixed[None].repeat(count, axis=0), lagged], axis=2)
    return estimate.regressors(rows)


def origin_cov(coefs: FloatArray, state_cov: FloatArray, steps: int) -> FloatArray:
    """(h, k, k): the error due to uncertain values in the last p rows.

    ``state_cov`` is their (p k, p k) covariance, newest row first.
    """
    return _covs(origin_loadings(coefs, state_cov, steps))


def origin_loadings(
    coefs: FloatArray, state_cov: FloatArray, steps: int
) -> Iterator[FloatArray]:
    unknown = np.flatnonzero(state_cov.diagonal())
    root = np.zeros((len(state_cov), len(unknown)))
    root[unknown] = square_root(state_cov[unknown[:, None], unknown])
    return propagate(coefs, repeat(np.zeros(()), steps), root)


def _covs(loadings: Iterable[FloatArray]) -> FloatArray:
    return np.array([each @ each.T for each in loadings])
