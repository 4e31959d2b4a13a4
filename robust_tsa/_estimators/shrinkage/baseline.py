"""What each series does by itself: a robust AR(1), after any seasonal difference.

The prior is centred on it, and a first fit distrusts the values that surprise it.
Series are rows, in the units of ``data``.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_tsa._estimators.prior import Prior, given_or
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.standardised import LARGEST, Standardised
from robust_tsa._kernels.scales import median_scales
from robust_tsa._kernels.screening import standardise
from robust_tsa._typing import BoolArray, FloatArray

_PERSISTENT = 0.5, 0.95
"""The AR(1) slopes at which persistence begins, and is complete."""
_RETURNS = 20.0, 35.0
"""The rows times 1 less the slope. About a trend, a random walk seldom exceeds 20."""
_SEASONAL = 0.1, 0.5
"""The same for a seasonal autocorrelation, beyond what chance may give."""
_ORDINARY_VALUE, _ORDINARY_ERROR, _LARGEST_SEASON = 4.0, 2.5, 50.0
_FEWEST_DISTANCES = 8


class Baseline:
    noise: FloatArray
    """(k, 1): the scale of its errors."""

    def __init__(self, data: Standardised, prior: Prior) -> None:
        self._data, self._seen = data, ~np.isnan(data.design.endog.T)
        series, k = data.endog.clip(-LARGEST, LARGEST), data.design.k
        self.period, self.seasonality = np.ones(k, dtype=np.intp), np.zeros(k)
        self.trend: FloatArray | float = 0.0
        """The model's trend, in the series that clearly return to it."""
        if data.design.k_trend > 1:
            trend = _trend(series, self._seen, data.design.k_trend)
            self._fit(series - trend)
            self.trend = trend * ramp(data.nobs * (1 - self._slopes), *_RETURNS)
            series = series - self.trend
        self._fit(series)
        asked = np.fmax(prior.period, 2 * (prior.seasonality > 0)).max()
        if asked > data.design.lags:
            raise ValueError(
                f"The prior's season needs maxlags of at least {asked:.0f}. Raise it, "
                "or leave out period and seasonality."
            )
        if skipped := set(prior.period[prior.period > 1]) - set(data.design.taken):
            raise ValueError(
                f"The prior's season needs lag {min(skipped):.0f}. Add it to maxlags."
            )
        if data.design.lags > 1:
            self._find_seasons(series, prior)
        if self.seasonality.any():
            self._fit(series)
        self.persistent = given_or(
            prior.persistent, ramp(self._slopes[:, 0], *_PERSISTENT)
        )

    def surprises(self, series: FloatArray) -> FloatArray:
        """(k, T): each value's distance from what is expected, in ``noise``."""
        found = np.zeros_like(series)
        found[:, 1:] = self._errors(series - self.trend)
        dummies = self._data.dummies
        found = np.abs(found if dummies is None else dummies.removed(found))
        # Nothing leads to a first value, so an error there shows in the next.
        found[:, :-1] += found[:, 1:] * (1 - np.roll(self._pairs, 1, axis=1))
        found[:, 0] = found[:, 1]
        return found

    def _errors(self, series: FloatArray) -> FloatArray:
        series = self._without_season(series)
        errors = series[:, 1:] - self._intercepts - self._slopes * series[:, :-1]
        return np.asarray(errors * self._pairs / self.noise)

    def _without_season(self, series: FloatArray) -> FloatArray:
        """The first cycle, which has none before it, takes the next."""
        series = series.copy()
        for j in np.flatnonzero(self.seasonality):
            series[j] -= self.seasonality[j] * _a_cycle_away(series[j], self.period[j])
        return series

    def _fit(self, series: FloatArray) -> None:
        series, seen = self._without_season(series), self._seen.copy()
        for j in np.flatnonzero(self.seasonality):
            seen[j] &= _a_cycle_away(seen[j], self.period[j])
        self._pairs = pairs = np.ascontiguousarray(
            seen[:, 1:] & seen[:, :-1], dtype=float
        )
        columns = np.ascontiguousarray(np.where(seen, series, np.nan).T)
        jumps, values = (
            _tamed(standardise(each, True)[0].clip(-LARGEST, LARGEST), _ORDINARY_VALUE)
            for each in (np.diff(columns, axis=0), columns)
        )
        guard = pairs * jumps * values[:, :-1] + 1e-300
        guard[:, 1:] *= jumps[:, :-1]
        before, after, weights = series[:, :-1], series[:, 1:], guard
        for _ in range(2):
            shares = weights / weights.sum(axis=1, keepdims=True)
            start, end = (_inner(shares, each) for each in (before, after))
            shares *= (centred := before - start)
            slopes = _inner(shares, after - end) / (_inner(shares, centred) + 1e-300)
            resid = after - end - slopes * centred
            noise = np.maximum(median_scales(resid, pairs), self._data.least_scales)
            weights = guard * _tamed(resid / noise[:, None], _ORDINARY_ERROR)
        self._intercepts, self._slopes, self.noise = (
            end - slopes * start,
            slopes,
            noise[:, None],
        )

    def _find_seasons(self, series: FloatArray, prior: Prior) -> None:
        """Errors a season apart are alike. Root distances also see rare peaks."""
        lags, pairs = self._data.design.lags, self._pairs
        errors = self._errors(series).clip(-_LARGEST_SEASON, _LARGEST_SEASON)
        distances = np.full((len(errors), max(lags, _FEWEST_DISTANCES) + 1), np.nan)
        for lag in range(1, min(distances.shape[1], errors.shape[1])):
            both = pairs[:, lag:] * pairs[:, :-lag]
            roots = np.sqrt(np.abs(errors[:, lag:] - errors[:, :-lag]))
            distances[:, lag] = (_inner(both, roots)[:, 0] + 1e-9) / (
                both.sum(axis=1) + 1e-9
            )
        usual = np.sort(distances)[:, [np.isfinite(distances[0]).sum() // 2]]
        # A smooth series is alike at all short lags. A season follows a trough.
        troughs = np.minimum(usual, np.maximum.accumulate(distances[:, 1:lags], axis=1))
        correlations = np.full((len(errors), lags + 1), -np.inf)
        correlations[:, 2:] = 1 - (distances[:, 2 : lags + 1] / troughs) ** 4
        correlations[:, np.setdiff1d(range(lags), self._data.design.taken)] = -np.inf
        # A multiple of the period does as well, and the first one is wanted.
        best = (correlations - 0.01 * np.arange(lags + 1)).argmax(axis=1)
        self.period = given_or(prior.period, best).astype(np.intp)
        found = (
            correlations[np.arange(len(best)), self.period] - 3 / self._data.nobs**0.5
        )
        degrees = ramp(found, *_SEASONAL)
        for j in np.flatnonzero(degrees):
            degrees[j] *= not self._is_in_exog(self.period[j])
        self.seasonality = given_or(prior.seasonality, degrees)

    def _is_in_exog(self, period: int) -> bool:
        """Seasonal dummies or waves already describe such a season."""
        design = self._data.design
        inputs = self._data.fixed[design.k_trend :, design.lags :]
        repeats = np.isclose(inputs[:, period:], inputs[:, :-period], atol=1e-6).all(
            axis=1
        )
        return bool((repeats & (np.ptp(inputs, axis=1) > 0)).any())


def _a_cycle_away(values: NDArray[Any], period: int) -> NDArray[Any]:
    return np.concatenate([np.resize(values[period:], period), values[:-period]])


def _inner(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("it,it->i", first, second)[:, None])


def _tamed(scores: FloatArray, ordinary: float) -> FloatArray:
    return np.asarray(ordinary**2 / np.maximum(scores**2, ordinary**2))


def _trend(series: FloatArray, seen: BoolArray, terms: int) -> FloatArray:
    """(k, T): the polynomial through the medians of so many stretches."""
    trend, times = np.zeros_like(series), np.linspace(-1, 1, series.shape[1])
    for values, known, line in zip(series, seen, trend, strict=True):
        rows = np.flatnonzero(known)
        stretches = np.array_split(rows, min(terms, len(rows)))
        middles = [np.median(times[each]) for each in stretches]
        # A median of trending values is off by what the last turn left of the trend.
        for _ in range(3):
            rest = [np.median(values[each] - line[each]) for each in stretches]
            line += np.polyval(np.polyfit(middles, rest, len(rest) - 1), times)
    return trend
