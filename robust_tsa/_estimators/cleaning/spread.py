"""The size and correlation of residuals (k, T), which gross ones do not inflate."""

from typing import NamedTuple

from robust_tsa._estimators.psi import chi_cutoff
from robust_tsa._kernels.scales import measure
from robust_tsa._typing import FloatArray


class Spread(NamedTuple):
    local: FloatArray
    """(k, T): the scale of each cell, from the rows around it."""
    overall: FloatArray
    """(k,): their root mean square."""
    correlation: FloatArray
    whitener: FloatArray
    """The inverse of its Cholesky factor."""
    roughness: float
    """From 0 to 1, as the neighbours' scale clearly foretells a residual's size."""
    row_variances: FloatArray
    """(T,): the multiple of ``cov`` that each row has."""

    @property
    def cov(self) -> FloatArray:
        return self.correlation * self.overall * self.overall[:, None]


def measure_spread(
    resid: FloatArray, counts: FloatArray, floors: FloatArray, regressors: float
) -> Spread:
    """``counts`` (k, T) is 1 on the cells to measure, and else 0."""
    limit = chi_cutoff(len(resid), 0.01) ** 2
    return Spread(*measure(resid, counts, floors, regressors, limit))
