"""The covariance from each row's own score, for errors of any variance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.summed import smallest
from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.influence import row_influence
from robust_tsa._process.matrices import invert, square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray

BLOCK = 2048
_ALONE = {"HC0": 0.9, "HC2": 0.5, "HC3": 1 - 1e-6, "HAC": 1 - 1e-6}
"""The leverage from which a row's residual hides its error."""


@record("outer product")
@dataclass(frozen=True, repr=False)
class OuterProductSandwich(Covariance):
    """A is the mean outer product of instruments[t] kron scores[t] (HC0)."""

    bread: Bread
    instruments: FloatArray
    scores: FloatArray

    @property
    def A(self) -> FloatArray:
        return self._gram(self.instruments, self.scores) / self.bread.nobs

    @cached_property
    def _influence(self) -> tuple[FloatArray, FloatArray]:
        bread = self.bread
        by_equation = self.scores @ (bread.equation_inverse / bread.scales).T
        return self._by_regressor, by_equation / bread.nobs

    @cached_property
    def _by_regressor(self) -> FloatArray:
        bread = self.bread
        return _influence(self.instruments, bread.basis, bread.rotated_inverse)[0]

    def variances(self) -> FloatArray:
        by_regressor, by_equation = self._influence
        return (by_regressor**2).T @ by_equation**2

    def of(self, rows: FloatArray) -> FloatArray:
        by_regressor, by_equation = self._influence
        return self._gram(by_regressor @ rows.T, by_equation)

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

    def _gram(self, left: FloatArray, right: FloatArray) -> FloatArray:
        size = left.shape[1] * right.shape[1]
        total = np.zeros((size, size))
        for terms in self._terms(left, right):
            total += terms.T @ terms
        return total

    def _terms(self, left: FloatArray, right: FloatArray) -> Iterator[FloatArray]:
        """The uncorrelated terms of the sum of left[t] kron right[t], by blocks."""
        for start in range(0, len(left), BLOCK):
            yield products(left[start : start + BLOCK], right[start : start + BLOCK])


def outer_product(
    bread: Bread,
    instruments: FloatArray,
    resid: FloatArray,
    weights: FloatArray,
    cov: FloatArray,
    kind: str,
    kept: BoolArray | None = None,
    variances: FloatArray | None = None,
) -> OuterProductSandwich:
    """From the rows of a regression, whose equations have the regressors ``kept``.

    HC2 and HC3 correct each score for its leverage (MacKinnon and White, 1985). A row
    that a dummy fits exactly leaves no residual, so ``cov`` stands in for it, times
    the row's value of ``variances``.
    """
    shares, by_regressor = weights[:, None] / weights.sum(), None
    # These tell a leverage of 1 from one near it, and the bread is not so exact.
    exact = kind in ("HC3", "HAC")
    if kept is None and not exact:
        by_regressor, reach = _influence(
            instruments, bread.basis, bread.rotated_inverse
        )
    else:
        rotated = instruments @ bread.basis
        moments = rotated.T @ (shares * rotated) if exact else bread.regressors
        if kept is None:
            reach = _reach(rotated, moments)
        else:
            restore = invert(bread.basis)
            spans = (np.linalg.qr(restore[:, own])[0] for own in kept.T)
            reach = np.hstack([_reach(rotated @ q, q.T @ moments @ q) for q in spans])
    leverage, alone = np.maximum(shares * reach, 0), _ALONE[kind]
    scores = resid * weights[:, None]
    if kind == "HC2":
        scores /= np.sqrt(1 - np.minimum(leverage, alone))
    elif kind == "HC3":
        scores *= (1 - ramp(leverage, alone, 1)) / (1 - np.minimum(leverage, alone))
    if np.count_nonzero(hidden := leverage > alone):
        rows, by_regressor = np.flatnonzero(hidden.any(axis=1)), None
        sizes = weights[rows, None] * np.sqrt(ramp(leverage[rows], alone, 1))
        if variances is not None:
            sizes *= np.sqrt(variances[rows, None])
        instruments = np.vstack([instruments, instruments[rows].repeat(len(cov), 0)])
        scores = np.vstack([scores, *(sizes[:, None] * square_root(cov).T)])
    sandwich = OuterProductSandwich(bread, instruments, scores)
    if by_regressor is not None:
        vars(sandwich)["_by_regressor"] = by_regressor
    return sandwich


def products(left: FloatArray, right: FloatArray) -> FloatArray:
    """Row t is left[t] kron right[t]."""
    size = left.shape[1] * right.shape[1]
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), size)


def _reach(rows: FloatArray, moments: FloatArray) -> FloatArray:
    """(n, 1): z' inv(moments) z."""
    return np.asarray(np.einsum("ti,ti->t", rows @ invert(moments), rows)[:, None])


def _influence(
    rows: FloatArray, basis: FloatArray, inverse: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """(n, m): each row times the bread's inverse; and (n, 1): its reach."""
    moves, reach = row_influence(*map(np.ascontiguousarray, (rows.T, basis, inverse.T)))
    return moves.T, reach[:, None]
