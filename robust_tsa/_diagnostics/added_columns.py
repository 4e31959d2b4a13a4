"""Whether more regressors would explain residuals, by canonical correlations."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from robust_tsa._typing import FloatArray

_NEGLIGIBLE = 1e-11
"""A direction with less than this share of its length left is not tested."""


@dataclass(frozen=True)
class Addition:
    """Orthonormal bases of what the old regressors leave of the other columns."""

    old: FloatArray
    response: FloatArray
    added: FloatArray

    @classmethod
    def of(cls, old: FloatArray, response: FloatArray, added: FloatArray) -> Self:
        basis = _basis(old, old[:, :0])
        return cls(basis, _basis(response, basis), _basis(added, basis))

    @property
    def df(self) -> int:
        return len(self.response.T) * len(self.added.T)

    @property
    def spare(self) -> int:
        return len(self.old) - len(self.old.T)

    @property
    def room(self) -> int:
        """The rows left over by the regression and its residual covariance."""
        return self.spare - len(self.added.T) - len(self.response.T)

    def lagrange(self) -> float:
        """The textbook statistic, which is n R**2 for one series."""
        return len(self.old) * float(self._squares().sum())

    def matched(self, inflation: float = 1.0) -> float:
        """The same with the chi-square's mean and variance, however few the rows."""
        n, k, h = self.spare, self.response.shape[1], self.added.shape[1]
        stretch = math.sqrt((n - 1) * (n + 2) / ((n - k) * (n - h)))
        excess = n * float(self._squares().sum()) / inflation - self.df
        return max(self.df + stretch * excess, 0.0)

    def rao(self, inflation: float = 1.0) -> tuple[float, int]:
        """Rao's F and its second degrees of freedom (Edgerton and Shukur, 1999)."""
        k, h = self.response.shape[1], self.added.shape[1]
        power = math.sqrt((self.df**2 - 4) / (k**2 + h**2 - 5)) if self.df > 2 else 1
        df = (self.spare - (k + h + 1) / 2) * power - self.df / 2 + 1
        unexplained = (1 - self._squares() / inflation).clip(np.finfo(float).eps)
        odds = float(np.expm1(-np.log(unexplained).sum() / power))
        return odds * df / self.df, int(df + 1e-9)

    def inflation(self) -> float:
        """White's (1980) variance of the scores, over that at a constant volatility."""
        response, added = (self.response**2).sum(axis=1), (self.added**2).sum(axis=1)
        usual = (1 - (self.old**2).sum(axis=1)) * response.sum() / self.spare
        # If few rows carry the added columns, their residuals would judge themselves.
        trust = 1 / (1 + 10 * (added @ added) / added.sum() ** 2)
        return float((response @ added / (usual @ added)) ** trust)

    def _squares(self) -> FloatArray:
        return np.linalg.svd(self.response.T @ self.added, compute_uv=False) ** 2


def _basis(columns: FloatArray, known: FloatArray) -> FloatArray:
    """Orthonormal columns for the part of ``columns`` that ``known`` does not span."""
    sizes = np.abs(columns).max(axis=0, initial=0)
    columns = columns[:, sizes > 0] / sizes[sizes > 0]
    columns /= np.linalg.norm(columns, axis=0)
    columns -= known @ (known.T @ columns)
    axes, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(axes[:, lengths > _NEGLIGIBLE])
