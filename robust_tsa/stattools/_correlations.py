"""Robust counterparts of statsmodels' ``acf``, ``pacf`` and ``yule_walker``."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.linalg import toeplitz

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
)
from robust_tsa._limits import MAX_LAGS
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.stattools._completion import complete, residuals
from robust_tsa.stattools._contamination import fit_contamination
from robust_tsa.stattools._correlogram import PairwiseCorrelogram, correlogram
from robust_tsa.stattools._series import share_at_median, standardise
from robust_tsa.stattools._toeplitz import autoregressions

_MAX_MISFIT = 1.25


def robust_acf(
    x: object,
    nlags: int | None = None,
    *,
    qstat: bool = False,
    alpha: float | None = None,
    missing: str = "drop",
    method: str = "filter",
    contamination: float | None = None,
) -> Any:
    """Autocorrelations that resist outliers, for a series that may have gaps.

    The result is always positive definite. With the default method, a lag's value
    does not depend on ``nlags``. The other methods estimate lag by lag, and move
    estimates that contradict each other to a nearby valid sequence, which does.

    Parameters
    ----------
    x : array_like
        One stationary series. NaN and skipped dates are gaps.
    nlags : int, optional
        The last lag; by default ``min(10 * log10(nobs), nobs // 2 - 1)``.
    qstat : bool
        Also return a portmanteau test of independence up to each lag.
    alpha : float, optional
        Also return intervals of level ``1 - alpha``, one lag at a time. They are
        too narrow for a short, persistent series, above all one with many outliers.
    missing : {"drop", "conservative", "raise"}
        The first two both keep gaps in place, and never join across one.
    method : {"filter", "qn", "t", "sign", "arctan", "ratio", "optimal"}
        ``"filter"`` finds outliers with a robust Kalman filter, fills in them and
        the gaps from an autoregression, and takes the ordinary autocorrelations.
        ``"qn"`` compares the Qn scales of sums and differences (Ma and Genton
        2000), and stands in for ``"filter"`` if over half of ``x`` is one value.
        The others are the psi-estimators of Kharin (2013), which assume a
        Gaussian series and outliers symmetric about its median.
    contamination : float, optional
        The share of outliers that a psi-estimator corrects for. By default it
        comes from :func:`estimate_contamination`.

    Returns
    -------
    acf : ndarray
        Lags 0 to ``nlags``. It comes alone unless ``alpha`` or ``qstat`` is given.
    confint : ndarray
        With ``alpha``: lower and upper limits, of shape (nlags + 1, 2).
    qstat, pvalues : ndarray
        With ``qstat``: for lags 1 to ``nlags``.

    Notes
    -----
    ``"filter"`` chooses the order of its autoregression. With nothing to fill, the
    results are those of statsmodels' ``acf``, ``pacf(method="ywm")`` and
    ``yule_walker(method="mle")``. Its limits:

    * Filling weakens a correlation that the autoregression lacks, such as a season
      longer than 400 or a fifth of the series. It warns if it detects such a loss, or
      fills in more than 35%.
    * Values six robust standard deviations from the median are always outliers, even
      seasonal peaks. A run of 24 outliers draws a warning.
    * Outliers too small to detect, or in runs of ten, bias it about as much as
      ``"qn"``, and at times more.
    * The filled values carry noise from a fixed seed, so results are reproducible.
    * It is slower than ``"qn"``, above all for a long season with many gaps.

    If the other methods have to move their estimates, this function warns of a large
    move, and :func:`robust_pacf` and :func:`robust_yule_walker` of any.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.stattools import robust_acf
    >>> noise = np.random.default_rng(0).normal(size=4001)
    >>> x = 10 + noise[1:] + noise[:-1]
    >>> x[::50] = 9999
    >>> robust_acf(x, nlags=1).round(1)
    array([1. , 0.5])
    """
    qstat = check_flag(qstat, "qstat")
    alpha = None if alpha is None else check_probability(alpha, "alpha")
    z = _read(x, missing)
    found = correlogram(z, _lags(z, nlags), method, contamination)
    if isinstance(found, PairwiseCorrelogram):
        _warn_if_moved(found, max(0.1, 3 / np.sqrt(np.sum(~np.isnan(z)))))
    extras = [] if alpha is None else [found.acf_interval(alpha)]
    if qstat:
        q = np.cumsum(found.white_squares())
        extras += [q, np.asarray(stats.chi2.sf(q, np.arange(1, q.size + 1)))]
    return (found.acf, *extras) if extras else found.acf


def robust_pacf(
    x: object,
    nlags: int | None = None,
    method: str = "filter",
    alpha: float | None = None,
    *,
    missing: str = "drop",
    contamination: float | None = None,
) -> Any:
    """Partial autocorrelations implied by :func:`robust_acf`.

    With the default method, a lag's value does not depend on ``nlags``. The others
    are much noisier for a persistent series, and warn whenever it does.

    Parameters
    ----------
    x, nlags, method, alpha, missing, contamination
        As in :func:`robust_acf`.

    Returns
    -------
    pacf : ndarray
        Lags 0 to ``nlags``. It comes alone unless ``alpha`` is given.
    confint : ndarray
        With ``alpha``: lower and upper limits, of shape (nlags + 1, 2).

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.stattools import robust_pacf
    >>> noise = np.random.default_rng(0).normal(size=4001)
    >>> robust_pacf(noise[1:] + noise[:-1], nlags=2).round(1)
    array([ 1. ,  0.5, -0.3])
    """
    alpha = None if alpha is None else check_probability(alpha, "alpha")
    z = _read(x, missing)
    found = correlogram(z, _lags(z, nlags), method, contamination)
    if isinstance(found, PairwiseCorrelogram):
        # Near a singular sequence, the slightest move changes these greatly.
        _warn_if_moved(found, 0)
    phi = autoregressions(found.acf)
    pacf = np.concatenate([[1], np.diag(phi)[1:]])
    return pacf if alpha is None else (pacf, found.pacf_interval(phi, alpha))


def robust_yule_walker(
    x: object,
    order: int = 1,
    method: str = "filter",
    *,
    inv: bool = False,
    missing: str = "drop",
    contamination: float | None = None,
) -> Any:
    """A stationary autoregression fitted to :func:`robust_acf`.

    With the default method and no outliers or gaps, it is statsmodels'
    ``yule_walker(method="mle")``. The other methods are unreliable at high orders
    for a persistent series, and warn if the residuals, outliers aside, exceed
    ``sigma`` by a quarter.

    Parameters
    ----------
    x, method, missing, contamination
        As in :func:`robust_acf`.
    order : int
        The number of lags.
    inv : bool
        Also return the inverse of the clean autocovariance matrix.

    Returns
    -------
    rho : ndarray
        The coefficients of lags 1 to ``order``.
    sigma : float
        The standard deviation of the innovations, outliers aside. The far tails
        of heavy-tailed innovations count as outliers.
    Rinv : ndarray
        With ``inv``: of shape (order, order).

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.stattools import robust_yule_walker
    >>> from scipy.signal import lfilter
    >>> x = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=4000))
    >>> x[::50] = 9999
    >>> rho, sigma = robust_yule_walker(x)
    >>> rho.round(1), round(sigma, 1)
    (array([0.6]), 1.0)
    """
    order = check_integer(order, "order", 1, MAX_LAGS)
    inv = check_flag(inv, "inv")
    z, spread = standardise(x, _policy(missing))
    found = correlogram(z, order, method, contamination)
    acf = found.acf
    rho = autoregressions(acf)[1:, order]
    unexplained = float(1 - rho @ acf[1:])
    if isinstance(found, PairwiseCorrelogram):
        variance = _clean_variance(z)
        _warn_if_moved(found, 0)
        _check_fit(z, rho, variance * unexplained)
    else:
        variance = found.variance
    variance *= spread**2
    sigma = float(np.sqrt(variance * unexplained))
    if inv:
        return rho, sigma, np.linalg.inv(toeplitz(acf[:-1])) / variance
    return rho, sigma


def _warn_if_moved(found: PairwiseCorrelogram, limit: float) -> None:
    if found.moved > limit:
        warn(
            "The lag-by-lag correlations contradict each other, and moved by up to "
            f"{found.moved:.2g} to form a valid sequence, so the result is unreliable "
            "and depends on the number of lags. Use method='filter' or fewer lags, "
            "and difference a series that trends."
        )


def _check_fit(z: FloatArray, rho: FloatArray, variance: float) -> None:
    if share_at_median(z) > 0.5:
        return
    # In the raw residuals, each outlier would spoil as many rows as there are lags.
    resid = residuals(complete(z).draws, np.concatenate([[1], -rho]))
    if (ratio := np.std(resid) / np.sqrt(variance)) > _MAX_MISFIT:
        warn(
            f"The fit's residuals, outliers aside, are {ratio:.1f} times as large as "
            "sigma: the lag-by-lag correlations are too noisy for this order. Use "
            "method='filter', or a lower order."
        )


def _clean_variance(z: FloatArray) -> float:
    if (found := fit_contamination(z)) is not None:
        return found.variance
    # The unit of z is the normalised MAD, unless that is zero.
    return 1.0 if share_at_median(z) <= 0.5 else float(np.nanvar(z.clip(-5, 5)))


def _policy(missing: str) -> str:
    check_choice(missing, "missing", ("drop", "conservative", "raise", "none"))
    return "raise" if missing == "raise" else "drop"


def _read(x: object, missing: str) -> FloatArray:
    return standardise(x, _policy(missing))[0]


def _lags(z: FloatArray, nlags: int | None) -> int:
    if nlags is not None:
        return check_integer(nlags, "nlags", 1, MAX_LAGS)
    nobs = int(np.sum(~np.isnan(z)))
    return min(int(10 * np.log10(nobs)), nobs // 2 - 1)
