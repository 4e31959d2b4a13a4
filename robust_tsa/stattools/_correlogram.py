"""Lag-by-lag correlations of a standardised series, with their sampling errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, stats

from robust_tsa._arguments import check_choice
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.stattools._contamination import require_contamination
from robust_tsa.stattools._psi import LINKS, psi_statistic
from robust_tsa.stattools._qn import qn_statistic
from robust_tsa.stattools._series import check_rate, share_at_median
from robust_tsa.stattools._toeplitz import make_valid, pacf_jacobian

_MIN_PAIRS = 5


@dataclass(frozen=True)
class Correlogram:
    acf: FloatArray
    """From lag 0, and positive definite. The other arrays start at lag 1."""
    statistics: FloatArray
    link: Callable[[FloatArray], FloatArray]
    """From statistics to correlations."""
    errors: FloatArray
    """(lags, df): nearly independent draws of the error of the statistics."""
    white_variances: FloatArray
    """Of the statistics, if the series is independent."""

    def acf_interval(self, alpha: float) -> FloatArray:
        margin = self._quantile(alpha) * _rms(self.errors)
        lower = np.minimum(self.link(self.statistics - margin), self.acf[1:])
        upper = np.maximum(self.link(self.statistics + margin), self.acf[1:])
        return _bounds(lower, upper)

    def pacf_interval(self, phi: FloatArray, alpha: float) -> FloatArray:
        step = np.maximum(2 * _rms(self.errors), 1e-8)
        rise = self.link(self.statistics + step) - self.link(self.statistics - step)
        errors = pacf_jacobian(phi) @ (self.errors * (rise / (2 * step))[:, None])
        margin, pacf = self._quantile(alpha) * _rms(errors), np.diag(phi)[1:]
        return _bounds(pacf - margin, pacf + margin)

    def portmanteau(self) -> tuple[FloatArray, FloatArray]:
        variances = np.maximum(self.white_variances, 1e-30)
        q = np.cumsum(self.statistics**2 / variances)
        return q, np.asarray(stats.chi2.sf(q, np.arange(1, q.size + 1)))

    def _quantile(self, alpha: float) -> float:
        return float(stats.t.isf(alpha / 2, self.errors.shape[1]))


def _rms(errors: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.mean(errors**2, axis=1)))


def _bounds(lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.vstack([[1, 1], np.column_stack([lower, upper])]).clip(-1, 1)


def correlogram(
    z: FloatArray, nlags: int, method: str, contamination: float | None
) -> Correlogram:
    check_choice(method, "method", ("qn", *LINKS))
    observed = ~np.isnan(z)
    rate, rate_influence = _rate(z, method, contamination)
    _warn_of_ties(z, method)
    # Cosine transforms give a long-run variance that goes with a t quantile, and
    # this is the rule of Lazarus, Lewis, Stock and Watson (2018) for their number.
    df = max(2, int(0.4 * observed.sum() ** (2 / 3)))
    statistics, variances = np.empty(nlags), np.empty(nlags)
    errors = np.empty((nlags, df))
    for row, lag in enumerate(range(1, nlags + 1)):
        dates = np.flatnonzero(observed[:-lag] & observed[lag:])
        if dates.size < _MIN_PAIRS:
            raise ValueError(
                f"x has {dates.size} observed pairs at lag {lag} and needs at least "
                f"{_MIN_PAIRS}. Ask for fewer lags, or use a longer or coarser series."
            )
        a, b = z[dates], z[dates + lag]
        if method == "qn":
            (statistics[row], terms), slope = qn_statistic(a, b), 0.0
        else:
            statistics[row], terms, slope = psi_statistic(a, b, method, rate)
        variances[row] = terms @ terms
        influence = slope * rate_influence
        influence[dates] += terms
        # Gaps are closed up, or a long one would waste degrees of freedom.
        influence = influence[observed]
        errors[row] = fft.dct(influence)[1 : df + 1] / np.sqrt(2)
    link = np.tanh if method == "qn" else LINKS[method]
    raw = np.concatenate([[1], link(statistics)])
    acf = make_valid(raw)
    if (moved := np.abs(acf - raw).max()) > max(0.1, 3 / np.sqrt(observed.sum())):
        warn(
            "The lag-by-lag estimates contradict each other, and moved by up to "
            f"{moved:.2f} to form a valid correlation sequence. Ask for fewer lags, "
            "or difference a series that trends.",
            UserWarning,
        )
    return Correlogram(acf, statistics, link, errors, variances)


def _rate(
    z: FloatArray, method: str, contamination: float | None
) -> tuple[float, FloatArray]:
    if method == "qn":
        if contamination is not None:
            raise ValueError("contamination does not apply to method='qn'. Omit it.")
        return 0.0, np.zeros_like(z)
    if contamination is not None:
        return check_rate(contamination, 0.5), np.zeros_like(z)
    found = require_contamination(z, "Pass contamination, or use method='qn'.")
    return found.rate, found.influence


def _warn_of_ties(z: FloatArray, method: str) -> None:
    share = share_at_median(z)
    if share > 0.5:
        warn(
            f"{share:.0%} of x is one value, so outliers cannot be told from the rest "
            "and the correlations are only a rough guide. Aggregate the series, or "
            "use robust_tsa.discrete.",
            UserWarning,
        )
    elif method != "qn" and share > max(0.05, 2 / np.sum(~np.isnan(z))):
        warn(
            f"{share:.0%} of x equals its median, which biases method={method!r}. "
            "Use method='qn'.",
            UserWarning,
        )
