"""The covariance inv(B) A inv(B)' / n of ``params.ravel()``, held in factors."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_tsa._process.matrices import invert, kron, square_root, triangular_factor
from robust_tsa._typing import FloatArray


class Sandwich(ABC):
    """``A`` is the covariance of the scores and ``B`` their mean derivative.

    Both are dense (m k, m k) arrays in the order of ``params.ravel()``, built
    on request. Standard errors and forecasts do without them.
    """

    @property
    @abstractmethod
    def A(self) -> FloatArray: ...

    @property
    @abstractmethod
    def B(self) -> FloatArray: ...

    @abstractmethod
    def _variances(self) -> FloatArray:
        """The diagonal of the covariance, shaped like params."""

    @abstractmethod
    def _covariance(self, rows: FloatArray) -> FloatArray:
        """The covariance of ``(rows @ params).ravel()``."""

    @abstractmethod
    def _loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        """L[i] of k rows each: Cov(rows[i] params, rows[j] params) = L[i] L[j]'."""


@dataclass(frozen=True, repr=False)
class Bread:
    """B = -(regressors kron equations), in well-conditioned coordinates.

    There a regressor row is ``z @ basis`` and a residual is ``r / scales``.
    """

    regressors: FloatArray
    equations: FloatArray
    basis: FloatArray
    scales: FloatArray
    nobs: int

    @cached_property
    def regressor_inverse(self) -> FloatArray:
        return self.basis @ invert(self.regressors)

    @cached_property
    def equation_inverse(self) -> FloatArray:
        return self.scales[:, None] * invert(self.equations)

    def in_data_units(self, moments: FloatArray) -> FloatArray:
        restore = invert(self.basis)
        return restore.T @ moments @ restore

    def dense(self) -> FloatArray:
        equations = self.scales[:, None] * self.equations / self.scales
        return -kron(self.in_data_units(self.regressors), equations)


@dataclass(frozen=True, repr=False)
class KroneckerSandwich(Sandwich):
    """A = regressors kron equations, for errors of constant variance."""

    bread: Bread
    regressors: FloatArray
    equations: FloatArray

    @property
    def A(self) -> FloatArray:
        scales = self.bread.scales
        equations = scales[:, None] * self.equations * scales
        return kron(self.bread.in_data_units(self.regressors), equations)

    @property
    def B(self) -> FloatArray:
        return self.bread.dense()

    @cached_property
    def _equation_covariance(self) -> FloatArray:
        inverse = self.bread.equation_inverse
        return inverse @ self.equations @ inverse.T / self.bread.nobs

    def _variances(self) -> FloatArray:
        inverse = self.bread.regressor_inverse
        by_regressor = ((inverse @ self.regressors) * inverse).sum(axis=1)
        return np.asarray(by_regressor[:, None] * self._equation_covariance.diagonal())

    def _covariance(self, rows: FloatArray) -> FloatArray:
        mapped = rows @ self.bread.regressor_inverse
        return kron(mapped @ self.regressors @ mapped.T, self._equation_covariance)

    def _loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        factors = rows @ self.bread.regressor_inverse @ square_root(self.regressors)
        if len(factors) < factors.shape[1]:
            # Only their inner products matter, and those need fewer columns.
            factors = triangular_factor(factors.T).T
        root = square_root(self._equation_covariance)
        for factor in factors:
            yield (root[:, :, None] * factor).reshape(len(root), -1)


@dataclass(frozen=True, repr=False)
class OuterProductSandwich(Sandwich):
    """A is the mean outer product of instruments[t] kron scores[t] (HC0)."""

    bread: Bread
    instruments: FloatArray
    scores: FloatArray

    @property
    def A(self) -> FloatArray:
        return _gram_of_products(self.instruments, self.scores) / self.bread.nobs

    @property
    def B(self) -> FloatArray:
        return self.bread.dense()

    @cached_property
    def _influence(self) -> tuple[FloatArray, FloatArray]:
        bread = self.bread
        by_regressor = self.instruments @ bread.basis @ bread.regressor_inverse.T
        by_equation = self.scores / bread.scales @ bread.equation_inverse.T
        return by_regressor, by_equation / bread.nobs

    def _variances(self) -> FloatArray:
        by_regressor, by_equation = self._influence
        return (by_regressor**2).T @ by_equation**2

    def _covariance(self, rows: FloatArray) -> FloatArray:
        by_regressor, by_equation = self._influence
        return _gram_of_products(by_regressor @ rows.T, by_equation)

    def _loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        by_regressor, by_equation = self._influence
        for row in rows:
            yield by_equation.T * (by_regressor @ row)


def _gram_of_products(left: FloatArray, right: FloatArray) -> FloatArray:
    """The sum over t of the outer product of left[t] kron right[t]."""
    size = left.shape[1] * right.shape[1]
    total = np.zeros((size, size))
    for start in range(0, len(left), 2048):
        rows = slice(start, start + 2048)
        products = left[rows, :, None] * right[rows, None, :]
        products = products.reshape(len(products), size)
        total += products.T @ products
    return total
