"""Weighted ridge regressions of k equations that share their regressors.

Each regressor of an equation belongs to a group, with one prior deviation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from robust_tsa._process.matrices import inverse_factor
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray

OWN, CROSS, EXOG, FLAT = range(4)
KEPT = 80_000_000
"""In numbers: 640 MB."""


def factor_size(regressors: int, rows: int) -> int:
    """The numbers that one equation's factored ridge holds."""
    return rows**2 if regressors > rows else 2 * regressors**2


@record("ridge regressors")
@dataclass(frozen=True, eq=False)
class Regressors:
    values: FloatArray
    """(m, n)."""
    groups: IntArray
    """(k, m)."""
    constraints: tuple[FloatArray, ...] = ()
    """By equation, if any has some: the rows C with C coefficients = 0."""

    @property
    def are_few(self) -> bool:
        """Whether the factors of all equations may be kept in memory at once."""
        return len(self.groups) * factor_size(*self.values.shape) < KEPT

    def precisions(self, equation: int, tightness: FloatArray) -> FloatArray:
        """(m,), from the prior deviations (3,) of the groups that have one."""
        by_group = np.array([*(each**-2.0 for each in tightness.tolist()), 0.0])
        return np.asarray(by_group[self.groups[equation]])

    def ridge(self, equation: int, weights: FloatArray) -> "Ridge":
        if len(self.values) <= len(weights):
            ridge = Ridge(self.values * np.sqrt(weights))
        else:
            groups = self.groups[equation]
            ridge = WideRidge(self.values, weights, groups, self._lag_products)
        if self.constraints and len(self.constraints[equation]):
            return ConstrainedRidge(ridge, self.constraints[equation])
        return ridge

    @cached_property
    def _lag_products(self) -> FloatArray:
        lags = self.values[self.groups[0] <= CROSS]
        return np.asarray(lags.T @ lags)


class Ridge:
    """Holds the inverse of P = X W X' / variance + diag(precisions), once factored."""

    def __init__(self, weighted: FloatArray) -> None:
        self._gram = weighted @ weighted.T

    def factor(self, precisions: FloatArray, variance: float = 1.0) -> None:
        matrix = self._gram / variance
        matrix.flat[:: len(matrix) + 1] += precisions
        self._root, self.precisions = _inverse_root(matrix), precisions

    def solve(self, right: FloatArray) -> FloatArray:
        return np.asarray(self._root.T @ (self._root @ right))

    def determined(self) -> FloatArray:
        """(m,): the share of each coefficient that the data decide."""
        variances = np.einsum("ij,ij->j", self._root, self._root)
        return np.asarray(1 - self.precisions * variances)


class WideRidge(Ridge):
    """For more regressors than rows: the other series' lags act as correlated noise."""

    def __init__(
        self,
        values: FloatArray,
        weights: FloatArray,
        groups: IntArray,
        products: FloatArray,
    ) -> None:
        self._values, self._roots, self._products = values, np.sqrt(weights), products
        self._own, self._cross = values[groups == OWN], groups == CROSS

    def factor(self, precisions: FloatArray, variance: float = 1.0) -> None:
        cross, self.precisions = self._cross, precisions
        self._spread = 1 / precisions[cross].max(initial=1e-300) * cross.any()
        self._weights = self._roots / variance**0.5
        noise = self._products - self._own.T @ self._own
        noise *= self._weights * self._spread
        noise *= self._weights[:, None]
        noise.flat[:: len(noise) + 1] += 1
        self._whitener = _inverse_root(noise)
        self._near = self._whitened((self._values[~cross] * self._weights).T)
        self._small = Ridge(self._near.T)
        self._small.factor(precisions[~cross])

    def solve(self, right: FloatArray) -> FloatArray:
        cross, columns = self._cross, right.reshape(len(right), -1)
        found = self._spread * columns * cross[:, None]
        fitted = self._whitened(self._weights[:, None] * (self._values.T @ found))
        near = self._small.solve(columns[~cross] - self._near.T @ fitted)
        back = self._whitener.T @ (fitted + self._near @ near)
        found -= self._spread * (self._values @ (self._weights[:, None] * back))
        found[~cross] = near
        return np.asarray(found.reshape(right.shape))

    def determined(self) -> FloatArray:
        """The other series' lags share their total equally."""
        cross, near = self._cross, self._small.determined()
        back = self._near.T @ self._whitener
        left = np.vdot(self._whitener.T, self._whitener.T)
        left -= np.vdot(back, self._small.solve(back))
        shares = np.full(len(cross), len(self._roots) - left - near.sum())
        shares /= max(np.count_nonzero(cross), 1)
        shares[~cross] = near
        return shares

    def _whitened(self, columns: FloatArray) -> FloatArray:
        return np.asarray(blas.dtrmm(1.0, self._whitener, columns, lower=1))


class ConstrainedRidge(Ridge):
    """The prior and the posterior, both given the constraints."""

    def __init__(self, free: Ridge, constraints: FloatArray) -> None:
        self._free, self._constraints = free, constraints

    def factor(self, precisions: FloatArray, variance: float = 1.0) -> None:
        self._free.factor(precisions, variance)
        moves = self._free.solve(self._constraints.T)
        self._removed = _inverse_root(self._constraints @ moves) @ moves.T
        self.precisions = precisions

    def solve(self, right: FloatArray) -> FloatArray:
        removed = self._removed.T @ (self._removed @ right)
        return np.asarray(self._free.solve(right) - removed)

    def determined(self) -> FloatArray:
        deviations = np.where(self.precisions > 0, self.precisions, 1) ** -0.5
        fixed = np.linalg.qr((self._constraints * deviations).T)[0]
        gained = self.precisions * (self._removed**2).sum(axis=0)
        return np.asarray(self._free.determined() + gained - (fixed**2).sum(axis=1))


def _inverse_root(matrix: FloatArray) -> FloatArray:
    """``inverse_factor``, whose failure here means that the prior is too loose."""
    if not matrix.size:
        return matrix
    try:
        return inverse_factor(matrix.T)
    except np.linalg.LinAlgError as error:
        raise ValueError(
            "The prior is too loose for these data: regressors are collinear, or "
            "outnumber the rows. Lower own and cross, or leave them to the data."
        ) from error
