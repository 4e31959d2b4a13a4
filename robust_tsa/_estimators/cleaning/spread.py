"""The size and correlation of residuals (k, T), which gross ones do not inflate."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.psi import chi_cutoff
from robust_tsa._kernels.scales import local_scales, tamed_correlation
from robust_tsa._typing import FloatArray


@dataclass(frozen=True)
class Spread:
    local: FloatArray
    """(k, T): the scale of each cell, from the rows around it."""
    overall: FloatArray
    """(k,): their root mean square."""
    correlation: FloatArray
    whitener: FloatArray
    """The inverse of its Cholesky factor."""
    roughness: float
    """From 0 to 1, as the neighbours' scale clearly foretells a residual's size."""

    @property
    def row_variances(self) -> FloatArray:
        """(T,): the multiple of ``cov`` that each row has."""
        return np.asarray(((self.local / self.overall[:, None]) ** 2).mean(axis=0))

    @property
    def cov(self) -> FloatArray:
        return self.correlation * self.overall * self.overall[:, None]


def measure_spread(
    resid: FloatArray, counts: FloatArray, floors: FloatArray, regressors: float
) -> Spread:
    """``counts`` (k, T) is 1 on the cells to measure, and else 0."""
    k, rows = len(resid), counts.sum(axis=0) / len(resid)
    n = rows.sum()
    spare = max(n - regressors, 1.0)
    local, roughness = local_scales(resid, counts, floors)
    limit, shrinkage = chi_cutoff(k, 0.01) ** 2, 0.3 * k / (spare + k)
    correlation, whitener = tamed_correlation(resid / local, rows, limit, shrinkage)
    local *= (n / spare) ** 0.5
    overall = np.sqrt(local**2 @ rows / n)
    return Spread(local, overall, correlation, whitener, roughness)
