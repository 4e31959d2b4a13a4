"""The complete rows of a regression, on a well-scaled basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from robust_tsa._estimators.design import Design
from robust_tsa._typing import FloatArray

SINGULAR = 1e-10
"""Rows of unit length are dependent if a singular value is below this."""
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Problem:
    """Columns are centred and scaled by medians, which no wild row can distort."""

    endog: FloatArray
    """(n, k)."""
    fixed: FloatArray
    """(n, m): the regressors in the user's units."""
    centers: FloatArray
    units: FloatArray

    @classmethod
    def of(cls, design: Design) -> "Problem":
        fixed = design.regressors()
        centers = np.zeros(fixed.shape[1])
        if design.k_trend:
            centers[1:] = np.median(fixed[:, 1:], axis=0)
        sizes = np.abs(fixed - centers).T
        units = np.array([np.median(s[s > 0]) if s.any() else 1.0 for s in sizes])
        return cls(design.endog[design.usable], fixed, centers, units)

    @cached_property
    def regressors(self) -> FloatArray:
        return self.standardise(self.fixed)

    @cached_property
    def factors(self) -> tuple[FloatArray, FloatArray]:
        """Q and R of ``regressors``."""
        q, r = np.linalg.qr(self.regressors)
        return q, r

    @cached_property
    def resolution(self) -> FloatArray:
        """(k,): a residual below this is rounding error."""
        return np.asarray(_ROUNDING * np.median(np.abs(self.endog), axis=0))

    def standardise(self, fixed: FloatArray) -> FloatArray:
        # Only a model whose first column is the constant is centred.
        return (fixed - fixed[:, :1] * self.centers) / self.units

    def in_user_units(self, params: FloatArray) -> FloatArray:
        """Turn coefficients (..., m, k) of ``regressors`` into those of ``fixed``."""
        params = params / self.units[:, None]
        params[..., 0, :] -= self.centers @ params
        return params

    def leverage(self, fixed: FloatArray) -> FloatArray:
        """x'(X'X)^-1 x for each row x."""
        rows = self.standardise(fixed).T
        weights = linalg.solve_triangular(self.factors[1], rows, trans="T")
        return np.asarray((weights**2).sum(axis=0))

    def check_rank(self, names: tuple[str, ...]) -> None:
        rows = unit_rows(self.regressors)
        pivots = np.abs(np.linalg.qr(rows)[1].diagonal())
        redundant = pivots <= 100 * SINGULAR * np.linalg.norm(rows, axis=0)
        if redundant.any():
            raise ValueError(
                f"The regressor {names[redundant.argmax()]!r} is a linear combination "
                "of those before it on the rows used, so its coefficient cannot be "
                "estimated. Drop one of the collinear columns."
            )


def unit_rows(matrix: FloatArray) -> FloatArray:
    """Scaling rows keeps the rank, and stops one huge row from hiding it."""
    lengths = np.linalg.norm(matrix, axis=-1, keepdims=True)
    return np.asarray(matrix / np.where(lengths > 0, lengths, 1))
