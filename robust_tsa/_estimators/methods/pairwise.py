"""Modified least squares for a VAR with missing values (Kharin 2013, chapter 8).

His moments come from different dates, and a persistent series magnifies their
disagreement. So they are only the first pass: each later one completes the missing
products under the fit before it, which leads to Gaussian maximum likelihood.
"""

import numpy as np
from scipy import linalg

from robust_tsa._estimators.completion import Completion
from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.covariance.pairwise import (
    CompletedSandwich,
    PairwiseSandwich,
    block_toeplitz,
)
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import (
    ITERATIVE,
    Method,
    Refitter,
    Simulated,
)
from robust_tsa._estimators.methods.ols import LeastSquares
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._process.matrices import lagged_products
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._warnings import warn

_SINGULAR = 1e-7
"""An eigenvalue of the correlations whose square is lost in the rounding of A."""
_LARGEST = 1e150
"""Squares of values beyond this, or of spreads below its inverse, leave the floats."""


class Pairwise(Method):
    name, title = "pairwise", "Pairwise moments"
    options, robust, by_rows = ITERATIVE, False, False

    def fit(self, data: Standardised, options: Options) -> Estimate:
        """With ``maxiter=1``, this is the book's estimator and its covariance.

        No row needs to be complete. The gaps must be unrelated to the missing values,
        and the covariance assumes Gaussian errors. The method is not robust.
        """
        design = data.design
        k, lags = design.k, design.lags
        _check_supported(design, options)
        observed = ~np.isnan(design.endog)
        counts = lagged_products(observed.astype(float), lags)
        nobs = _fewest_pairs(design, counts)
        series, means, scales = _z_scores(design, observed)
        moments, shrinkage = _positive_definite(
            design, lagged_products(series, lags) / counts
        )

        joint = block_toeplitz(moments)
        slopes = np.asarray(np.linalg.solve(joint[k:, k:], joint[k:, :k]), dtype=float)
        scatter = joint[:k, :k] - joint[:k, k:] @ slopes
        scatter = (scatter + scatter.T) / 2

        q = design.k_trend
        basis = np.diag(np.concatenate([np.ones(q), np.tile(1 / scales, lags)]))
        basis[:q, q:] = -np.tile(means / scales, lags)
        params = np.vstack([np.zeros((q, k)), slopes])
        sandwich: Covariance
        if options.maxiter == 1:
            _warn_if_shrunk(shrinkage)
            bread = Bread(
                linalg.block_diag(np.eye(q), joint[k:, k:]),
                np.eye(k),
                basis,
                scales,
                nobs,
            )
            sandwich = PairwiseSandwich(bread, observed, moments, slopes)
            passes, converged = 0, True
        else:
            completion = Completion(series, observed, lags, q)
            params, scatter, gram, passes, converged = completion.solve(
                params, scatter, options.maxiter, options.tol
            )
            bread = Bread(gram, np.eye(k), basis, scales, nobs)
            sandwich = CompletedSandwich(bread, observed, series, params, scatter, lags)
            if observed.all():
                sandwich = KroneckerSandwich(bread, gram, scatter)
        params = basis @ params * scales
        params[:q] += means

        resid = np.where(
            design.usable[:, None], design.endog - design.predict(params), 0
        )
        whitened = linalg.solve_triangular(
            np.linalg.cholesky(scatter), (resid / scales).T, lower=True
        )
        return Estimate(
            method="pairwise",
            lags=lags,
            params=params,
            sigma_u=scatter * np.outer(scales, scales),
            sandwich=sandwich,
            resid=resid,
            weights=data.usable,
            distances=np.linalg.norm(whitened, axis=0),
            instrument=design.endog,
            sensitivity=design.endog,
            converged=converged,
            n_iter=passes,
            nobs=nobs,
        )

    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        return LeastSquares().refitter(sample, psi)


def _check_supported(design: Design, options: Options) -> None:
    if options.cov_type != "sandwich":
        raise ValueError(
            f"method='pairwise' has no cov_type={options.cov_type!r}. Leave it out, "
            "or use the default method."
        )
    if design.fixed.shape[1] > design.k_trend:
        raise ValueError(
            "method='pairwise' does not take exog, seasons or breaks. Use the default "
            "method, which also allows missing values, or move exog to endog."
        )
    if design.form.subset or design.form.kept is not None:
        raise ValueError(
            "method='pairwise' solves for all the lags, without restrictions. Use the "
            "default method, which also allows missing values."
        )
    if design.k_trend > 1:
        raise ValueError(
            "method='pairwise' needs stationary series, with trend='c' or 'n'. "
            "Detrend or difference them, or use the default method."
        )


def _fewest_pairs(design: Design, counts: FloatArray) -> int:
    """The smallest count behind a moment; raises if it is too small."""
    lag, i, j = map(int, np.unravel_index(counts.argmin(), counts.shape))
    fewest, needed = int(counts[lag, i, j]), design.n_regressors + design.k
    if fewest >= needed:
        return fewest
    # A series that is itself too short is the cause, and not its partner.
    if (own := counts[0].diagonal()).min() == fewest:
        lag, i = 0, int(own.argmin())
        j = i
    first, second = design.series_names[i], design.series_names[j]
    if lag:
        subject = f"{first!r} and lag {lag} of {second!r} are"
    else:
        subject = f"{first!r} is" if i == j else f"{first!r} and {second!r} are"
    verb = "observed together" if lag or i != j else "observed"
    found = f"{verb} on only {fewest} of the dates" if fewest else f"never {verb}"
    raise ValueError(
        f"{subject} {found}, and method='pairwise' needs at least {needed} "
        "observations behind each moment. Use more data, or fewer "
        f"{'lags or series' if design.lags else 'series'}."
    )


def _z_scores(
    design: Design, observed: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The series with 0 for NaN, and the means and scales taken out of them."""
    endog = design.endog
    highest, lowest = np.nanmax(endog, axis=0), np.nanmin(endog, axis=0)
    for name, high, low in zip(design.series_names, highest, lowest, strict=True):
        if high == low:
            raise ValueError(f"The series {name!r} is constant. Drop it from endog.")
        if max(high, -low) > _LARGEST or high - low < 1 / _LARGEST:
            raise ValueError(
                f"The variance of {name!r} is too large or too small to compute. "
                "Rescale the series; if an outlier is the cause, correct it or use "
                "the default method."
            )
    means = np.nanmean(endog, axis=0) if design.k_trend else np.zeros(design.k)
    series = np.where(observed, endog - means, 0)
    scales = np.sqrt((series**2).sum(axis=0) / observed.sum(axis=0))
    return series / scales, means, scales


def _positive_definite(
    design: Design, correlations: FloatArray
) -> tuple[FloatArray, float]:
    """The correlations, shrunk if no process can have them, and by what share."""
    joint = block_toeplitz(correlations)
    values = np.linalg.eigvalsh(joint)
    if np.abs(values).min() < _SINGULAR:
        values, vectors = np.linalg.eigh(joint)
        null = vectors[:, np.abs(values).argmin()].reshape(-1, design.k)
        involved = np.flatnonzero(np.abs(null).max(axis=0) > 1e-3)
        names = ", ".join(repr(design.series_names[int(j)]) for j in involved)
        raise ValueError(
            f"The pairwise moments of {names} are singular: the values obey an "
            "identity, or an outlier or a mean left in by trend='n' dominates them. "
            "Drop a redundant series, or use the default method."
        )
    if values[0] > 0:
        return correlations, 0.0
    # Unlike a floor on eigenvalues, shrinking keeps the matrix block Toeplitz, so
    # the fit is stable. The negative eigenvalue gauges the noise, so is reflected.
    ridge = -2 * values[0]
    share = ridge / (1 + ridge)
    repaired = (1 - share) * correlations
    repaired[0] += share * np.eye(design.k)
    return np.asarray(repaired), float(share)


def _warn_if_shrunk(share: float) -> None:
    if share:
        warn(
            "The pairwise moment matrix is indefinite: its entries come from different "
            "dates, and gaps, trends or outliers make them disagree. All correlations "
            f"were shrunk by {100 * share:.3g}% to repair it, so the estimates are "
            "biased and their standard errors unreliable. Leave out maxiter, or use "
            "the default method.",
            UserWarning,
        )
