"""Correlations of a standardised series, with their sampling errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robust_tsa._arguments import check_choice
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.stattools._contamination import require_contamination
from robust_tsa.stattools._filtered import FilteredCorrelogram, filtered_correlogram
from robust_tsa.stattools._intervals import bounds, error_draws, margins, rms
from robust_tsa.stattools._psi import LINKS, psi_statistic
from robust_tsa.stattools._qn import qn_statistic
from robust_tsa.stattools._series import check_rate, share_at_median
from robust_tsa.stattools._toeplitz import make_valid, pacf_jacobian

_MIN_PAIRS = 5


@dataclass(frozen=True)
class PairwiseCorrelogram:
    """Estimated lag by lag, from the observed pairs."""

    acf: FloatArray
    """From lag 0, and positive definite. The other arrays start at lag 1."""
    moved: float
    """The largest change that making it so took."""
    statistics: FloatArray
    link: Callable[[FloatArray], FloatArray]
    """From statistics to correlations."""
    errors: FloatArray
    """(lags, df): nearly independent draws of the error of the statistics."""
    white_variances: FloatArray
    """Of the statistics, if the series is independent."""

    def acf_interval(self, alpha: float) -> FloatArray:
        margin = margins(self.errors, alpha)
        lower = np.minimum(self.link(self.statistics - margin), self.acf[1:])
        upper = np.maximum(self.link(self.statistics + margin), self.acf[1:])
        return bounds(lower, upper)

    def pacf_interval(self, phi: FloatArray, alpha: float) -> FloatArray:
        step = np.maximum(2 * rms(self.errors), 1e-8)
        rise = self.link(self.statistics + step) - self.link(self.statistics - step)
        errors = pacf_jacobian(phi) @ (self.errors * (rise / (2 * step))[:, None])
        margin, pacf = margins(errors, alpha), np.diag(phi)[1:]
        return bounds(pacf - margin, pacf + margin)

    def white_squares(self) -> FloatArray:
        """Each lag's chi-square statistic."""
        return self.statistics**2 / np.maximum(self.white_variances, 1e-30)


def correlogram(
    z: FloatArray, nlags: int, method: str, contamination: float | None
) -> FilteredCorrelogram | PairwiseCorrelogram:
    check_choice(method, "method", ("filter", "qn", *LINKS))
    if contamination is not None and method not in LINKS:
        raise ValueError(f"contamination does not apply to method={method!r}. Omit it.")
    observed = ~np.isnan(z)
    for lag in range(1, nlags + 1):
        if (pairs := np.count_nonzero(observed[:-lag] & observed[lag:])) < _MIN_PAIRS:
            raise ValueError(
                f"x has {pairs} observed pairs at lag {lag} and needs at least "
                f"{_MIN_PAIRS}. Ask for fewer lags, or use a longer or coarser series."
            )
    if method == "filter":
        if share_at_median(z) <= 0.5:
            return filtered_correlogram(z, nlags)
        # The filter could take every other value for an outlier.
        method = "qn"
    return _pairwise(z, nlags, method, contamination)


def _pairwise(
    z: FloatArray, nlags: int, method: str, contamination: float | None
) -> PairwiseCorrelogram:
    observed = ~np.isnan(z)
    rate, rate_influence = _rate(z, method, contamination)
    _warn_of_ties(z, method)
    statistics, variances, errors = np.empty(nlags), np.empty(nlags), []
    for row, lag in enumerate(range(1, nlags + 1)):
        dates = np.flatnonzero(observed[:-lag] & observed[lag:])
        a, b = z[dates], z[dates + lag]
        if method == "qn":
            (statistics[row], terms), slope = qn_statistic(a, b), 0.0
        else:
            statistics[row], terms, slope = psi_statistic(a, b, method, rate)
        variances[row] = terms @ terms
        influence = slope * rate_influence
        influence[dates] += terms
        # Gaps are closed up, or a long one would waste degrees of freedom.
        errors.append(error_draws(influence[observed], int(observed.sum())))
    link = np.tanh if method == "qn" else LINKS[method]
    raw = np.concatenate([[1], link(statistics)])
    acf = make_valid(raw)
    moved = float(np.abs(acf - raw).max())
    return PairwiseCorrelogram(
        acf, moved, statistics, link, np.array(errors), variances
    )


def _rate(
    z: FloatArray, method: str, contamination: float | None
) -> tuple[float, FloatArray]:
    if method == "qn":
        return 0.0, np.zeros_like(z)
    if contamination is not None:
        return check_rate(contamination, 0.5), np.zeros_like(z)
    found = require_contamination(z, "Pass contamination, or use method='filter'.")
    return found.rate, found.influence


def _warn_of_ties(z: FloatArray, method: str) -> None:
    share = share_at_median(z)
    if share > 0.5:
        warn(
            f"{share:.0%} of x is one value, so outliers cannot be told from the rest "
            "and the correlations are only a rough guide. Aggregate the series, or "
            "use robust_tsa.discrete."
        )
    elif method != "qn" and share > max(0.05, 2 / np.sum(~np.isnan(z))):
        warn(
            f"{share:.0%} of x equals its median, which biases method={method!r}. "
            "Use method='filter' or 'qn'."
        )
