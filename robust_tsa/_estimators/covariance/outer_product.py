"""The covariance from each row's own score, for errors of any variance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.summed import smallest
from robust_tsa._estimators.ramp import ramp
from robust_tsa._process.matrices import invert, kron, square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("outer product")
@dataclass(frozen=True, repr=False)
class OuterProductSandwich(Covariance):
    """A is the mean outer product of instruments[t] kron scores[t] (HC0)."""

    bread: Bread
    instruments: FloatArray
    scores: FloatArray

    @property
    def A(self) -> FloatArray:
        return _gram_of_products(self.instruments, self.scores) / self.bread.nobs

    @cached_property
    def _influence(self) -> tuple[FloatArray, FloatArray]:
        bread = self.bread
        by_regressor = self.instruments @ bread.basis @ bread.regressor_inverse.T
        by_equation = self.scores / bread.scales @ bread.equation_inverse.T
        return by_regressor, by_equation / bread.nobs

    def variances(self) -> FloatArray:
        by_regressor, by_equation = self._influence
        return (by_regressor**2).T @ by_equation**2

    def of(self, rows: FloatArray) -> FloatArray:
        by_regressor, by_equation = self._influence
        return _gram_of_products(by_regressor @ rows.T, by_equation)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        by_regressor, by_equation = self._influence
        for row in rows:
            yield by_equation.T * (by_regressor @ row)

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            instruments=self.instruments.take(rows, axis=1),
            scores=self.scores.take(order, axis=1),
        )

    def without_rows(self) -> Covariance:
        return smallest(self, self.instruments.nbytes + self.scores.nbytes)


def outer_product(
    bread: Bread,
    instruments: FloatArray,
    resid: FloatArray,
    weights: FloatArray,
    cov: FloatArray,
    unbiased: bool,
) -> OuterProductSandwich:
    """HC0 from the rows of a regression, or HC2 if ``unbiased``.

    A row that a dummy fits exactly leaves no residual, so ``cov`` stands in for it.
    """
    rotated = instruments @ bread.basis
    leverage = np.einsum("ti,ti->t", rotated @ invert(bread.regressors), rotated)
    leverage = np.clip(leverage * weights / weights.sum(), 0, 1)
    scores = resid * weights[:, None]
    if unbiased:
        scores /= np.sqrt(1 - np.minimum(leverage, 0.5))[:, None]
    unseen = ramp(leverage, 0.5, 1) if unbiased else ramp(leverage, 0.9, 1)
    if (rows := np.flatnonzero(unseen)).size:
        stand_ins = kron((weights * np.sqrt(unseen))[rows, None], square_root(cov).T)
        instruments = np.vstack([instruments, instruments[rows].repeat(len(cov), 0)])
        scores = np.vstack([scores, stand_ins])
    return OuterProductSandwich(bread, instruments, scores)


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
