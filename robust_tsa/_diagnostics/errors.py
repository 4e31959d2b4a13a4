"""Tests of the errors' distribution: correlation between blocks, and normality."""

import math
from collections.abc import Sequence

import numpy as np

from robust_tsa._diagnostics.responses import scatter_cov
from robust_tsa._diagnostics.wald import quadratic_form
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.psi import chi_moment
from robust_tsa._typing import FloatArray


def block_correlation(
    estimate: Estimate, nobs: int, first: Sequence[int], second: Sequence[int]
) -> float:
    """The Wald statistic for zero covariance between two blocks of errors."""
    rows, columns = np.repeat(first, len(second)), np.tile(second, len(first))
    values = estimate.errors.shock_cov[rows, columns]
    return nobs * quadratic_form(values, scatter_cov(estimate, rows, columns))[0]


def jarque_bera(resid: FloatArray, cutoff: float = math.inf) -> float:
    """Against a Gaussian from which distances beyond ``cutoff`` were removed."""
    n, k = resid.shape
    centered = resid - resid.mean(axis=0)
    root = np.linalg.cholesky(centered.T @ centered / n)
    whitened = np.linalg.solve(root, centered.T)

    def raw(a: int, b: int) -> float:
        order = a + b
        radial = chi_moment(k, 2 * order, cutoff) / chi_moment(k, 2 * order, math.inf)
        gaussian = math.prod(range(1, 2 * a, 2)) * math.prod(range(1, 2 * b, 2))
        return gaussian * radial / chi_moment(k, 0, cutoff)

    def moment(a: int, b: int = 0) -> float:
        """E[w_i**(2 a) w_j**(2 b)] for two standardised components."""
        return raw(a, b) / raw(1, 0) ** (a + b)

    kurtosis = moment(2)
    # The influence of a row on a kurtosis is w**4 - 2 kurtosis w**2 + kurtosis.
    own = moment(4) - 4 * kurtosis * moment(3) + 4 * kurtosis**3 - kurtosis**2
    shared = (
        moment(2, 2)
        - 4 * kurtosis * moment(2, 1)
        + kurtosis**2 * (4 * moment(1, 1) - 1)
    )
    excess = (whitened**4).mean(axis=1) - kurtosis
    by_kurtosis = excess @ np.linalg.solve((own - shared) * np.eye(k) + shared, excess)
    skewness = (whitened**3).mean(axis=1)
    by_skewness = (skewness**2).sum() / (moment(3) - 6 * kurtosis + 9)
    return float(n * (by_skewness + by_kurtosis))
