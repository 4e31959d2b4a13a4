"""The covariance of a VAR in levels whose long-run matrix has a reduced rank."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.cointegration import LongRunFit
from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._process.matrices import kron
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("reduced-rank covariance")
@dataclass(frozen=True, repr=False)
class ReducedRankCovariance(Covariance):
    """The free fit's error, less the part that would raise the rank.

    It keeps the error in the relations, which matters to a long forecast.
    """

    bread: Bread
    free: Covariance
    long_run: LongRunFit
    rank: int

    @cached_property
    def surplus(self) -> tuple[FloatArray, FloatArray]:
        return self.long_run.surplus(self.rank)

    def variances(self) -> FloatArray:
        loadings = self.loadings(np.eye(len(self.bread.basis)))
        return np.array([(each**2).sum(axis=1) for each in loadings])

    def of(self, rows: FloatArray) -> FloatArray:
        """The two parts are kept apart, as either may dwarf the other."""
        both, (_, equations) = self._split(rows), self.surplus
        kept, count = np.eye(len(equations)), np.eye(len(rows))
        mixing = np.hstack([kron(count, kept), kron(count, kept - equations)])
        return mixing @ self.free.of(np.vstack(both)) @ mixing.T

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        pairs = np.stack(self._split(rows), axis=1).reshape(-1, rows.shape[1])
        free, equations = self.free.loadings(pairs), self.surplus[1]
        for along, across in zip(free, free, strict=True):
            yield along + across - equations @ across

    def given_relations(self, rows: FloatArray) -> FloatArray:
        """``of``, if the relations are taken as known."""
        return self.free.of(self._split(rows)[0])

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        free = self.free.reordered(rows, order)
        long_run = self.long_run.reordered(rows, order)
        return replace(self, bread=free.bread, free=free, long_run=long_run)

    def without_rows(self) -> Self:
        return replace(self, free=self.free.without_rows())

    def _split(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        across = rows @ self.surplus[0]
        return rows - across, across
