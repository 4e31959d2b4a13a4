"""The covariance inv(B) A inv(B)' / n of ``params.ravel()``, held in factors."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._process.matrices import invert, kron
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


class Covariance(ABC):
    """``A`` is the covariance of the scores and ``B`` their mean derivative.

    Both are dense (m k, m k) arrays in the order of ``params.ravel()``, built
    on request. Standard errors and forecasts do without them.
    """

    bread: "Bread"

    @property
    def A(self) -> FloatArray:
        """By default, what gives this covariance between the bread."""
        bread = self.bread
        restore = invert(bread.basis)
        equations = bread.scales[:, None] * bread.equations / bread.scales
        outer = kron(restore.T, equations)
        middle = self.of(bread.regressors @ restore)
        return np.asarray(bread.nobs * outer @ middle @ outer.T)

    @property
    def B(self) -> FloatArray:
        return self.bread.dense()

    @abstractmethod
    def variances(self) -> FloatArray:
        """The diagonal of the covariance, shaped like params."""

    @abstractmethod
    def of(self, rows: FloatArray) -> FloatArray:
        """The covariance of ``(rows @ params).ravel()``."""

    @abstractmethod
    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        """L[i] of k rows each: Cov(rows[i] params, rows[j] params) = L[i] L[j]'.

        With one standard normal vector x, the L[i] x are a draw of the errors.
        """

    @abstractmethod
    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        """With the regressors permuted by ``rows`` and the series by ``order``."""

    def with_freedom(self, factors: FloatArray) -> Self:
        """If each equation's residual deviation is so many times the one assumed."""
        return self

    def without_rows(self) -> "Covariance":
        """The same covariance, in a size that does not grow with the sample."""
        return self


@record("bread")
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
    def rotated_inverse(self) -> FloatArray:
        return invert(self.regressors)

    @cached_property
    def regressor_inverse(self) -> FloatArray:
        return self.basis @ self.rotated_inverse

    @cached_property
    def equation_inverse(self) -> FloatArray:
        return self.scales[:, None] * invert(self.equations)

    def in_data_units(self, moments: FloatArray) -> FloatArray:
        restore = invert(self.basis)
        return restore.T @ moments @ restore

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        return replace(
            self,
            regressors=self.regressors[np.ix_(rows, rows)],
            equations=self.equations[np.ix_(order, order)],
            basis=self.basis[np.ix_(rows, rows)],
            scales=self.scales[order],
        )

    def dense(self) -> FloatArray:
        equations = self.scales[:, None] * self.equations / self.scales
        return -kron(self.in_data_units(self.regressors), equations)
