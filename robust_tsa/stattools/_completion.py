"""A series whose outliers and gaps are filled in from an autoregression.

Finding the outliers alternates with refitting the autoregression, as in Monte
Carlo EM. Its order is chosen from the data, never from the lags asked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, special

from robust_tsa._estimators.cleaning.filtering import Filter
from robust_tsa._estimators.design import Design
from robust_tsa._typing import BoolArray, FloatArray, IntArray
from robust_tsa.stattools._qn import qn_statistic
from robust_tsa.stattools._series import trim

_TAIL, _SCREENING_TAIL = 0.002, 0.01
"""The chance that a Gaussian value is examined as an outlier."""
_FAR, _WILD = 3.0, 6.0
"""From the median, in robust standard deviations of the series."""
_ROUNDS, _SCREENING_ROUNDS, _REFITS = 8, 3, 3
_MAX_ORDER, _MAX_SEASON = 40, 400
_SIGNIFICANT = 4.0
"""In standard errors: noise seldom gets this far at any of hundreds of lags."""
_NEGLIGIBLE = 0.015
_EXACT = 1e-8
"""The share of the variance that even an exact recursion is taken to leave."""


@dataclass(frozen=True)
class Completion:
    draws: FloatArray
    """(draws, n): centred versions of the series, which differ where it is filled."""
    trusted: BoolArray
    """(n,): observed, and no outlier."""
    polynomial: FloatArray
    """Of the autoregression that filled it: 1, then the negated coefficients."""


@dataclass(frozen=True)
class _Model:
    mean: float
    polynomial: FloatArray
    sigma: float


def complete(z: FloatArray) -> Completion:
    """For a standardised series. Gaps at either end are dropped."""
    z = trim(z)
    # Fixed noise makes the result a function of the data; antithetic pairs keep
    # it uncorrelated with them.
    pairs = int(np.clip(4000 // z.size, 1, 8))
    noise = np.random.default_rng(0).standard_normal((pairs, z.size))
    noise = np.vstack([noise, -noise])
    z = np.where(np.abs(z) < _WILD, z, np.nan)
    model, trusted = _start(z), np.zeros(z.size, dtype=bool)
    for count in range(_ROUNDS):
        previous = trusted
        if count < _SCREENING_ROUNDS:
            # Outliers not yet found inflate the fitted sigma, and so hide each other.
            trusted = _trust(z, model, _robust_sigma(z, model), _SCREENING_TAIL)
        else:
            trusted = _trust(z, model, model.sigma, _TAIL)
        for _ in range(1 if trusted.all() else _REFITS):
            draws = fill(z - model.mean, trusted, model.polynomial, model.sigma * noise)
            model = _refit(draws + model.mean, int(trusted.sum()))
        # With little to fill, EM settles as soon as the outliers do.
        settled = np.array_equal(trusted, previous) and trusted.mean() > 0.9
        if settled and count >= _SCREENING_ROUNDS:
            break
    return Completion(draws - draws.mean(), trusted, model.polynomial)


def autocovariances(draws: FloatArray, nlags: int) -> FloatArray:
    """About zero, averaged over the rows."""
    n = draws.shape[1]
    size = fft.next_fast_len(n + nlags, real=True)
    power = np.mean(np.abs(fft.rfft(draws, size)) ** 2, axis=0)
    return np.asarray(fft.irfft(power, size)[: nlags + 1] / n)


def residuals(draws: FloatArray, polynomial: FloatArray) -> FloatArray:
    return np.array([np.convolve(x, polynomial, "valid") for x in draws])


def shrinkage(
    draws: FloatArray, polynomial: FloatArray, nobs: int, nlags: int
) -> FloatArray:
    """From lag 0, the correlation lost by filling in all but ``nobs`` values.

    What the model lacks survives only in the pairs of values that were kept.
    """
    acov = autocovariances(residuals(draws, polynomial), nlags)
    left = np.abs(acov) / max(acov[0], _EXACT)
    left[: polynomial.size] = 0
    left[left < _SIGNIFICANT / np.sqrt(nobs)] = 0
    return np.asarray(left * ((draws.shape[1] / nobs) ** 2 - 1))


def fill(
    z: FloatArray, known: BoolArray, polynomial: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Draw the unknown values given the rest, once for each row of ``shocks``.

    The precision matrix of a stationary autoregression is banded, so this is
    exact, for a series at least twice as long as the order.
    """
    order, holes = polynomial.size - 1, np.flatnonzero(~known)
    padded = np.pad(np.where(known, z, 0), order)
    draws = np.tile(padded[order : order + z.size], (len(shocks), 1))
    if not holes.size:
        return draws
    # Entry (i, i + d) is sums[d, m], where m is the distance to the nearer end.
    products = linalg.hankel(polynomial) * polynomial
    sums = products.cumsum(axis=1)

    def precision(first: IntArray, distance: IntArray | int) -> FloatArray:
        margin = np.minimum(first, z.size - 1 - first - distance).clip(0, order)
        return np.where(distance > order, 0, sums[np.minimum(distance, order), margin])

    pull, bands = np.zeros(holes.size), np.zeros((order + 1, holes.size))
    for d in range(order + 1):
        pull -= precision(holes, d) * padded[order + holes + d]
        pull -= precision(holes - d, d) * padded[order + holes - d]
        first = holes[: max(holes.size - d, 0)]
        bands[order - d, d:] = precision(first, holes[d:] - first)
    # A long gap in an almost exact recursion is singular to rounding.
    bands[order] *= 1 + 1e-12
    root = linalg.cholesky_banded(bands)
    errors = linalg.lapack.dtbtrs(root, shocks[:, holes].T)[0]
    draws[:, holes] = linalg.cho_solve_banded((root, False), pull) + errors.T
    return draws


def _start(z: FloatArray) -> _Model:
    """A first-order model that outliers cannot spoil."""
    pairs = np.flatnonzero(~np.isnan(z[1:] + z[:-1]))
    pairs = pairs[:: 1 + pairs.size // 1000]
    statistic = qn_statistic(z[pairs], z[pairs + 1])[0] if pairs.size > 2 else 0.0
    r = np.tanh(np.clip(statistic, -4, 4))
    return _Model(0.0, np.array([1, -r]), float(np.sqrt(1 - r * r)))


def _robust_sigma(z: FloatArray, model: _Model) -> float:
    sizes = np.abs(np.convolve(z - model.mean, model.polynomial, "valid"))
    sizes = sizes[~np.isnan(sizes)]
    if sizes.size < z.size / 4:
        return model.sigma
    # Ties can make the median residual tiny.
    scale = np.median(sizes) / special.ndtri(0.75)
    return float(np.clip(scale, model.sigma / 2, model.sigma))


def _trust(z: FloatArray, model: _Model, sigma: float, tail: float) -> BoolArray:
    """A shock that the series follows is kept, unless it leads far from the bulk."""
    observed, order = ~np.isnan(z), model.polynomial.size - 1
    series = (z - model.mean)[:, None]
    design = Design(series, np.ones_like(series), order, observed, 1, ("x",), ())
    params = np.concatenate([[0], -model.polynomial[1:]])[:, None]
    verdict = Filter(design, params, np.array([[sigma**2]])).run(tail)
    suspect = verdict.replaced | verdict.doubtful | (np.abs(z) > _FAR)
    return np.asarray(observed & ~(verdict.struck & suspect))


def _refit(draws: FloatArray, nobs: int) -> _Model:
    mean = float(draws.mean())
    draws, longest = draws - mean, int(np.clip(nobs // 5, 1, _MAX_SEASON))

    def bic(fit: tuple[FloatArray, float]) -> float:
        return float(nobs * np.log(fit[1]) + np.log(nobs) * fit[0].size)

    polynomial, variance = min(_burg(draws, min(longest, _MAX_ORDER)), key=bic)
    # BIC will not pay for the idle lags before a long season, and filling without
    # that season would weaken its correlation.
    seasons = np.flatnonzero(shrinkage(draws, polynomial, nobs, longest) > _NEGLIGIBLE)
    if seasons.size:
        order = min(int(seasons[-1]) + polynomial.size - 1, longest)
        *_, (polynomial, variance) = _burg(draws, order)
    return _Model(mean, polynomial, float(np.sqrt(variance)))


def _burg(draws: FloatArray, max_order: int) -> Iterator[tuple[FloatArray, float]]:
    """Unlike Yule and Walker's, these fits stay accurate for a persistent series."""
    forward = backward = np.ascontiguousarray(draws.T)
    polynomial, variance = np.ones(1), max(float(np.mean(draws**2)), _EXACT)
    floor = _EXACT * variance
    for _ in range(max_order):
        forward, backward = forward[1:], backward[:-1]
        energy = np.vdot(forward, forward) + np.vdot(backward, backward)
        partial = 2 * np.vdot(forward, backward) / max(energy, floor)
        limit = np.sqrt(max(1 - floor / variance, 0))
        partial = min(max(partial, -limit), limit)
        forward, backward = forward - partial * backward, backward - partial * forward
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial - partial * polynomial[::-1]
        variance *= 1 - partial**2
        yield polynomial, variance
