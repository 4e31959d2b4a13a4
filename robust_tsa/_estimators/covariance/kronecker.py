"""The covariance for errors of constant variance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._process.matrices import kron, square_root, triangular_factor
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("kronecker")
@dataclass(frozen=True, repr=False)
class KroneckerSandwich(Covariance):
    """A = regressors kron equations, for errors of constant variance."""

    bread: Bread
    regressors: FloatArray
    equations: FloatArray

    @property
    def A(self) -> FloatArray:
        scales = self.bread.scales
        equations = scales[:, None] * self.equations * scales
        return kron(self.bread.in_data_units(self.regressors), equations)

    @cached_property
    def _equation_covariance(self) -> FloatArray:
        inverse = self.bread.equation_inverse
        return inverse @ self.equations @ inverse.T / self.bread.nobs

    def variances(self) -> FloatArray:
        inverse = self.bread.regressor_inverse
        by_regressor = ((inverse @ self.regressors) * inverse).sum(axis=1)
        return np.asarray(by_regressor[:, None] * self._equation_covariance.diagonal())

    def of(self, rows: FloatArray) -> FloatArray:
        mapped = rows @ self.bread.regressor_inverse
        return kron(mapped @ self.regressors @ mapped.T, self._equation_covariance)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        factors = rows @ self.bread.regressor_inverse @ square_root(self.regressors)
        if len(factors) < factors.shape[1]:
            # Only their inner products matter, and those need fewer columns.
            factors = triangular_factor(factors.T).T
        root = square_root(self._equation_covariance)
        for factor in factors:
            yield (root[:, :, None] * factor).reshape(len(root), -1)

    def with_freedom(self, factors: FloatArray) -> Self:
        return replace(self, equations=self.equations * np.outer(factors, factors))

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            regressors=self.regressors[np.ix_(rows, rows)],
            equations=self.equations[np.ix_(order, order)],
        )
