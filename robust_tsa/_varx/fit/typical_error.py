"""The error that estimation adds to a forecast whose exog is not known."""

import numpy as np

from robust_tsa._forecasting.moments import parameter_covs
from robust_tsa._inputs.specification import fixed_regressors
from robust_tsa._kernels.recursion import recurse
from robust_tsa._saving.placeholder import is_removed
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._varx.fit.record import Fit

_FEWEST_ORIGINS, _MOST_ORIGINS = 20, 500
_OPERATIONS = 10**10


def typical_parameter_cov(fit: Fit, steps: int) -> FloatArray:
    """(h, k, k): the mean over the sample's dates, each with the exog that followed.

    This is Lütkepohl's (2005, section 3.5) average. Pairing the last rows with exog
    from other dates would instead make up regressors that never occur together.
    """
    if is_removed(fit.dataset.endog):
        raise ValueError("The data were removed, so exog_future is needed.")
    estimate, lags, k = fit.estimate, fit.design.lags, fit.design.k
    series, exog = fit.dataset.endog, fit.dataset.exog
    if fit.method.robust:
        series, exog = fit.review.cleaned, np.where(fit.suspect_exog, np.nan, exog)
    fixed = fixed_regressors(fit.specification, exog, 0, len(series))
    known = np.isfinite(fixed).all(axis=1)
    stops = np.append(np.flatnonzero(~known), len(series))
    total, counts = np.zeros((steps, k, k)), np.zeros(steps)
    for t in _some_of(np.flatnonzero(fit.design.usable & known), fit, steps):
        ahead = fixed[t : min(t + steps, stops[stops.searchsorted(t)])]
        history = series[t - lags : t]
        path = recurse(estimate.coefs, ahead @ estimate.fixed_params, history)
        total[: len(ahead)] += parameter_covs(
            estimate, history[None], ahead, path[None]
        )[0]
        counts[: len(ahead)] += 1
    if not counts.all():
        raise ValueError(
            f"The sample's exog tells of only {np.count_nonzero(counts)} steps in a "
            "row. Ask for no more, or give exog_future."
        )
    return total / counts[:, None, None]


def _some_of(origins: IntArray, fit: Fit, steps: int) -> IntArray:
    """Not evenly spaced, as those could all fall in one season."""
    design = fit.design
    cost = steps * design.k**3 * design.n_regressors * (design.lags + 1)
    count = min(max(_OPERATIONS // cost, _FEWEST_ORIGINS), _MOST_ORIGINS)
    return np.random.default_rng(0).permutation(origins)[:count]
