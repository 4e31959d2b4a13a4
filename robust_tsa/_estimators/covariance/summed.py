"""A covariance that no longer needs its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._process.matrices import invert, square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("summed")
@dataclass(frozen=True, repr=False)
class SummedSandwich(Covariance):
    """A sandwich whose sum over the rows has been carried out."""

    bread: Bread
    middle: FloatArray
    """A."""
    root: FloatArray
    """(m, k, m k): the loadings of the rows of ``inv(bread.regressor_inverse)``."""

    @property
    def A(self) -> FloatArray:
        return self.middle.copy()

    def variances(self) -> FloatArray:
        loadings = np.tensordot(self.bread.regressor_inverse, self.root, 1)
        return np.asarray((loadings**2).sum(axis=2))

    def of(self, rows: FloatArray) -> FloatArray:
        loadings = np.tensordot(rows @ self.bread.regressor_inverse, self.root, 1)
        stacked = loadings.reshape(-1, self.root.shape[2])
        return np.asarray(stacked @ stacked.T)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        for row in rows @ self.bread.regressor_inverse:
            yield np.tensordot(row, self.root, 1)

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        flat = (len(order) * rows[:, None] + order).ravel()
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            middle=self.middle[np.ix_(flat, flat)],
            root=self.root[np.ix_(rows, order)],
        )


def smallest(covariance: Covariance, nbytes: int) -> Covariance:
    """The smaller of a covariance, whose rows take ``nbytes``, and their sum."""
    bread = covariance.bread
    m, k = len(bread.basis), len(bread.scales)
    if not 0 < 16 * (m * k) ** 2 < nbytes:
        return covariance
    # In the bread's coordinates, a large mean or a trend costs no accuracy.
    cov = covariance.of(bread.regressors @ invert(bread.basis))
    return SummedSandwich(bread, covariance.A, square_root(cov).reshape(m, k, m * k))
