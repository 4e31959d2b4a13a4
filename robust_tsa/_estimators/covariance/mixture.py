"""The covariance of a weighted mean of two estimates of the same coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("mixed covariance")
@dataclass(frozen=True, repr=False)
class MixedCovariance(Covariance):
    """The weighted mean of theirs: a bound, and a close one as they nearly agree."""

    bread: Bread
    parts: tuple[Covariance, ...]
    weights: tuple[float, ...]

    def variances(self) -> FloatArray:
        return np.tensordot(self.weights, [part.variances() for part in self.parts], 1)

    def of(self, rows: FloatArray) -> FloatArray:
        return np.tensordot(self.weights, [part.of(rows) for part in self.parts], 1)

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        for each in zip(*(part.loadings(rows) for part in self.parts), strict=True):
            yield np.hstack(
                [w**0.5 * x for w, x in zip(self.weights, each, strict=True)]
            )

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        parts = tuple(part.reordered(rows, order) for part in self.parts)
        return replace(self, bread=self.bread.reordered(rows, order), parts=parts)

    def with_freedom(self, factors: FloatArray) -> Self:
        parts = tuple(part.with_freedom(factors) for part in self.parts)
        return replace(self, parts=parts)

    def without_rows(self) -> Self:
        return replace(self, parts=tuple(part.without_rows() for part in self.parts))


def mixed(first: Covariance, second: Covariance, share: float) -> Covariance:
    """``share`` of the first and the rest of the second."""
    if share == 1:
        return first
    bread = (first if share > 0.5 else second).bread
    return MixedCovariance(bread, (first, second), (share, 1 - share))
