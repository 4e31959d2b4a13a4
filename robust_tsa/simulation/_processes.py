"""Simulate a VARX process."""

import numpy as np
from numpy.typing import ArrayLike

from robust_tsa._arguments import check_integer, make_generator
from robust_tsa._limits import check_size
from robust_tsa._process.companion import is_stationary
from robust_tsa._typing import FloatArray, Seed
from robust_tsa.simulation._arrays import (
    as_floats,
    check_array,
    check_coefs,
    check_rows,
    propagate,
)

_DEFAULT_BURN = 500


def simulate_varx(
    coefs: ArrayLike,
    sigma_u: ArrayLike | None,
    nobs: int,
    *,
    intercept: ArrayLike | None = None,
    exog: ArrayLike | None = None,
    coefs_exog: ArrayLike | None = None,
    innovations: ArrayLike | None = None,
    initial_values: ArrayLike | None = None,
    burn: int | None = None,
    rng: Seed = None,
) -> FloatArray:
    r"""Simulate a vector autoregression with exogenous regressors.

    .. math::

        y_t = c + \sum_{j=1}^p \Phi_j y_{t-j} + \sum_{j=0}^s V_j x_{t-j} + u_t

    Parameters
    ----------
    coefs : array_like, shape (p, k, k)
        The :math:`\Phi_j`, indexed [lag, equation, variable] as in statsmodels.
        Pass ``np.empty((0, k, k))`` for no lags.
    sigma_u : array_like of shape (k, k), or None
        Covariance of the Gaussian :math:`u_t`. It may be singular. It may be
        None if `innovations` is given and there is no burn-in.
    nobs : int
        Number of rows to return.
    intercept : array_like, shape (k,), optional
        The constant :math:`c`, which is not the mean. Zero by default.
    exog : array_like, shape (nobs + s, q), optional
        The regressors. The first s rows precede the sample and supply its lags.
    coefs_exog : array_like, shape (k, q) or (s + 1, k, q), optional
        The :math:`V_j`, from lag 0. Required with `exog`.
    innovations : array_like, shape (nobs, k), optional
        The :math:`u_t` of the returned rows, used as given instead of Gaussian
        draws.
    initial_values : array_like, shape (p, k), optional
        The rows before the first simulated one, oldest first. Zero by default.
    burn : int, optional
        Number of rows to simulate and discard first, with Gaussian innovations
        and the effect of `exog` held at its value in the first row. The default
        is 500 for a stable process, and 0 for an unstable one or when
        `initial_values` or `innovations` is given.
    rng : int, numpy.random.Generator or None
        Source of random numbers.

    Returns
    -------
    numpy.ndarray, shape (nobs, k)
        The series, without the initial values.

    Examples
    --------
    >>> from robust_tsa.simulation import simulate_varx
    >>> coefs = [[[0.4, 0.3], [0.3, 0.4]]]
    >>> simulate_varx(coefs, [[1.0, 0.5], [0.5, 1.0]], 100, rng=0).shape
    (100, 2)

    The response of an AR(1) to one shock:

    >>> simulate_varx([[[0.5]]], None, 3, innovations=[8, 0, 0]).ravel()
    array([8., 4., 2.])
    """
    lags = check_coefs(coefs)
    p, k, _ = lags.shape
    nobs = check_integer(nobs, "nobs", minimum=1)
    generator = make_generator(rng)
    if burn is None:
        has_start = initial_values is not None or innovations is not None
        burn = _DEFAULT_BURN if not has_start and is_stationary(lags) else 0
    burn = check_integer(burn, "burn")
    check_size((nobs + burn) * k, "The simulation", "Lower nobs or burn.")

    drift = _exog_effect(exog, coefs_exog, nobs, k)
    if intercept is not None:
        drift += check_array(intercept, "intercept", (k,))
    inputs = np.vstack([np.tile(drift[0], (burn, 1)), drift])

    n_draws = burn + nobs if innovations is None else burn
    if sigma_u is not None:
        inputs[:n_draws] += generator.standard_normal((n_draws, k)) @ _root(sigma_u, k)
    elif n_draws:
        raise ValueError("sigma_u is needed unless innovations is given and burn is 0.")
    if innovations is not None:
        inputs[burn:] += check_rows(innovations, "innovations", (nobs, k))

    initial = np.zeros((p, k))
    if initial_values is not None:
        initial = check_rows(initial_values, "initial_values", (p, k))
    return propagate(lags, inputs, initial)[burn:]


def _root(sigma_u: ArrayLike, k: int) -> FloatArray:
    """Return R with R'R = sigma_u, accurately whatever the units of the series."""
    covariance = check_array(sigma_u, "sigma_u", (k, k))
    scales = np.sqrt(np.abs(np.diag(covariance)))
    divisors = np.where(scales > 0, scales, 1.0)
    correlation = covariance / np.outer(divisors, divisors)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -1e-8 or not np.allclose(correlation, correlation.T):
        raise ValueError("sigma_u must be symmetric and positive semidefinite.")
    # Unlike the eigenvectors, the symmetric root is the same with every LAPACK.
    root: FloatArray = vectors * np.sqrt(eigenvalues.clip(min=0)) @ vectors.T * scales
    return root


def _exog_effect(
    exog: ArrayLike | None, coefs_exog: ArrayLike | None, nobs: int, k: int
) -> FloatArray:
    effect = np.zeros((nobs, k))
    if exog is None and coefs_exog is None:
        return effect
    if exog is None or coefs_exog is None:
        raise ValueError("exog and coefs_exog must be given together.")
    slopes = as_floats(coefs_exog, "coefs_exog")
    if slopes.ndim not in (2, 3) or slopes.shape[-2] != k or slopes.size == 0:
        raise ValueError(
            f"coefs_exog must have shape ({k}, q) or (s + 1, {k}, q); "
            f"got {slopes.shape}."
        )
    q = slopes.shape[-1]
    slopes = check_array(slopes, "coefs_exog", slopes.shape).reshape(-1, k, q)
    s = len(slopes) - 1
    name = f"exog, with {s} presample row(s) for its lags," if s else "exog"
    regressors = check_rows(exog, name, (nobs + s, q))
    for lag, slope in enumerate(slopes):
        effect += regressors[s - lag : s - lag + nobs] @ slope.T
    return effect
