"""Autocorrelations of the weighted residuals r~, and tests that they are zero.

Where the variance moves, large residuals come together, and so their products vary
more. Each is then judged by its own sum of squares, as in White (1980).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import method_of
from robust_tsa._process.matrices import lagged_products
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import warn

_SINGULAR = 1e-10
"""A direction with less than this share of its variance left is not tested."""


def autocovariances(series: FloatArray, nlags: int) -> FloatArray:
    """(nlags + 1, k, k) of a (T, k) series, as ``VAR`` has them if none is NaN."""
    observed = ~np.isnan(series)
    centered = np.where(observed, series - np.nanmean(series, axis=0), 0)
    pairs = lagged_products(observed.astype(float), nlags)
    taper = _taper(len(series), nlags)[:, None, None]
    return lagged_products(centered, nlags) * taper / np.where(pairs, pairs, np.nan)


def as_correlations(covariances: FloatArray) -> FloatArray:
    spreads = np.sqrt(covariances[0].diagonal())
    return np.asarray(covariances / spreads / spreads[:, None])


def residual_covariances(design: Design, estimate: Estimate, nlags: int) -> FloatArray:
    """(nlags + 1, k, k) of r~, each series brought to the scale of ``sigma_u``."""
    residuals = _Residuals(design, estimate)
    covariances = residuals.products(nlags) * residuals.averaging(nlags)
    units = residuals.units
    if method_of(estimate).robust:
        variances = estimate.sigma_u.diagonal() * residuals.freedom
        units = np.sqrt(variances / covariances[0].diagonal())
    return np.asarray(covariances * units * units[:, None])


def residual_correlations(
    design: Design, estimate: Estimate, nlags: int
) -> tuple[FloatArray, FloatArray]:
    """The autocorrelations of r~, and their standard errors under white noise.

    Both are (nlags + 1, k, k); [l, i, j] pairs series i with lag l of series j.
    The errors allow for the estimation of params, so are smaller at low lags. Both
    are NaN at a lag for which gaps leave no pair.
    """
    residuals = _Residuals(design, estimate)
    products = residuals.products(nlags)
    squares = products[0].diagonal() / residuals.count
    variances = np.empty_like(products)
    variances[0] = np.outer(squares, squares) * residuals.count * (1 - np.eye(design.k))
    for lag, moments in enumerate(residuals.by_lag(nlags), 1):
        products[lag] += moments.shift
        variances[lag] = np.outer(
            residuals.scatter.diagonal(), moments.remaining.diagonal()
        ) * residuals.inflation(moments, np.eye(design.k), np.eye(design.k))
    factor = residuals.averaging(nlags) / np.sqrt(np.outer(squares, squares))
    return products * factor, np.sqrt(variances) * factor


def lag_tests(
    design: Design, estimate: Estimate, nlags: int, adjusted: bool
) -> tuple[FloatArray, IntArray]:
    """Chi-square statistics at lags 1 to nlags, and their degrees of freedom.

    The covariance is that of Bou-Hamad's (2004) Theorem 3.1, in sample form. Its
    sums run over the pairs that exist, so his factor n / (n - l) is built in.
    """
    residuals = _Residuals(design, estimate)
    current = _whitener(residuals.scatter)
    statistics, df = np.empty(nlags), np.empty(nlags, dtype=np.intp)
    for i, moments in enumerate(residuals.by_lag(nlags)):
        past = _relative_whitener(moments.remaining, moments.total)
        df[i] = current.shape[1] * past.shape[1]
        statistics[i] = (
            residuals.squared(moments.score, moments, current, past)
            if df[i]
            else np.nan
        )
    if not adjusted:
        statistics *= _taper(residuals.span, nlags)[1:]
    return statistics, df


def portmanteau(
    design: Design, estimate: Estimate, nlags: int, adjusted: bool
) -> tuple[float, int]:
    """Hosking's statistic on r~, after Li (1988), and its degrees of freedom."""
    residuals = _Residuals(design, estimate)
    k, pairs = design.k, residuals.pairs(nlags)[1:]
    tested = int(np.count_nonzero(pairs))
    if tested <= (fitted := len(design.taken)):
        raise ValueError(
            f"Gaps leave pairs of residuals at only {tested} of the {nlags} lags, and "
            f"the test needs more than the model's {fitted}. Raise nlags."
        )
    products = residuals.products(nlags)
    whitener = _whitener(products[0]) * residuals.count**0.5
    # The lag coefficients use up k**2 p degrees of freedom only if the pairs of
    # residuals are all that identifies them. Plain least squares keeps VAR's count.
    has_exog = design.fixed.shape[1] > design.k_trend
    robust = method_of(estimate).robust
    # Johansen's fit keeps the statistic of VECM, with residuals as they are.
    if is_johansen := not robust and design.form.relations is not None:
        whitener = _whitener(residuals.scatter * residuals.freedom)
    terms, mean = np.zeros(nlags), 0.0
    for i, moments in enumerate(residuals.by_lag(nlags)):
        if pairs[i]:
            sums = products[i + 1] + (0 if is_johansen else moments.shift)
            terms[i] = residuals.squared(sums, moments, whitener, whitener) / pairs[i]
            past = _whitener(moments.total)
            mean += k * np.trace(past.T @ moments.remaining @ past) / residuals.freedom
    taper = _taper(residuals.span, nlags)[1:]
    if not adjusted:
        terms *= taper

    df = k**2 * (tested - fitted) + k * design.form.unit_roots(k)
    if design.nobs < residuals.span or (has_exog and robust) or design.form.subset:
        df = min(max(round(mean), df), k**2 * tested)
    # With many regressors or lasting responses, the statistic's mean is not df.
    if robust:
        return float(terms.sum()) * df / max(mean, df), df
    expected = mean * (1 if adjusted else float(taper[fitted:].mean()))
    if (
        size := special.chdtrc(df, special.chdtri(df, 0.05) * df / max(expected, df))
    ) > 0.1:
        warn(
            f"At the 5% level this test would reject about {size:.0%} of true models: "
            f"its chi-square law needs far more rows than regressors "
            f"({residuals.count} and {design.n_regressors} here) and nlags well beyond "
            "the model's lags. Use test_lags, or the default method, whose test "
            "allows for this.",
            UserWarning,
        )
    return float(terms.sum()), df


@dataclass(frozen=True)
class _LagMoments:
    """(k, k) sums over t for a[t], the part of r~[t - l] that the fit left free."""

    score: FloatArray
    """Of r~[t] a[t]', which an error in params does not move, to first order."""
    shift: FloatArray
    """The score less the sum of r~[t] r~[t - l]': 0 if r~ is orthogonal to z~."""
    remaining: FloatArray
    """Of w[t]**2 a[t] a[t]'."""
    total: FloatArray
    """The same for all of r~[t - l]."""
    current: FloatArray
    free: FloatArray
    """(n, k) each: the rows whose products add up to the score."""


class _Residuals:
    """r~ in units of the errors' standard deviations; rejected rows count as gaps."""

    def __init__(self, design: Design, estimate: Estimate) -> None:
        self._design, self._estimate = design, estimate
        self._present = design.usable & (estimate.weights > 0)
        self._weights = np.where(self._present, estimate.weights, 0)
        self.count = int(np.count_nonzero(self._present))
        if self.count < estimate.spent + design.k:
            raise ValueError(
                f"Only {self.count} rows have a residual that counts, too few to "
                "measure autocorrelation. Use fewer lags or more data."
            )
        rows = np.flatnonzero(design.usable)
        self.span = int(rows[-1] - rows[0]) + 1
        self.freedom = 1 - estimate.spent / self.count
        self.units = np.sqrt(estimate.sigma_u.diagonal())
        self._scores = np.where(self._present[:, None], estimate.scores, 0) / self.units
        divisor = self._weights @ self._weights * self.freedom
        self.scatter = self._scores.T @ self._scores / divisor

    def products(self, nlags: int) -> FloatArray:
        mean = self._scores.sum(axis=0) / self._weights.sum()
        return lagged_products(self._scores - self._weights[:, None] * mean, nlags)

    def pairs(self, nlags: int) -> FloatArray:
        return lagged_products(self._present[:, None].astype(float), nlags).ravel()

    def averaging(self, nlags: int) -> FloatArray:
        """What turns products into covariances: 1 / n at each lag, but for gaps."""
        pairs = self.pairs(nlags)
        factors = _taper(self.span, nlags) / np.where(pairs, pairs, np.nan)
        return factors[:, None, None]

    def by_lag(self, nlags: int) -> Iterator[_LagMoments]:
        """a[t] = r~[t - l] - H inv(G) z~[t], with H and G weighted cross moments."""
        rows = np.flatnonzero(self._present)
        weights = self._weights[rows, None]
        roots = np.sqrt(weights)
        instruments = self._basis(self._estimate.instrument, roots)
        responses = self._basis(self._estimate.sensitivity, roots)
        solver = np.linalg.pinv(responses.T @ instruments) @ responses.T
        current = self._scores[rows] / roots
        padded = np.vstack([np.zeros((nlags, self._design.k)), self._scores])
        for lag in range(1, nlags + 1):
            past = roots * padded[rows + nlags - lag]
            absorbed = instruments @ (solver @ past)
            free = past - absorbed
            yield _LagMoments(
                current.T @ free,
                -current.T @ absorbed,
                (weights * free).T @ free,
                (weights * past).T @ past,
                current,
                free,
            )

    def inflation(
        self, moments: _LagMoments, left: FloatArray, right: FloatArray
    ) -> FloatArray:
        """The variances of left' score right, over those for a constant volatility."""
        own = ((moments.current @ left) ** 2).T @ (moments.free @ right) ** 2
        usual = self.freedom * np.outer(
            np.diag(left.T @ self.scatter @ left),
            np.diag(right.T @ moments.remaining @ right),
        )
        ratios = np.divide(own, usual, out=np.ones_like(own), where=own * usual > 0)
        return np.asarray(1 + self._estimate.errors.departure * (ratios - 1))

    def squared(
        self,
        sums: FloatArray,
        moments: _LagMoments,
        left: FloatArray,
        right: FloatArray,
    ) -> float:
        """The squared norm of a lag's sums between two whiteners."""
        left, right = _unrotated(left), _unrotated(right)
        return float(
            np.sum((left @ sums @ right) ** 2 / self.inflation(moments, left, right))
        )

    def _basis(self, series: FloatArray, roots: FloatArray) -> FloatArray:
        """Orthonormal columns that span the weighted regressors built from series."""
        design = self._design
        if self._estimate.prior is not None:  # Shrunk lags absorb little.
            return np.empty((len(roots), 0))
        columns = roots * design.regressors(series)[self._present[design.usable]]
        sizes = np.abs(columns).max(axis=0)
        columns = columns[:, sizes > 0] / sizes[sizes > 0]
        return np.asarray(linalg.orth(columns)) if columns.size else columns


def _taper(length: int, nlags: int) -> FloatArray:
    """The share of a complete sample that has a partner at lags 0 to nlags."""
    return np.asarray(1 - np.arange(nlags + 1) / length)


def _whitener(matrix: FloatArray) -> FloatArray:
    """W with W W' a generalised inverse of matrix, and as many columns as its rank."""
    spreads, axes = np.linalg.eigh(matrix)
    kept = spreads > 1e-15 * len(spreads) * spreads[-1]
    return np.asarray(axes[:, kept] / np.sqrt(spreads[kept]))


def _unrotated(whitener: FloatArray) -> FloatArray:
    """The symmetric one, which least mixes series whose variances move apart."""
    axes, sizes, _ = np.linalg.svd(whitener, full_matrices=False)
    return np.asarray(axes * sizes @ axes.T)


def _relative_whitener(part: FloatArray, whole: FloatArray) -> FloatArray:
    """The same for a part of a matrix, without its negligible shares of the whole."""
    relative = _whitener(whole)
    shares, axes = np.linalg.eigh(relative.T @ part @ relative)
    kept = shares > _SINGULAR
    return np.asarray(relative @ axes[:, kept] / np.sqrt(shares[kept]))
