"""Point forecasts and their mean squared errors, by recursion over the horizon."""

from itertools import repeat

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._process.matrices import square_root
from robust_tsa._process.moving_average import propagate
from robust_tsa._typing import FloatArray


def parameter_cov(
    estimate: Estimate, history: FloatArray, fixed: FloatArray, forecast: FloatArray
) -> FloatArray:
    """(h, k, k): the O(1/n) error that estimation causes, by the delta method.

    An error in params shifts each step by its product with that step's
    regressors, and the lag polynomial carries the shift forward.
    """
    lags, steps = estimate.lags, len(forecast)
    path = np.vstack([history, forecast])
    lagged = [path[lags - lag : lags - lag + steps] for lag in range(1, lags + 1)]
    loadings = estimate.sandwich.loadings(np.hstack([fixed, *lagged]))
    return np.array([each @ each.T for each in propagate(estimate.coefs, loadings)])


def origin_cov(coefs: FloatArray, state_cov: FloatArray, steps: int) -> FloatArray:
    """(h, k, k): the error due to uncertain values in the last p rows.

    ``state_cov`` is their (p k, p k) covariance, newest row first.
    """
    unknown = np.flatnonzero(state_cov.diagonal())
    root = np.zeros((len(state_cov), len(unknown)))
    root[unknown] = square_root(state_cov[np.ix_(unknown, unknown)])
    loadings = propagate(coefs, repeat(np.zeros(()), steps), root)
    return np.array([each @ each.T for each in loadings])
