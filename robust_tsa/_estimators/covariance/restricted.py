"""The covariance where each equation leaves out some regressors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._process.matrices import invert
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray


@record("restricted covariance")
@dataclass(frozen=True, repr=False)
class RestrictedCovariance(Covariance):
    """An equation's error is a projection of the one it would have if it were free."""

    bread: Bread
    free: Covariance
    kept: BoolArray

    def variances(self) -> FloatArray:
        found = [
            (each**2).sum(axis=1) for each in self.loadings(np.eye(len(self.kept)))
        ]
        return np.reshape(found, self.kept.shape)

    def of(self, rows: FloatArray) -> FloatArray:
        if not len(rows):
            return np.zeros((0, 0))
        stacked = np.vstack(list(self.loadings(rows)))
        return np.asarray(stacked @ stacked.T)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        (m, k), count = self.kept.shape, len(rows)
        projected = rows[:, None] * self.kept.T
        for i, slopes in enumerate(self._slopes):
            projected[:, i, ~self.kept[:, i]] = -projected[:, i] @ slopes
        free = self.free.loadings(projected.reshape(count * k, m))
        for _ in range(count):
            yield np.array([next(free)[i] for i in range(k)])

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        free = self.free.reordered(rows, order)
        kept = self.kept[np.ix_(rows, order)]
        return replace(self, bread=free.bread, free=free, kept=kept)

    def without_rows(self) -> Self:
        return replace(self, free=self.free.without_rows())

    @cached_property
    def _slopes(self) -> list[FloatArray]:
        """By equation: how all coefficients move with the excluded ones."""
        bread, found = self.bread, []
        for excluded in ~self.kept.T:
            # Orthonormal axes keep a large mean or a trend from costing accuracy.
            moves = bread.regressor_inverse @ np.linalg.qr(bread.basis[excluded].T)[0]
            found.append(moves @ invert(moves[excluded]))
        return found
