"""Ordinary correlations of a series whose outliers and gaps are filled in."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._typing import FloatArray
from robust_tsa._warnings import OutlierWarning, warn
from robust_tsa.stattools import _completion
from robust_tsa.stattools._intervals import bounds, error_draws, margins
from robust_tsa.stattools._series import trim

_MAX_FILLED = 0.35
_MAX_SHRINKAGE = 0.03
_LONG_RUN = 24


@dataclass(frozen=True)
class FilteredCorrelogram:
    acf: FloatArray
    """From lag 0, and positive definite."""
    variance: float
    series: _completion.Completion

    def acf_interval(self, alpha: float) -> FloatArray:
        x, r = self.series.draws[0], self.acf[1:]
        errors = [self._errors(x[lag:], x[:-lag]) for lag in range(1, r.size + 1)]
        centre, margin = np.arctanh(r), margins(np.array(errors), alpha) / (1 - r * r)
        return bounds(np.tanh(centre - margin), np.tanh(centre + margin))

    def pacf_interval(self, phi: FloatArray, alpha: float) -> FloatArray:
        pacf, errors = np.diag(phi)[1:], []
        forward = backward = self.series.draws[0]
        for partial in pacf:
            a, b = forward[1:], backward[:-1]
            errors.append(self._errors(a, b))
            forward, backward = a - partial * b, b - partial * a
        margin = margins(np.array(errors), alpha)
        return bounds(pacf - margin, pacf + margin)

    def white_squares(self) -> FloatArray:
        """Each lag's chi-square statistic. Filled values are no evidence."""
        trusted = self.series.trusted
        x = self.series.draws[0]
        x = np.where(trusted, x - x[trusted].mean(), 0)
        products = (x[lag:] * x[:-lag] for lag in range(1, self.acf.size))
        return np.array([p.sum() ** 2 / max(p @ p, 1e-300) for p in products])

    def _errors(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """Of the correlation between a and b, which are some lags short."""
        trusted = self.series.trusted
        lag, squares = trusted.size - a.size, (a * a + b * b) / 2
        total = max(squares.sum(), 1e-300)
        influence = (a * b - a @ b / total * squares) / total
        # Only the pairs of trusted values carry information.
        pairs = max(int(np.sum(trusted[lag:] & trusted[:-lag])), 1)
        influence = np.pad(influence * np.sqrt(a.size / pairs), (0, lag))
        return error_draws(influence, int(trusted.sum()))


def filtered_correlogram(z: FloatArray, nlags: int) -> FilteredCorrelogram:
    series = _completion.complete(z)
    _warn_of_filling(series, nlags)
    _warn_of_long_runs(z, series)
    acov = _completion.autocovariances(series.draws, nlags)
    return FilteredCorrelogram(acov / acov[0], float(acov[0]), series)


def _warn_of_filling(series: _completion.Completion, nlags: int) -> None:
    order, kept = series.polynomial.size - 1, series.trusted.mean()
    lost = _completion.shrinkage(
        series.draws, series.polynomial, int(series.trusted.sum()), nlags
    )
    if 1 - kept > _MAX_FILLED or lost.max() > _MAX_SHRINKAGE:
        warn(
            f"{1 - kept:.0%} of x is missing or outlying and was filled in from an "
            f"AR({order}), which weakens any correlation that this model lacks. "
            "method='qn' uses the observed pairs alone."
        )


def _warn_of_long_runs(z: FloatArray, series: _completion.Completion) -> None:
    kept = series.trusted[~np.isnan(trim(z))]
    run = np.diff(np.flatnonzero(np.pad(kept, 1, constant_values=True))).max() - 1
    if run >= _LONG_RUN:
        warn(
            f"{run} values of x in a row were set aside as outliers, so the result "
            "describes only the rest. If they are a trend or a new level, take "
            "logarithms, difference x or split it.",
            OutlierWarning,
        )
